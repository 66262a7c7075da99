"""What can be asked of a solution, and of a report."""

import pickle
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
import pytest

from instances.cylinder import TimeDependentCylinder
from instances.inventory import Inventory
from sdp_contracts import (
    STOP,
    BadControl,
    DeterministicProblem,
    IllPosedProblem,
    NondeterministicProblem,
    NotReachable,
    SimpleProb,
    StochasticProblem,
    TooManyTrajectories,
    check,
    evaluate,
    measures,
    options,
    solve,
)
from tests.support import ladder

both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])


@both_solvers
@pytest.mark.parametrize(
    ("y", "reason"), [("A", "can lead to a dead end"), ("up", "is not one of the controls")]
)
def test_a_control_that_is_not_good_names_the_step_and_state(y, reason, method):
    best = solve(problem := TimeDependentCylinder())
    with pytest.raises(BadControl, match=f"At step 1 in state 'c' the policy chose '{y}', which {reason}"):
        evaluate(problem, lambda t, x: y if (t, x) == (1, "c") else best.control(t, x), method)


def test_a_policy_that_raises_says_where():
    with pytest.raises(KeyError) as caught:
        evaluate(Inventory(), lambda t, x: {0: 0}[x])
    assert caught.value.__notes__ == ["Raised by policy(t=0, x=1)."]


def test_bad_queries():
    solution = solve(TimeDependentCylinder())
    with pytest.raises(NotReachable, match="no controls lead to it"):
        solution.value(4, "a")
    with pytest.raises(NotReachable, match="not one of the problem's states"):
        solution.value(0, ["z"])
    for t in (-1, 8, 0.5):
        with pytest.raises(ValueError, match="t must be a whole number from 0 to 7"):
            solution.control(t, "c")
    with pytest.raises(ValueError, match="'tabulated' or 'reference'"):
        solve(Inventory(), "fast")
    with pytest.raises(ValueError, match="quick, ci, thorough"):
        check(Inventory, profile="slow")
    with pytest.raises(TypeError, match="Only deterministic"):
        solve(Inventory()).control_sequence(0)
    with pytest.raises(TypeError, match="no trajectory is likelier"):
        solve(ladder(NondeterministicProblem)()).likeliest_trajectories(0)


@both_solvers
@pytest.mark.parametrize("big", [2**51 + 1, 2**53 + 1, 2**62, 2**63, 10**400])
def test_integers_too_large_for_a_float(big, method):
    problem = ladder(DeterministicProblem, horizon=7, reward=lambda self, t, x, y, z: big + y)()
    solution = solve(problem, method)
    assert (solution.value(0, 0), solution.control(0, 0)) == (7 * (big + 1), 1)
    assert check(problem, profile="quick").ok


@both_solvers
def test_an_integer_discount_can_outgrow_a_float(method):
    problem = ladder(DeterministicProblem, horizon=60, discount=3, reward=lambda self, t, x, y, z: 1)()
    assert solve(problem, method).value(0, 0) == (3**60 - 1) // 2


@both_solvers
@pytest.mark.parametrize(
    ("meas", "value"),
    [
        (measures.expected_value, Fraction(2, 3)),
        (measures.cvar(0.8), Fraction(1, 3)),
        (0.5 * measures.expected_value + 0.5 * measures.best_case, Fraction(4, 3)),
    ],
)
def test_fractions_in_fractions_out(meas, value, method):
    problem = ladder(
        horizon=1, meas=meas, step=lambda self, t, x, y: {0: Fraction(2, 3), 1: Fraction(1, 3)}
    )()
    assert solve(problem, method).value(0, 0) == value


@both_solvers
def test_a_zero_fraction_keeps_a_problem_exact(method):
    problem = ladder(step=lambda self, t, x, y: {x: 1}, reward=lambda self, t, x, y, z: Fraction(0))()
    assert type(solve(problem, method).value(0, 0)) is Fraction


def coin_tosses(n, heads):
    make = ladder(
        horizon=n,
        controls=lambda self, t, x: ["toss"],
        step=lambda self, t, x, y: {0: 1 - heads, 1: heads},
        reward=lambda self, t, x, y, z: z,
    )
    return solve(make())


