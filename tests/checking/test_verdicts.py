"""A verdict claims what was checked, and its witness is the smallest case that really shows the fault."""

from typing import Literal, NamedTuple

import pytest

from sdp_contracts import (
    DeterministicProblem,
    Status,
    ValueAlgebra,
    audit,
    check,
    measure,
)
from tests.support import ladder, mean, on_lists, refusal

SUMS = ValueAlgebra(0, lambda a, b: a + b, lambda a, b: a <= b)


def climb(**members):
    return ladder(DeterministicProblem, **members)


@pytest.mark.parametrize(
    ("laws", "make"),
    [
        ("MaxSpec ArgmaxSpec", climb(max=lambda self, t, x, ys, f: max(map(f, ys)))),
        ("leqSpec plusMon", climb(values=SUMS)),
        ("measSpec measMon measPureSpec", ladder(meas=mean)),
    ],
)
def test_a_law_over_functions_is_never_called_exhaustive(laws, make):
    report = check(make, profile="quick")
    for law in laws.split():
        assert report[law].status is Status.SAMPLED and report[law].cases > 0


def test_an_audit_claims_only_samples():
    assert {verdict.status for verdict in audit(mean, profile="quick")} <= {
        Status.SAMPLED,
        Status.BY_CONSTRUCTION,
    }


def test_every_rival_on_part_of_a_problem_is_still_a_sample():
    make = climb(states=lambda self, t: range(2000), controls=lambda *_: [0])
    report = check(make, profile="quick")
    for law in ("OptExtLemma", "OptCtrlSeqLemma"):
        assert report[law].status is Status.SAMPLED
        assert report[law].message.startswith("all ") and "16 sampled states" in report[law].message


def test_some_control_sequences_of_a_whole_problem_are_a_sample():
    report = check(climb(horizon=20), profile="quick")
    assert report["tabulationLemma"].status is Status.EXHAUSTIVE
    assert report["OptCtrlSeqLemma"].status is Status.SAMPLED


def test_a_law_that_does_not_apply_is_not_a_pass():
    assert check(climb(), profile="quick")["probSpec"].status is Status.SKIPPED
    stuck = climb(horizon=900, controls=lambda self, t, x: [0] * (t < 899), postulates={"wellPosed": "no"})
    assert "no state is both reachable and viable" in check(stuck, profile="quick")["Bellman"].message


def test_a_measure_that_handles_nothing_passes_nothing():
    report = audit(lambda d: None, profile="quick")
    assert [verdict.law for verdict in report if verdict.status is Status.SAMPLED] == ["puritySpec"]
    assert report["measMon"].message == "not checked, because measSpec failed"


@pytest.mark.integration
def test_both_ends_of_a_domain_are_let_off():
    odds = measure(lambda d: sum(p * (1 / (1 - v) - 1 / v) for v, p in d.items()), domain=(0, 1))
    assert audit(odds, profile="quick").ok


def test_a_negative_discount_has_a_true_witness():
    r, a, b = (refusal(climb(discount=-1)).witness[name] for name in "rab")
    assert a <= b and r - a > r - b


def test_the_earliest_and_smallest_wrong_neighbour_is_shown():
    def preds(self, t, x):
        return [] if (t, x) in [(1, 2), (1, 1), (2, 0)] else {x, max(x - 1, 0)}

    assert refusal(climb(preds=preds)).message.startswith("preds(t=1, x_next=1) lacks 0,")


def test_preds_may_name_a_state_that_exploring_never_met():
    explored = {"states": ..., "initial_states": lambda self: [0]}
    assert check(climb(**explored, preds=lambda self, t, x: [x - 1, x]), profile="quick").ok
    assert refusal(climb(preds=lambda self, t, x: [x - 1, x])).witness["x"] == -1
    assert refusal(climb(**explored, preds=lambda self, t, x: range(3))).law == "predsSpec2"


def test_the_path_into_a_dead_end_counts_steps_from_the_start():
    failure = refusal(climb(horizon=5, controls=lambda self, t, x: [1] * (t < 2)))
    assert "0 -[1]-> 1 -[1]-> 2, which has no controls at step 2." in failure.message


def test_a_faulty_explored_state_is_traced_to_the_call_that_yields_it():
    make = ladder(
        DeterministicProblem[int, int],
        states=...,
        initial_states=lambda self: [5, 6, 7],
        step=lambda self, t, x, y: "lost" if (x, y) == (6, 1) else x,
        reward=lambda *_: 0,
    )
    assert refusal(make).witness == {"t": 0, "x": 6, "y": 1, "x_next": "lost"}


def test_a_crash_in_terminal_value_does_not_shift_the_blame_for_later_answers():
    report = check(climb(terminal_value=lambda self, x: {1: 0, 2: None}[x]))
    assert {v.law: v.witness for v in report.failures} == {"totalitySpec": {"x": 0}, "rewardSpec": {"x": 2}}


def test_only_rewards_of_the_wrong_type_are_blamed_for_an_annotation():
    def reward(self, t, x, y, x_next) -> int:
        return 0.5 if x == 2 else 0

    assert refusal(climb(reward=reward)).witness["x"] == 2


def test_a_value_that_the_order_cannot_compare_is_blamed_on_its_source():
    failure = refusal(climb(values=SUMS, terminal_value=lambda self, x: (0, 0) if x == 1 else 0))
    assert (failure.law, failure.witness) == ("rewardSpec", {"x": 1})


class Lamp(NamedTuple):
    watts: int
    mode: Literal["on", "off"]


@pytest.mark.parametrize(
    ("hint", "good", "bad"),
    [(Lamp, Lamp(1, "on"), Lamp(1, "of")), (tuple[int, tuple[int, int]], (0, (1, 2)), (0, (1, "a")))],
)
def test_a_good_state_does_not_vouch_for_one_that_looks_like_it(hint, good, bad):
    make = ladder(DeterministicProblem[hint, int], horizon=0, states=lambda self, t: [good, bad])
    assert refusal(make).witness["x"] == bad


def test_an_element_tagged_as_no_member_is_caught():
    make = on_lists(to_sub=lambda self, ma: tuple((a, False) for a in ma))
    assert refusal(make).law == "toSubSpec"


def test_with_no_decision_there_is_nothing_to_check_of_an_override():
    report = check(ladder(horizon=0, meas=mean, max=lambda *_: None), profile="quick")
    assert [report[law].status for law in ("MaxSpec", "measSpec")] == ["skipped"] * 2


def test_the_counts_in_a_report():
    report = check(
        ladder(viable=lambda *_: True, reachable=lambda *_: True, preds=lambda self, t, x: {x, max(x - 1, 0)})
    )
    counts = {"stateSpec": 3, "ctrlSpec": 3, "stepSpec": 6, "rewardSpec": 12, "totalitySpec": 3 + 6 + 12}
    # Three states at four steps; six pairs (t, n) with 0 < n <= 3 - t; two controls in nine places.
    counts |= {
        "viableSpec0": 12,
        "viableSpec1": 18,
        "viableSpec2": 18,
        "reachableSpec0": 3,
        "reachableSpec1": 9,
    }
    counts |= {"predsSpec2": 9, "wellPosed": 3, "tabulationLemma": 12, "BackwardsInductionLemma": 2**9}
    assert {law: report[law].cases for law in counts if report[law].status == "exhaustive"} == counts
