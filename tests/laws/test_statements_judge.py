"""The statement that is printed is the one that judges: replace it, and the verdict follows."""

from contextlib import contextmanager

import pytest

from sdp_contracts import (
    DeterministicProblem,
    Status,
    check,
    measures,
    monads,
    solve,
    vectorized,
    verify,
)
from sdp_contracts.checking.judging import OURS
from sdp_contracts.checking.run import run
from sdp_contracts.introspection.fingerprint import survey
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.model.reading import read
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.steps.building.tabulate import tabulate
from tests.baseline.held import compared
from tests.broken_cases import ADVISORY, BASELINE, OBLIGATIONS, SOLVERS, THEOREMS, in_algebra, on_solvers
from tests.support import ladder, mean, on_lists

WITH_OVERRIDES = ladder(
    DeterministicProblem,
    succs=lambda self, t, x: [x, min(x + 1, 2)],
    preds=lambda self, t, x: range(max(x - 1, 0), x + 1),
    viable=lambda self, t, n, x: True,
    reachable=lambda self, t, x: True,
    max=lambda self, t, x, ys, f: max(map(f, ys)),
    argmax=lambda self, t, x, ys, f: max(ys, key=f),
)
ON_ARRAYS = ladder(reward=vectorized(lambda self, t, x, y, z: 2 * z - y))


def sound_case(name):
    """A sound problem in which the law does not hold by construction."""
    if "monad" in CATALOGUE[name].about:
        return on_lists()
    if name in ("leqSpec", "plusMon"):
        return in_algebra()
    if name == "repeatSpec":
        return ladder(repeats_every=2, reward=lambda self, t, x, y, z: t % 2)
    if name in ("probSpec", "vectorSpec"):
        return ON_ARRAYS
    return ladder(meas=mean) if name.startswith("meas") else WITH_OVERRIDES


def on_problem(name, make):
    """The verdict of this law alone. A constructor would run all the others too."""
    model = read(problem := object.__new__(make))
    subject = Subject(model, tabulate(model, survey(problem).used), PROFILES["quick"], 0)
    return run(subject, [CATALOGUE[name]])[name]


def on_measure(name, meas):
    subject = Subject(measure_alone(meas, monads.stochastic), None, PROFILES["quick"], 0)
    return run(subject, [CATALOGUE[name]])[name]


def on_sound_case(name):
    if name in BASELINE:
        return compared(ladder(), ladder())
    if name in SOLVERS:
        solution = solve(problem := ladder()())
        return verify(problem, value=solution.value, policy=solution.control)[name]
    return (
        on_measure(name, measures.expected_value) if name in ADVISORY else on_problem(name, sound_case(name))
    )


def on_broken_case(name):
    if name in BASELINE:
        return compared(ladder(), BASELINE[name])
    if name in SOLVERS:
        return verify(ladder(), **SOLVERS[name])[name]
    if name in THEOREMS:
        problem = ladder(DeterministicProblem, horizon=2)()
        return on_solvers(problem, name, PROFILES["quick"], **THEOREMS[name])
    return on_measure(name, ADVISORY[name]) if name in ADVISORY else on_problem(name, OBLIGATIONS[name])


@contextmanager
def stated_as(name, answer):
    """Put `answer(statement, case)` in the statement's place."""
    law, statement = CATALOGUE[name], CATALOGUE[name].holds

    def holds(*case, **named):
        return answer(lambda: statement(*case, **named))

    holds.__wrapped__ = statement  # a monad law's cases are drawn by the names of its parameters
    vars(law)["holds"] = holds
    try:
        yield
    finally:
        vars(law)["holds"] = statement


pytestmark = pytest.mark.usefixtures("brief_advice")


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_statement_that_is_always_false_lets_nothing_pass(name):
    answers = []
    with stated_as(name, lambda ask: answers.append(ask()) or answers[-1]):
        assert on_sound_case(name).status in (Status.EXHAUSTIVE, Status.SAMPLED)
    assert answers and all(answer is True for answer in answers)
    with stated_as(name, lambda _: False):
        assert on_sound_case(name).status is Status.FAILED


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_statement_that_is_always_true_refuses_nothing(name):
    answers = []
    with stated_as(name, lambda ask: answers.append(ask()) or answers[-1]):
        assert on_broken_case(name).status is Status.FAILED
    assert {type(answer) for answer in answers} == {bool} and False in answers
    with stated_as(name, lambda _: True):
        assert on_broken_case(name).status is not Status.FAILED


def test_it_is_the_statement_that_refuses_a_control_that_is_not_good():
    assert not verify(ladder(), policy=lambda t, x: 7).ok
    with stated_as("policySpec", lambda _: True):
        assert verify(ladder(), policy=lambda t, x: 7).ok


@pytest.mark.parametrize(
    "name", ["stepSpec", "viableSpec1", "reachableSpec2", "MaxSpec", "measSpec", "measMon"]
)
def test_a_case_that_the_statement_does_not_confirm_is_our_fault(name):
    with stated_as(name, lambda _: True):
        (failure,) = check(OBLIGATIONS[name], profile="quick").failures
    assert failure.law == "tabulationLemma" and failure.message.endswith(OURS)


@pytest.mark.parametrize("name", ["rewardSpec", "vectorSpec", "viableSpec2", "predsSpec1", "measMon"])
def test_a_case_that_only_the_statement_rejects_is_our_fault(name):
    with stated_as(name, lambda _: False):
        assert on_sound_case(name).message.endswith(OURS)