def test_10_to_the_30_trajectories():
    p = Fraction(3, 4)
    solution = coin_tosses(100, p)
    assert solution.count_trajectories(0) == 2**100 > 10**30
    (first, top), (_, second) = solution.likeliest_trajectories(0, 2)
    assert (first.states, top, second) == ((0, *[1] * 100), p**100, p**99 / 4)
    assert (solution.best_trajectory(0).total_reward, solution.worst_trajectory(0).total_reward) == (100, 0)
    assert solution.mxy(99, 0) == {(0, "toss"): 1 - p, (1, "toss"): p}
    binomial = {k: comb(100, k) * p**k * (1 - p) ** (100 - k) for k in range(101)}
    assert solution.total_reward_distribution(0) == binomial
    with pytest.raises(TooManyTrajectories, match=r"(?s)about 10\^30 trajectories.*likeliest_trajectories"):
        solution.trajectories(0)


def test_samples_are_seeded_and_follow_the_probabilities():
    solution = coin_tosses(100, 0.75)
    drawn = solution.sample_trajectories(0, 100, seed=1)
    assert (
        drawn == solution.sample_trajectories(0, 100, seed=1) != solution.sample_trajectories(0, 100, seed=2)
    )
    heads = Counter(x for trajectory in drawn for x in trajectory.states[1:])[1]
    assert abs(heads - 7500) < 4 * (10_000 * 0.75 * 0.25) ** 0.5


def test_the_likeliest_is_found_where_its_probability_underflows():
    ((likeliest, _),) = coin_tosses(2000, 0.6).likeliest_trajectories(0)
    assert likeliest.total_reward == 2000


def test_the_likeliest_need_not_begin_with_the_likeliest_step():
    def step(self, t, x, y):
        return {0: 0.25, 1: 0.25, 2: 0.5} if t and x else {0: 1} if t else {0: 0.375, 1: 0.625}

    ((likeliest, probability),) = solve(ladder(horizon=2, step=step)()).likeliest_trajectories(0, 1)
    assert (likeliest.states, probability) == ((0, 0, 0), 0.375)


def test_the_limit_on_listing_is_adjustable():
    solution = coin_tosses(4, 0.5)
    with options(max_trajectories=16):
        assert len(solution.trajectories(0)) == 16
    with options(max_trajectories=15), pytest.raises(TooManyTrajectories):
        solution.trajectories(0)


def test_totals_that_differ_by_rounding_are_one_and_too_many_are_refused():
    def tosses(reward):
        return solve(ladder(horizon=12, step=lambda self, t, x, y: {0: 0.5, 1: 0.5}, reward=reward)())

    assert len(tosses(lambda self, t, x, y, z: (0.1, 0.7)[z]).total_reward_distribution(0)) == 13
    with options(max_trajectories=100), pytest.raises(TooManyTrajectories, match="sample_trajectories"):
        tosses(lambda self, t, x, y, z: z * 2**t).total_reward_distribution(0)


def test_records_and_alternatives():
    solution = solve(Inventory())
    assert len(records := solution.to_records()) == 12
    assert records[0] == {"t": 0, "state": 0, "control": 3, "value": 67 / 16}
    # Puterman's table of expected rewards, which at the last step are the whole value.
    assert solution.control_values(2, 0) == {0: 0, 1: -1, 2: -2, 3: -5}


def test_reprs_are_short_and_html_is_escaped():
    assert repr(solve(Inventory())) == "<Solution of Inventory, 3 steps, value(0, 0) = 4.1875>"
    assert repr(check(Inventory)).startswith("<Report Inventory: passed (")
    tag = "<script>"
    members = {"states": lambda self, t: [tag], "reward": lambda *_: 0}
    solution = solve(ladder(DeterministicProblem, step=lambda *_: tag, **members)())
    report = check(ladder(DeterministicProblem, step=lambda *_: "out", **members))
    for html in (solution._repr_html_(), report._repr_html_()):
        assert "&lt;script&gt;" in html and tag not in html


