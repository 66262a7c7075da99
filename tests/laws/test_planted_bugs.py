"""A bug of our own is found, and is not blamed on the model.

One in viability, reachability, ranking, a monad or a measure refuses the construction. One in the tables, a
screen or a kernel fails `check`.
"""

from dataclasses import replace
from functools import partial, partialmethod

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    NondeterministicProblem,
    Problem,
    check,
    measures,
    solve,
    vectorized,
)
from sdp_contracts.auditing import sweeps
from sdp_contracts.checking.judging import OURS
from sdp_contracts.evaluating.agreement import Agreement
from sdp_contracts.model import Objective
from sdp_contracts.monads.certain import Identity
from sdp_contracts.monads.fuzzy_sets import Fuzzy
from sdp_contracts.monads.lists import Nondeterministic
from sdp_contracts.monads.simple_prob import Stochastic
from sdp_contracts.screening import asker
from sdp_contracts.search import viability as viable_arrays
from sdp_contracts.search.defaults import ranking as default_ranking
from sdp_contracts.solving import kernels
from sdp_contracts.solving.kernels import ranking
from sdp_contracts.spaces.space import Numbering
from sdp_contracts.steps import domain
from sdp_contracts.steps.building import builder, keeping
from sdp_contracts.steps.domain import Domain
from sdp_contracts.steps.step import Step
from tests.broken_cases import OBLIGATIONS
from tests.support import forcing, ladder, mean_less_two_sd, refusal

LARGE = pytest.param(3000, marks=pytest.mark.integration)
SIZES = pytest.mark.parametrize("horizon", [3, LARGE], ids=["small", "large"])


def after(monkeypatch, owner, name, spoil):
    """Have `spoil(result, *arguments)` alter what one of our functions returns."""
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: spoil(real(*arguments), *arguments))


def only_failure(make):
    (failure,) = check(make, profile="quick").failures
    return failure


def is_ours(failure):
    return failure.law == "tabulationLemma" and failure.message.endswith(OURS)


@SIZES
@pytest.mark.parametrize(
    "spoil",
    [
        lambda step: {"reward": step.reward + (np.arange(len(step.reward)) == 2)},
        lambda step: {"landing": replace(step.landing, target=np.minimum(step.landing.target, 1))},
        lambda step: {"chances": replace(step.chances, weight=step.chances.weight[::-1].copy())},
    ],
    ids=["reward", "target", "weight"],
)
def test_in_the_tables(monkeypatch, horizon, spoil):
    def spoilt(step, *_):
        parts = {name: getattr(step, name) for name in ("choices", "posts", "chances", "landing", "reward")}
        return Step(**parts | spoil(step))

    after(monkeypatch, builder.StepBuilder, "build", spoilt)
    assert is_ours(only_failure(ladder(horizon=horizon)))


def test_in_what_steps_share(monkeypatch):
    after(monkeypatch, keeping, "unread_arguments", lambda unread, *_: {0, *unread})
    assert is_ours(only_failure(ladder(reward=lambda self, t, x, y, z: t * z)))


def refused_as_ours(make):
    """The law under which constructing a sound problem is refused."""
    failure = refusal(make)
    assert failure.message.endswith(OURS)
    return failure.law


@SIZES
def test_a_viable_state_taken_for_a_dead_end(monkeypatch, horizon):
    make = ladder(DeterministicProblem, horizon=horizon, initial_states=lambda self: [0])
    assert solve(make()).value(0, 0) == 4 * horizon - 4
    after(monkeypatch, Step, "can_go_on", lambda mask, *_: mask & (np.arange(3) != 2))
    assert refused_as_ours(make) == "viableSpec2" and refusal(make).witness["x"] == 2


@SIZES
def test_a_dead_end_taken_for_a_viable_state(monkeypatch, horizon):
    after(monkeypatch, Step, "can_go_on", lambda mask, *_: np.ones_like(mask))
    make = ladder(DeterministicProblem, horizon=horizon, controls=lambda self, t, x: [0, 1] * (x < 2))
    assert refused_as_ours(make) == "viableSpec1"


