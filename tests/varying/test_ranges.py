"""`check(vary=...)`. A walk on 0 and 1 earns `pay` at each step, so its values are known at sight."""

import pickle
import warnings
from dataclasses import dataclass
from functools import partial

import icontract
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    MalformedProblem,
    ModelWarning,
    Status,
    check,
    claim,
    measures,
)
from sdp_contracts.base.options import PROGRESS, set_within
from tests.support import ladder, mean_less_two_sd


@dataclass(frozen=True)
class Walk(DeterministicProblem):
    pay: float = 1
    stride: int = 0
    horizon: int = 1

    def states(self, t):
        return range(2)

    def controls(self, t, x):
        return [0]

    def step(self, t, x, y):
        return self.stride

    def reward(self, t, x, y, x_next):
        return self.pay

    @claim
    def modest(self, solution, t, x):
        return solution.value(t, x) < 70


def over(target=Walk, **vary):
    return check(target, vary=vary, profile="quick")


def recording(calls):
    return lambda **arguments: calls.append(tuple(arguments.values())) or Walk(**arguments)


def test_sequences_are_tried_in_full_and_in_order():
    report = over(recording(calls := []), pay=[3, 1], horizon=np.arange(3))
    assert calls == [(3, 0), (3, 1), (3, 2), (1, 0), (1, 1), (1, 2)]
    assert report.ok and report.parameters == {}
    assert "Varied pay in [3, 1], horizon in [0, 1, 2]: all 6 combinations" in str(report)
    assert (report["modest"].status, report["modest"].cases) == (Status.EXHAUSTIVE, 2 * (2 + 4))
    assert report["modest"].message == "in 4 instances" and report["puritySpec"].status is Status.SAMPLED


def test_a_failure_gives_the_first_parameters_the_count_and_the_flags():
    report = check(partial(Walk, horizon=2), vary={"pay": range(30, 40)}, seed=3)
    (failure,) = report.failures
    assert (failure.law, failure.witness, report.parameters) == ("modest", {"t": 0, "x": 0}, {"pay": 35})
    assert "5 of 10 instances" in failure.message
    assert failure.message.endswith("--set horizon=2 --set pay=35 --profile quick --seed 3")
    assert pickle.loads(pickle.dumps(report)) == report


def test_a_law_that_fails_elsewhere_in_the_range_does_not_read_as_passed():
    report = over(stride=[0, 2], pay=[1, 99])
    assert report.parameters == {"stride": 0, "pay": 99}
    assert [v.law for v in report.failures] == ["stepSpec", "modest"]
    assert "--set stride=2 --set pay=1" in report["stepSpec"].message
    assert report["Bellman"].message == "not checked, because stepSpec failed"


def test_theorems_are_checked_too():
    def make(prize):
        return ladder(
            horizon=2,
            meas=mean_less_two_sd,
            postulates={"measMon": "it looks fine"},
            initial_states=lambda self: [0],
            step=lambda self, t, x, y: {x: 1} if t else {1: 0.5, 2: 0.5},
            reward=lambda self, t, x, y, z: prize * y * (x == 2),
        )()

    report = over(make, prize=[10])
    assert [v.law for v in report.failures] == ["BackwardsInductionLemma"]
    assert report["measMon"].status is Status.POSTULATED


@pytest.mark.parametrize("values", [range(-101, 0), st.floats(0, 1), st.booleans()], ids=repr)
def test_a_sampled_range_is_never_called_exhaustive(values):
    report = over(pay=values)
    assert report.ok and "a sample of" in report.notes[0]
    assert {v.status for v in report} == {Status.SAMPLED, Status.BY_CONSTRUCTION, Status.SKIPPED}


@pytest.mark.parametrize("values", [range(10**12), st.integers(0, 1000), st.floats(1, 200)], ids=repr)
def test_a_failure_is_shrunk(values):
    report = over(pay=values, stride=[0, 1])
    assert report.parameters == {"pay": 70, "stride": 0} and "the value is 70." in str(report)
    assert report["Bellman"].status is Status.SAMPLED


@pytest.mark.integration
def test_the_ends_of_a_long_sequence_are_always_tried_and_the_seed_fixes_the_rest():
    def tried(seed):
        calls = []
        check(recording(calls), vary={"pay": range(-(10**9), 0)}, profile="quick", seed=seed)
        return calls

    first, again, other = map(tried, (1, 1, 2))
    assert first == again != other and {(-(10**9),), (-1,)} <= set(first) & set(other)


@pytest.mark.integration
@settings(max_examples=1)
@given(st.just(None))
def test_it_works_inside_a_users_property(_):
    assert over(pay=st.integers(0, 1000)).parameters == {"pay": 70}


def test_progress_is_through_the_range():
    seen = []
    with set_within(PROGRESS, lambda task, share: seen.append(share)):
        over(pay=range(4))
    assert seen == [0, 0.25, 0.5, 0.75]


def test_a_dataclass_instance_keeps_its_other_fields():
    assert over(Walk(horizon=10), pay=range(9)).parameters == {"pay": 7}


def test_values_that_are_no_literals_are_not_given_as_flags():
    report = over(lambda meas, pay: Walk(pay), meas=[measures.cvar(0.5)], pay={99})
    assert "--set takes only literals" in str(report) and report.parameters["meas"].name == "cvar(0.5)"


