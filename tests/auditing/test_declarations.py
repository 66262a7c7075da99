"""What `@measure(...)` says a measure is for, in an audit and in a problem."""

import operator
import pickle
from functools import partial

import pytest

from sdp_contracts import (
    IllPosedProblem,
    MalformedProblem,
    NondeterministicProblem,
    SimpleProb,
    Status,
    ValueAlgebra,
    audit,
    check,
    measure,
    measures,
    monads,
    solve,
)
from tests.broken_cases import ADVISORY
from tests.support import Lists, ladder, mean, refusal


def dearest(losses, share=0.5):
    return (1 - share) * mean(losses) + share * max(losses)


def on_costs(meas):
    return ladder(meas=meas, reward=..., cost=lambda self, t, x, y, z: 2 * z - y)


def test_a_declared_sense_needs_no_flag():
    assert audit(dearest, profile="quick")["measConcaveSpec"].status is Status.FAILED
    assert (
        "Risk averse (convex): yes, in every case tried."
        in audit(measure(dearest, costs=True), profile="quick").notes
    )


@pytest.mark.parametrize("monad", [monads.nondeterministic, Lists()], ids=["shipped", "own"])
def test_a_declared_monad_needs_no_flag(monad, brief_advice):
    first = measure(lambda values: values[0], monad=monad)
    report = audit(first, profile="quick")
    assert report.ok and ("monadSpec3" in report) == isinstance(monad, Lists)


@pytest.mark.parametrize(
    ("use", "text"),
    [
        (ladder(meas=measure(dearest, costs=True)), "declared to measure costs, but Ladder is of rewards"),
        (on_costs(measure(mean, costs=False)), "declared to measure rewards, but Ladder is of costs"),
        (ladder(meas=0.5 * measure(dearest, costs=True) + measures.cvar(0.5)), "declared to measure costs"),
        (ladder(meas=partial(measure(dearest, costs=True), share=0.1)), r"dearest\(share=0.1\) is declared"),
        (ladder(meas=measure(lambda self, d: mean(d), costs=True)), "declared to measure costs"),
        (partial(audit, measure(mean, costs=False), costs=True), "but the audit is of costs"),
        (ladder(meas=measure(min, monad=monads.nondeterministic)), "and is given monads.stochastic"),
        (
            partial(audit, measure(min, monad=monads.fuzzy), monads.stochastic),
            "declared to measure monads.fuzzy",
        ),
        (ladder(meas=measure(mean, satisfies=["measConcave"])), "Did you mean measConcaveSpec"),
        (partial(audit, measure(mean, satisfies=["stepSpec"])), "stepSpec is no law of a measure"),
    ],
)
def test_a_use_that_contradicts_the_declaration(use, text):
    with pytest.raises(MalformedProblem, match=text):
        use()


def test_a_use_that_agrees_with_it():
    declared = measure(dearest, costs=True, monad=monads.stochastic)
    assert solve(on_costs(declared)()).value(0, 1) == solve(on_costs(dearest)()).value(0, 1)
    ladder(meas=declared, values=ValueAlgebra(0, operator.add, operator.ge))()  # lower is better
    ladder(NondeterministicProblem, meas=measure(min))()


@pytest.mark.parametrize(
    ("declared", "error"),
    [
        ({"costs": "yes"}, "costs must be True or False"),
        ({"monad": Lists}, "monad must be an instance"),
        ({"satisfies": "measPlusSpec"}, "satisfies must be a list"),
        ({"satisfies": 3}, "satisfies must be a list"),
    ],
)
def test_a_declaration_of_the_wrong_kind(declared, error):
    with pytest.raises(TypeError, match=error):
        measure(**declared)


def test_costs_and_rewards_do_not_mix():
    with pytest.raises(ValueError, match="mixes a measure of costs with one of rewards"):
        measure(dearest, costs=True) + measure(mean, costs=False)


def test_declarations_survive_marking_again_and_pickling():
    first = measure(dearest, costs=True, monad=monads.stochastic, satisfies=["measPlusSpec"])
    for meas in measure(first, domain=(0, 9)), pickle.loads(pickle.dumps(first)):
        assert (meas.costs, meas.monad, meas.satisfies) == (True, monads.stochastic, ("measPlusSpec",))
        assert meas(SimpleProb({0: 0.5, 4: 0.5})) == 3
    assert first != measure(dearest)


@pytest.mark.parametrize("law", ADVISORY)
def test_a_law_that_it_is_said_to_satisfy_is_binding(law, brief_advice):
    promised = measure(ADVISORY[law], satisfies=[law])
    report = audit(promised, profile="quick")
    assert [verdict.law for verdict in report.failures] == [law] and not report[law].advisory
    assert report.notes[0] == "Safe for backwards induction: yes, in every case tried."
    failure = refusal(ladder(meas=promised))
    assert failure.law == law and f"take {law} out of its satisfies" in failure.message


def test_a_promise_that_is_kept_or_postulated(brief_advice):
    report = check(ladder(meas=measure(mean, satisfies=ADVISORY)), profile="quick")
    assert [(report[law].status, report[law].advisory) for law in ADVISORY] == [(Status.SAMPLED, False)] * 5
    hopeful = measure(measures.best_case, satisfies=["measConcaveSpec"])
    ladder(meas=hopeful, postulates={"measConcaveSpec": "not here"})()
    with pytest.raises(IllPosedProblem):
        ladder(meas=hopeful)()


def test_a_marked_function_is_called_as_it_was():
    marked, bet = measure(dearest), SimpleProb({0: 0.5, 4: 0.5})
    assert [marked(bet, 1), marked(bet, share=1), marked(losses=bet, share=1)] == [4, 4, 4]


@pytest.mark.parametrize(
    ("meas", "hint"),
    [
        (lambda d: None, "Is a return missing?"),
        (lambda values: values[0], "@measure(monad=...)"),
        (measure(dearest, satisfies=["measConcaveSpec"]), "a cautious measure of losses seeks risk here"),
    ],
)
def test_a_declaration_that_was_forgotten_is_suggested(meas, hint, brief_advice):
    report = audit(meas, profile="quick")
    assert hint in report.failures[0].message and "Coherent: yes" not in str(report)
