"""The part of a problem that the theorems are tested on, and the rivals that they meet there."""

import itertools

import pytest

from sdp_contracts import DeterministicProblem, Status, ValueAlgebra, check
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.model.reading import read
from sdp_contracts.search.rivals import as_policy, for_all_rivals
from sdp_contracts.search.subject import PROFILES, Subject
from sdp_contracts.search.subproblem import Subproblem, altered
from tests.support import ladder


def window(make, **budgets):
    problem = make()
    return Subproblem(
        Subject(read(problem), require_valid(problem).tables, PROFILES["quick"]._replace(**budgets), 0)
    )


def test_an_exhaustive_search_meets_each_policy_sequence_once():
    w, met = window(ladder(horizon=2)), []
    evidence = for_all_rivals(w, w.sequence(lambda t, x: 0), lambda rival: met.append(as_policy(rival)))
    assert (evidence.status, w.extent) == (Status.EXHAUSTIVE, "from every usable state at every step")
    choices = [tuple(policy[t, x] for t in range(2) for x in range(3)) for policy in met]
    assert sorted(choices) == list(itertools.product([0, 1], repeat=6))


def test_a_rival_that_differs_late_keeps_that_difference():
    ps = window(ladder()).sequence(lambda t, x: 0)
    assert as_policy(altered(ps, {(2, 1): 1})) == as_policy(ps) | {(2, 1): 1}


def test_the_window_keeps_to_its_budget():
    # A state costs 2 * (6 + 1) at a step, so 100 pays for one state over four steps, and not eight.
    w = window(ladder(DeterministicProblem, horizon=50, step=lambda self, t, x, y: x), literal=100)
    assert w.extent == "on the last 4 steps from 1 sampled state"


def test_one_step_from_one_state_is_tested_whatever_it_costs():
    assert window(ladder(), literal=1).extent == "on the last 1 step from 1 sampled state"


def test_rounding_is_judged_against_the_size_of_the_rewards():
    w = window(ladder(reward=lambda self, t, x, y, z: 1e6))
    for a, b in [(1e-10, 0.0), (1e-10, 0), (0, -1e-10)]:
        assert w.leq(0, a, b)
    assert not w.leq(0, 1e-2, 0.0)


def test_floats_are_ranked_in_the_users_order():
    costs = ValueAlgebra(0.0, lambda a, b: a + b, lambda a, b: a >= b)
    report = check(ladder(DeterministicProblem, values=costs), profile="quick")
    assert report.ok, str(report)


@pytest.mark.parametrize("horizon", [3, 900])
def test_the_theorems_meet_a_state_as_it_was_listed(horizon):
    make = ladder(
        DeterministicProblem,
        horizon=horizon,
        step=lambda self, t, x, y: float(min(x + y, 2)),
        reward=lambda self, t, x, y, z: [0, 2, 4][z],
    )
    report = check(make, profile="quick")
    assert report.ok, str(report)