def test_a_warning_is_issued_once_and_names_its_parameters():
    with warnings.catch_warnings(record=True, action="always") as issued:
        report = over(lambda discount: ladder(discount=discount, horizon=1)(), discount=[1, 2, 3])
    (warning,) = report.warnings
    assert "with discount=2" in warning.message
    assert [w.message for w in issued if w.category is ModelWarning] == [warning]


@icontract.require(lambda pay: pay < 70)
def guarded(pay):
    return Walk(pay)


class InInit(Walk):
    @icontract.require(lambda pay: pay < 70, error=ValueError)
    def __init__(self, pay):
        super().__init__(pay)


@dataclass(frozen=True)
class AfterInit(Walk):
    @icontract.require(lambda self: self.pay < 70)
    def __post_init__(self):
        pass


@pytest.mark.parametrize("target", [guarded, partial(guarded), InInit, AfterInit, lambda pay: InInit(pay)])
def test_what_the_targets_precondition_refuses_is_left_out_and_counted(target):
    report = over(target, pay=[1, 80, 90])
    assert report.ok and "2 of them were left out" in str(report) and report["modest"].cases == 2
    with pytest.raises(ValueError, match=r"every combination of pay in .* is left out"):
        over(target, pay=[80, 90])


@pytest.mark.parametrize("error", [None, ValueError])
def test_a_precondition_may_guard_a_part_of_itself(error):
    @icontract.require(lambda pay: pay > 0 and 6 % pay == 0, error=error)
    def dividing(pay):
        return Walk(pay)

    class Dividing(Walk):
        @icontract.require(lambda pay: pay > 0 and 6 % pay == 0, error=error)
        def __init__(self, pay):
            super().__init__(pay)

    for target in dividing, Dividing:
        report = over(target, pay=[0, 3, 4])
        assert report.ok and "2 of them were left out" in str(report)
    assert over(lambda pay: dividing(pay), pay=[3, 0]).parameters == {"pay": 0}


@icontract.ensure(lambda result: result.pay != 80 and 1 / (result.pay - 80))
def promising_with_care(pay):
    return Walk(pay)


@icontract.require(lambda pay: 1 / (pay - 80))
def unguarded(pay):
    return Walk(pay)


@icontract.ensure(lambda result: result.pay < 70)
def promising(pay):
    return Walk(pay)


@pytest.mark.parametrize(
    "target",
    [promising, promising_with_care, unguarded, lambda pay: guarded(pay), lambda pay: Walk(1 / (pay - 80))],
)
def test_any_other_error_in_constructing_is_a_failure(target):
    report = over(target, pay=[1, 80])
    assert [v.law for v in report.failures] == ["totalitySpec"] and report.parameters == {"pay": 80}
    assert report["totalitySpec"].location.path == __file__


def test_a_claim_is_not_passed_where_its_problem_could_not_be_made():
    fragile = type("Fragile", (Walk,), {"__init__": lambda self, pay: Walk.__init__(self, 1 / pay)})
    assert over(fragile, pay=[1, 0])["modest"].message == "not checked, because totalitySpec failed"


def test_what_cannot_be_checked_is_an_error_unless_something_failed():
    with pytest.raises(MalformedProblem, match=r"With Walk\(horizon=-1\)"):
        over(horizon=[1, -1])
    report = over(horizon=[-1, 70])
    assert not report.ok and "1 of them could not be checked" in str(report)
    assert report["stepSpec"].status is Status.SAMPLED


@pytest.mark.parametrize(
    ("target", "vary", "words"),
    [
        (Walk, {"pai": [1]}, "Walk takes no parameter `pai`. Did you mean `pay`"),
        (ladder(), {"horizon": [1]}, "no parameter `horizon`. Make it a field of a dataclass"),
        (lambda pay, stride: Walk(pay), {"pay": [1]}, "also needs `stride`"),
        (Walk, {"pay": range(5, 1)}, "is empty. Are its ends the wrong way round"),
        (Walk, {"pay": []}, "pay has no values"),
        (Walk, {"pay": st.floats(5, 1)}, "the strategy for pay is empty or not valid"),
        (Walk, {"pay": st.nothing()}, "could draw no values"),
        *((Walk, {"pay": bad}, "needs a sequence") for bad in (3, "123", iter([1]), np.array(1))),
        (Walk, [("pay", [1])], "vary must be a dict"),
        (ladder()(), {"horizon": [1]}, "only if it is a dataclass"),
    ],
)
def test_bad_ranges(target, vary, words):
    with pytest.raises((TypeError, ValueError), match=words):
        check(target, vary=vary)


@pytest.mark.parametrize(
    ("values", "last"),
    [(range(2**64), 2**64 - 1), (Grid.product(range(2**40), range(2**40)), (2**40 - 1, 2**40 - 1))],
    ids=["range", "product"],
)
def test_a_range_that_is_too_long_for_len_is_sampled_to_its_end(values, last):
    report = over(lambda ticket: Walk(pay=80 * (ticket == last)), ticket=values)
    assert report.parameters == {"ticket": last} and "a sample of" in str(report)