def test_a_control_taken_for_feasible_if_any_outcome_is_viable(monkeypatch):
    def feasible(step, viable_next):
        return step.by_z.reduce(np.logical_or, step.landing.least(viable_next), False)

    make = ladder(controls=lambda self, t, x: [[0, 1], [1], []][x])
    make()
    monkeypatch.setattr(Step, "feasible", feasible)
    assert refused_as_ours(make) == "viableSpec1"


def test_viability_for_fewer_steps_than_the_solver_uses(monkeypatch):
    monkeypatch.setattr(Domain, "lasts", property(lambda domain: [np.zeros(3, int)] * 4))
    assert refused_as_ours(ladder()) == "viableSpec2"


@SIZES
@pytest.mark.parametrize(
    ("spoil", "law"),
    [(lambda mask: mask & (np.arange(3) != 1), "reachableSpec1"), (np.ones_like, "reachableSpec2")],
    ids=["few", "many"],
)
def test_in_reachability(monkeypatch, horizon, spoil, law):
    after(monkeypatch, Step, "image", lambda mask, *_: spoil(mask))
    assert refused_as_ours(ladder(horizon=horizon, initial_states=lambda self: [0])) == law


def test_an_initial_state_that_is_lost(monkeypatch):
    after(monkeypatch, domain, "reached", lambda masks, *_: [~masks[0], *masks[1:]])
    assert refused_as_ours(ladder()) == "reachableSpec0"


def test_late_reachability_in_a_large_problem_is_left_to_check(monkeypatch):
    after(monkeypatch, domain, "reached", lambda masks, *_: [*masks[:-1], np.arange(3) < 2])
    make = ladder(horizon=3000)
    make()
    assert is_ours(only_failure(make))


@pytest.mark.parametrize("member", ["reward", "cost"])
@pytest.mark.parametrize(
    ("bug", "law"),
    [
        (lambda real, rows, worths, good, lowest: real(rows, worths, good, not lowest), "MaxSpec"),
        (lambda real, rows, *more: (real(rows, *more)[0], rows.bounds), "ArgmaxSpec"),
        (lambda real, rows, worths, good, lowest: real(rows, worths, None, lowest), "ArgmaxSpec"),
    ],
    ids=["the wrong way", "the first control", "a control that is not good"],
)
def test_in_the_ranking_on_arrays(monkeypatch, member, bug, law):
    make = ladder(
        DeterministicProblem,
        controls=lambda self, t, x: [0, 1, 2] * (x < 2),
        step=lambda self, t, x, y: y,
        **{"reward": ..., member: lambda self, t, x, y, z: z},
    )
    make()
    monkeypatch.setattr(default_ranking, "first_best", partial(bug, ranking.first_best))
    assert refused_as_ours(make) == law


def test_in_the_ranking_that_only_many_narrow_rows_get(monkeypatch):
    after(monkeypatch, ranking, "_by_columns", lambda found, rows, *_: (found[0], rows.bounds[:-1]))
    ladder()()
    assert refused_as_ours(ladder(states=lambda self, t: range(500))) == "ArgmaxSpec"


def test_in_the_ranking_in_plain_python(monkeypatch):
    monkeypatch.setattr(Objective, "best", lambda self, values: len(values) - 1)
    assert refused_as_ours(ladder()) == "MaxSpec"


def pruned(real, monad, ma, f):
    return monad.structure._of([(b, p) for b, p in real(monad, ma, f).items() if p > 1e-10])


RARE = ladder(step=lambda self, t, x, y: {0: 1e-12, 1: 1 - 1e-12})
MONAD_BUGS = {
    "drops a rare outcome": (RARE, Stochastic, "bind", pruned, "monadSpec2"),
    "forgets the first weight": (
        ladder(),
        Stochastic,
        "bind",
        lambda _, monad, ma, f: monad.structure._of([pair for a in ma for pair in f(a).items()]),
        "monadSpec3",
    ),
    "reverses a list": (
        ladder(NondeterministicProblem),
        Nondeterministic,
        "bind",
        lambda real, monad, ma, f: real(monad, ma[::-1], f),
        "monadSpec3",
    ),
    "halves a grade": (
        ladder(Problem, meas=measures.pessimistic),
        Fuzzy,
        "ret",
        lambda _, monad, a: monad.structure._of([(a, 0.5)]),
        "monadSpec2",
    ),
    "tags twice": (
        ladder(DeterministicProblem),
        Identity,
        "to_sub",
        lambda real, monad, a: real(monad, real(monad, a)),
        "toSubSpec",
    ),
}


