"""What a problem's report says of its measure: its range, its attitude to risk, and its total."""

import operator
import re
import warnings
from dataclasses import dataclass

import pytest
from scipy import optimize

from sdp_contracts import (
    DeterministicProblem,
    NondeterministicProblem,
    Status,
    ValueAlgebra,
    audit,
    check,
    claim,
    measure,
    measures,
    solve,
)
from tests.support import ladder, mean, mean_less_two_sd, refusal, variance


def power_mean(d):
    """Epstein and Zin's certainty equivalent. It rises with negative values, and falls with positive ones."""
    return -(sum(p * v**4 for v, p in d.items()) ** 0.25)


def mean_less_variance(d):
    """Its slope in one outcome is p * (1 - 0.02 * (v - mean)), so it is monotone within a spread of 50."""
    return mean(d) - 0.01 * variance(d)


def advised_domain(failure):
    return eval(re.search(r"@measure\(domain=(.*)\)\.", failure.message)[1])


@pytest.mark.parametrize(
    ("meas", "reward", "domain"),
    [
        (power_mean, lambda self, t, x, y, z: -1 - z - y, (None, 0)),
        (mean_less_variance, lambda self, t, x, y, z: 2 * z - y, (-3, 12)),
    ],
    ids=["a sign", "a range"],
)
def test_a_fall_on_impossible_values_advises_a_domain_that_works(meas, reward, domain):
    failure = refusal(ladder(meas=meas, reward=reward))
    assert failure.law == "measMon"
    assert advised_domain(failure) == pytest.approx(domain, abs=2.1)
    assert check(
        ladder(meas=measure(meas, domain=advised_domain(failure)), reward=reward), profile="quick"
    ).ok


@pytest.mark.parametrize(("low", "high"), [(0, 1), (1000, 1002), (-1e-3, -5e-4)])
def test_a_fall_on_possible_values_is_shown_on_those(low, high):
    make = ladder(horizon=1, meas=mean_less_two_sd, reward=lambda self, t, x, y, z: high if z else low)
    failure = refusal(make)
    assert "domain" not in failure.message
    assert all(low <= v <= high for side in ("lower", "higher") for v in failure.witness[side])


def test_a_binding_law_is_treated_likewise(brief_advice):
    """The cube is concave below 0."""
    cubed = measure(lambda d: sum(p * v**3 for v, p in d.items()), satisfies=["measConcaveSpec"])
    failure = refusal(ladder(horizon=1, meas=cubed, reward=lambda self, t, x, y, z: -1 - z))
    assert failure.law == "measConcaveSpec" and "@measure(domain=(None, 0))" in failure.message


def test_where_the_range_is_not_known_a_domain_is_still_advised():
    make = ladder(meas=power_mean, reward=lambda *_: -1, postulates={"measSpec": "it handles anything"})
    assert "If the problem cannot produce such values, declare" in refusal(make).message


def test_an_audit_has_no_range_to_advise():
    assert "domain" not in audit(power_mean, profile="quick")["measMon"].message


def tail_of_losses(losses):
    return min(z + sum(p * max(v - z, 0) for v, p in losses.items()) / 0.1 for z in losses)


COSTS = {"reward": ..., "cost": lambda self, t, x, y, z: z}


@pytest.mark.parametrize(
    ("members", "note"),
    [
        ({}, "(concave): only weakly, since it is risk neutral."),
        ({"meas": measures.cvar(0.2)}, "(concave): yes."),
        ({"meas": measures.cvar(0.2), **COSTS}, "(convex): yes."),
        ({"meas": measures.best_case}, "(concave): no, it breaks measConcaveSpec."),
        ({"meas": measures.quantile(0.3)}, "(concave): no, it breaks measConcaveSpec."),
        ({"meas": tail_of_losses, **COSTS}, "(convex): yes, in every case tried."),
        (
            {"meas": tail_of_losses},
            "(concave): no, it breaks measConcaveSpec. Check that tail_of_losses is meant for rewards: "
            "a cautious measure of losses seeks risk here.",
        ),
    ],
)
def test_the_report_says_whether_it_is_risk_averse(members, note, brief_advice):
    report = check(ladder(**members), profile="quick")
    assert report.ok and report.notes[-1] == f"Risk averse {note}"


