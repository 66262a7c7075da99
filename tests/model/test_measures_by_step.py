"""`meas` may be a sequence, with a measure for each step."""

import pickle
from fractions import Fraction

import cloudpickle
import numpy as np
import pytest

from sdp_contracts import (
    Grid,
    MalformedProblem,
    Status,
    audit,
    check,
    evaluate,
    measure,
    measures,
    solve,
    vectorized,
    verify,
)
from tests.support import ladder, mean, mean_less_two_sd, refusal

MEAN, WORST, BEST = measures.expected_value, measures.worst_case, measures.best_case


def bets(meas, **members):
    """A stake of 1 wins 4 or loses 2, evenly. So a step is worth 1 on average, 0 at worst and 4 at best."""
    members = {
        "states": lambda self, t: [0],
        "step": ...,
        "noise": lambda self, t, x, stake: {4: 0.5, -2: 0.5},
        "transition": lambda self, t, x, stake, gain: 0,
        "reward": lambda self, t, x, stake, gain, after: stake * gain,
    } | members
    return ladder(meas=meas, **members)


@pytest.mark.parametrize("method", ["tabulated", "reference"])
@pytest.mark.parametrize("middle", [MEAN, mean], ids=["shipped", "own"])
def test_each_step_has_its_own(method, middle):
    problem = bets([WORST, middle, BEST], discount=[0.5, 0.25, 1])()
    solution = solve(problem, method)
    assert [solution.value(t, 0) for t in range(3)] == [0 + 0.5 * (1 + 0.25 * 4), 1 + 0.25 * 4, 4]
    assert [solution.control(t, 0) for t in range(3)] == [0, 1, 1]
    assert solution.control_values(0, 0) == {0: 1, 1: -2 + 1}
    assert evaluate(problem, lambda t, x: 1, method).value(0, 0) == -2 + 1
    assert verify(problem, policy=lambda t, x: min(t, 1)).ok
    assert verify(problem, policy=lambda t, x: 1)["policySpec"].witness == {"t": 0, "x": 0}


def test_costs_turn_each_measure_round():
    make = bets((WORST, BEST, MEAN), reward=..., cost=lambda self, t, x, stake, gain, after: -stake * gain)
    assert [solve(make()).value(t, 0) for t in range(3)] == [-5, -5, -1]


def test_exact_values_stay_exact():
    make = bets([MEAN, WORST, MEAN], noise=lambda *_: {4: Fraction(1, 2), -1: Fraction(1, 2)})
    assert repr(solve(make()).value(0, 0)) == "Fraction(3, 1)"


def on_a_grid(meas):
    return bets(
        meas,
        states=lambda self, t: Grid([0, 10], interpolate=True, clip=True),
        transition=vectorized(lambda self, t, x, stake, gain: x),
    )


def test_a_point_between_grid_points_looks_ahead_with_its_steps_measure():
    solution = pickle.loads(cloudpickle.dumps(solve(on_a_grid(np.array([BEST, WORST, MEAN]))())))
    assert [solution.control_values(t, 2.5)[1] for t in range(3)] == [4 + 0 + 1, -2 + 1, 1]
    assert solution.simulate(2.5, 1).to_columns()["control"].tolist() == [1, 0, 1]


def test_the_theorems_hold_and_the_notes_claim_no_total():
    report = check(bets([MEAN, WORST, mean]), profile="quick")
    assert report.ok and report["measMon"].status is Status.SAMPLED
    assert report["measMon"].message.startswith("for 3 measures")
    assert any(note.endswith("no, the steps have different measures.") for note in report.notes)


def test_equal_measures_are_one():
    report = check(bets([measures.cvar(0.5) for _ in range(3)]), profile="quick")
    assert report["measMon"].message == "cvar(0.5)"


@pytest.mark.parametrize("t", range(3))
def test_an_unsound_one_is_found_at_any_step(t):
    failure = refusal(bets([mean_less_two_sd if now == t else MEAN for now in range(3)]))
    assert failure.law == "measMon" and f"This is meas[{t}], mean_less_two_sd." in failure.message


def test_a_domain_binds_only_at_its_own_steps():
    small = measure(mean, domain=(-3, 4.5))
    assert solve(bets([BEST, BEST, small])()).value(0, 0) == 9
    failure = refusal(bets([small, BEST, BEST]))
    assert (failure.law, failure.witness["t"]) == ("measSpec", 0)


def test_a_promise_binds_only_the_measure_that_makes_it():
    promising = measure(satisfies=["measConcaveSpec"])
    assert solve(bets([promising(mean), BEST, BEST])()).value(0, 0) == 9
    assert refusal(bets([MEAN, promising(lambda values: max(values)), MEAN])).law == "measConcaveSpec"


@pytest.mark.parametrize(
    ("meas", "words"),
    [
        ([MEAN] * 4, "has 4 entries, but the horizon is 3"),
        ([MEAN, 0.5, MEAN], r"meas\[1\]: meas must be a function"),
        ([MEAN, MEAN, measures.cvar], r"meas\[2\]: cvar makes a measure"),
        ([MEAN, MEAN, measure(mean, costs=True)], "is declared to measure costs"),
    ],
)
def test_a_bad_sequence(meas, words):
    with pytest.raises(MalformedProblem, match=words):
        bets(meas)()


def test_a_method_of_t_is_told_to_be_a_list():
    message = refusal(bets(lambda self, t: measures.entropic(1 + t / 10))).message
    assert "set meas to a list as long as the horizon" in message and "domain=" not in message


def test_an_audit_says_to_check_the_problem():
    with pytest.raises(MalformedProblem, match="a measure for each step"):
        audit(bets([MEAN, WORST, MEAN])())


def test_no_step_needs_no_measure():
    assert solve(bets([], horizon=0)()).value(0, 0) == 0


@pytest.mark.parametrize("meas", [lambda self, t, values: 0, {0: MEAN, 1: MEAN, 2: MEAN}, iter([MEAN] * 3)])
def test_other_ways_to_vary_it_by_step_are_told_to_be_a_list(meas):
    with pytest.raises(MalformedProblem, match="set meas to a list as long as the horizon"):
        bets(meas)()