def test_a_refusal_survives_pickling():
    with pytest.raises(IllPosedProblem) as caught:
        ladder(step=lambda *_: {9: 1})()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


TENTHS = [[-9, 3, 8], [-5, 7], [-8, -3, 0, 4], [0, 2, 8, 9]]


def drawing(base, noise, **members):
    return ladder(
        base,
        horizon=4,
        controls=lambda self, t, x: [0],
        step=...,
        noise=noise,
        transition=lambda self, t, x, y, w: 0,
        **{"reward": lambda self, t, x, y, w, x_next: w / 10} | members,
    )


def test_every_rounding_of_a_total_is_that_total():
    exact = Counter(sum(path) / 10 for path in product(*TENTHS))
    likely = drawing(StochasticProblem, lambda self, t, x, y: dict.fromkeys(TENTHS[t], 1 / len(TENTHS[t])))
    assert dict(solve(likely()).total_reward_distribution(0)) == pytest.approx(
        {total: ways / exact.total() for total, ways in exact.items()}
    )
    possible = drawing(NondeterministicProblem, lambda self, t, x, y: TENTHS[t], meas=measures.worst_case)
    assert sorted(solve(possible()).total_reward_distribution(0)) == sorted(exact)


def test_few_totals_are_listed_however_many_states_lead_to_them():
    urn = ladder(
        horizon=40,
        states=...,
        initial_states=lambda self: [0],
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: {x + 1: (x + 1) / (t + 2), x: (t + 1 - x) / (t + 2)},
        reward=lambda self, t, x, y, x_next: x_next - x,
    )
    with options(max_trajectories=41):  # in Polya's urn, every count is equally likely
        assert dict(solve(urn()).total_reward_distribution(0)) == pytest.approx(
            dict.fromkeys(range(41), 1 / 41)
        )


def test_totals_are_discounted_up_to_where_the_process_stops():
    problem = ladder(
        horizon=2,
        discount=0.5,
        controls=lambda self, t, x: STOP if x else [0],
        step=lambda self, t, x, y: {0: 0.5, 1: 0.25, 2: 0.25},
        reward=lambda *_: 1,
        terminal_value=lambda self, x: 8 * x,
    )
    expected = {5: 1 / 4, 9: 1 / 4, 1.5: 1 / 4, 3.5: 1 / 8, 5.5: 1 / 8}
    assert solve(problem()).total_reward_distribution(0) == expected


@pytest.mark.parametrize(
    ("base", "noise", "meas", "copy"),
    [
        (StochasticProblem, {0: 0.5, 1: 0.5}, measures.cvar(1 / 16), SimpleProb),
        (NondeterministicProblem, [0, 1], measures.worst_case, list),
    ],
)
def test_a_measure_for_rewards_warns_of_a_total_cost(base, noise, meas, copy):
    solution = solve(
        drawing(base, lambda *_: noise, reward=..., cost=lambda self, t, x, y, w, z: w, meas=meas)()
    )
    costs = solution.total_cost_distribution(0)
    with pytest.warns(UserWarning, match="total_reward_distribution and negate"):
        meas(costs)
    with warnings.catch_warnings(action="error"):
        assert -meas(solution.total_reward_distribution(0)) == 4 and meas(copy(costs)) == 0
        assert base is NondeterministicProblem or measures.expected_value(costs) == 2
    assert pickle.loads(pickle.dumps(costs)) == costs


def test_no_control_is_left_out_of_the_values_from_one_start():
    problem = ladder(DeterministicProblem)()
    from_the_bottom = evaluate(problem, lambda t, x: 0, start=0)
    with pytest.raises(NotReachable, match="without start"):
        from_the_bottom.control_values(0, 0)
    assert evaluate(problem, lambda t, x: 0, start=2).control_values(0, 2) == {0: 12, 1: 11}


def test_a_numpy_seed_draws_what_the_same_int_does():
    draw = solve(Inventory()).sample_trajectories
    assert draw(0, 9, seed=np.int64(3)) == draw(0, 9, seed=3) != draw(0, 9, seed=4)