def test_a_certain_problem_has_no_attitude_to_risk():
    assert "Risk" not in str(check(ladder(DeterministicProblem), profile="quick"))


@dataclass(frozen=True)
class Score:
    late: int
    gain: float


DISCOUNTING = ValueAlgebra(0, lambda now, later: now + 0.9 * later, operator.le)
LEXICAL = ValueAlgebra(
    Score(0, 0),
    lambda a, b: Score(a.late + b.late, a.gain + b.gain),
    lambda a, b: (-a.late, a.gain) <= (-b.late, b.gain),
)


@pytest.mark.parametrize(
    ("meas", "broken"),
    [
        (measures.expected_value, []),
        (measures.mean_semideviation(1), ["measJoinSpec"]),
        (measures.entropic(1), ["measPlusSpec"]),  # it does not commute with the discount in `plus`
    ],
    ids=str,
)
def test_the_total_reward_laws_use_an_algebras_plus(meas, broken):
    report = check(problem := ladder(meas=meas, values=DISCOUNTING)(), profile="quick")
    assert report.ok and [verdict.law for verdict in report if verdict.status is Status.FAILED] == broken
    solution = solve(problem)
    agree = solution.value(0, 0) == pytest.approx(meas(solution.total_reward_distribution(0)))
    assert agree == (not broken) and ("yes, in every case tried" in report.notes[0]) == agree


def test_and_values_that_are_no_numbers():
    def summed(values):
        return Score(sum(v.late for v in values), sum(v.gain for v in values))

    members = {"values": LEXICAL, "reward": lambda self, t, x, y, z: Score(y, z / 4)}
    assert check(ladder(NondeterministicProblem, **members), profile="quick")["measPlusSpec"].cases
    verdict = check(ladder(NondeterministicProblem, **members, meas=summed), profile="quick")["measPlusSpec"]
    assert verdict.status is Status.FAILED and "Adding Score(" in verdict.message


def tail_by_a_solver(values):
    low, high = min(values), max(values)
    if low == high:
        return low

    def bound(z):
        return sum(p * max(z - v, 0) for v, p in values.items()) / 0.1 - z

    return -optimize.minimize_scalar(bound, bounds=(low, high), method="bounded").fun


@pytest.mark.integration
def test_a_solvers_tolerance_is_told_at_the_problems_own_scale():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ladder(meas=tail_by_a_solver)()
    (text,) = (str(warning.message) for warning in caught)
    fall, size = map(float, re.search(r"was (\S+), among values of up to (\S+)\.\n", text).groups())
    assert fall < 1e-3 and size <= 120  # no policy earns more than 12


def test_a_plus_that_goes_wrong_only_once_many_rewards_add_up():
    capped = ValueAlgebra(0, lambda r, v: min(r + v, 60), operator.le)
    coin = {"step": lambda self, t, x, y: {0: 0.5, 1: 0.5}, "reward": lambda self, t, x, y, z: 10 * z}
    solution = solve(problem := ladder(horizon=12, values=capped, **coin)())
    assert solution.value(0, 0) > mean(solution.total_reward_distribution(0)) + 1
    assert check(problem, profile="quick")["measPlusSpec"].status is Status.FAILED


def test_a_claim_has_the_measure_meet_states_that_cannot_be_reached():
    members = {
        "horizon": 1,
        "meas": mean_less_variance,
        "initial_states": lambda self: [0],
        "reward": lambda self, t, x, y, z: [0, 1, 500][z],
    }
    assert advised_domain(refusal(ladder(**members))) == (0, 1)
    assert "domain" not in refusal(ladder(**members, anything=claim(lambda self, solution: True))).message


def test_a_sure_value_is_held_to_itself_under_an_algebra_too():
    report = check(ladder(meas=lambda d: mean(d) + 1, values=DISCOUNTING), profile="quick")
    assert report["measPureSpec"].status is Status.FAILED