@pytest.mark.parametrize(("make", "monad", "method", "bug", "law"), MONAD_BUGS.values(), ids=MONAD_BUGS)
def test_in_a_shipped_monad(monkeypatch, make, monad, method, bug, law):
    make()
    monkeypatch.setattr(
        monad, method, partialmethod(lambda m, *more, real: bug(real, m, *more), real=getattr(monad, method))
    )
    assert refused_as_ours(make) == law


def test_in_a_shipped_measure(monkeypatch):
    monkeypatch.setattr(measures.expected_value, "__wrapped__", mean_less_two_sd)
    assert refused_as_ours(ladder()) == "measMon"


KERNELS = {
    kernels.MatrixKernel: measures.entropic(0.1),
    kernels.SparseKernel: measures.expected_value,
    kernels.MeanKernel: measures.expected_value,
    kernels.TailKernel: measures.cvar(0.9),
}


@SIZES
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bug", ["value", "choice"])
def test_in_a_kernel(horizon, kernel, bug):
    class Buggy(kernel):
        """It goes wrong only in the first half of the steps, which the literal solver cannot afford."""

        steps = 0

        def best(self, t, later, good):
            values, chosen = super().best(t, later, good)
            self.steps += 1
            if self.steps <= horizon // 2:
                return values, chosen
            return (values + 0.01, chosen) if bug == "value" else (values, chosen ^ 1)

    make = ladder(horizon=horizon, meas=KERNELS[kernel])
    with forcing(kernel):
        assert check(make, profile="quick").ok
    with forcing(Buggy):
        assert only_failure(make).law in ("tabulationLemma", "BackwardsInductionLemma")


def test_a_blind_screen_of_weights(monkeypatch):
    monkeypatch.setattr(
        "sdp_contracts.monads.simple_prob.Stochastic.plainly_valid", lambda _, w, rows, k: rows.sizes > 0
    )
    failure = only_failure(OBLIGATIONS["probSpec"])
    assert failure.law == "probSpec" and failure.message.endswith(OURS)


def test_a_blind_screen_of_values(monkeypatch):
    monkeypatch.setattr(
        asker, "screen_values", lambda model, faults, member, answers: np.array(answers.values.take())
    )
    failure = only_failure(OBLIGATIONS["rewardSpec"])
    assert failure.law == "rewardSpec" and failure.message.endswith(OURS)


def test_a_blind_screen_of_outcomes(monkeypatch):
    monkeypatch.setattr(Numbering, "find", lambda self, outcomes: np.minimum(outcomes, 2).astype(np.int32))
    failure = check(ladder(DeterministicProblem, step=vectorized(lambda self, t, x, y: x + 3))).failures[0]
    assert failure.law == "stepSpec" and failure.message.endswith(OURS)


def test_a_case_that_the_sample_of_a_batch_misses_is_still_the_models_fault(monkeypatch):
    monkeypatch.setattr(Agreement, "holds", lambda *_: True)
    failure = only_failure(OBLIGATIONS["vectorSpec"])
    assert failure.law == "vectorSpec" and "0.0 alone, but 0.8 in a batch" in failure.message


def test_a_blind_array_form(monkeypatch):
    after(monkeypatch, viable_arrays, "sides", lambda sides, *_: (sides[0], sides[0]))
    failure = check(OBLIGATIONS["viableSpec2"]).failures[0]
    assert failure.law == "viableSpec2" and failure.message.endswith(OURS)


def test_a_blind_sweep(monkeypatch):
    monkeypatch.setattr(sweeps.Search, "watch", lambda *_: None)
    assert only_failure(OBLIGATIONS["measMon"]).law == "measMon"


def test_a_model_that_leaves_itself_notes_is_still_blamed():
    def controls(self, t, x):
        self.now = t
        return [0, 1]

    failure = only_failure(ladder(controls=controls, reward=lambda self, t, x, y, z: self.now + 0 * t))
    assert failure.law == "puritySpec" and OURS not in failure.message
