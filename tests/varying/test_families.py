"""A family of measures is audited over its parameter, and a report says where the verdict changes."""

import pickle
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import icontract
import numpy as np
import pytest
from hypothesis import strategies as st

from sdp_contracts import MalformedProblem, Report, Status, Verdict, audit, check, measure, measures, options
from sdp_contracts.varying.edges import edge
from sdp_contracts.varying.ranges import Stretch
from sdp_contracts.varying.trials import Trial
from tests.support import ladder, mean

pytestmark = pytest.mark.usefixtures("brief_advice")


def less_shortfall(values, weight):
    """Its slope in the best outcome is p * (1 - weight * (1 - p)), so it is monotone up to a weight of 1."""
    centre = mean(values)
    return centre - weight * sum(p * max(centre - v, 0) for v, p in values.items())


def maker(weight):
    return partial(less_shortfall, weight=weight)


@dataclass(frozen=True)
class LessShortfall:
    weight: float = 0.5

    def __call__(self, values):
        return less_shortfall(values, self.weight)


FORMS = [
    less_shortfall,
    measure(less_shortfall),
    maker,
    LessShortfall,
    LessShortfall(),
    measure(LessShortfall()),
]


@pytest.mark.parametrize("family", FORMS)
def test_the_mean_less_the_shortfall_is_sound_up_to_a_weight_of_one(family):
    report = audit(family, vary={"weight": [1.25, 1]})
    assert report.edges == {"weight": (1, 1.25)} and report.parameters == {"weight": 1.25}
    assert [verdict.law for verdict in report.failures] == ["measMon"] and report.harm
    assert "It passes at weight=1 and fails at weight=1.25." in report.notes


@pytest.mark.integration
@pytest.mark.parametrize("jobs", [1, 2])
def test_and_so_an_interval_finds(jobs):
    with options(jobs=jobs):
        report = audit(measure(less_shortfall), vary={"weight": st.floats(0, 3)}, profile="quick")
    passing, failing = report.edges["weight"]
    assert 0.97 <= passing <= 1.0001 and 1 < failing <= passing + 0.03


def test_a_family_keeps_what_is_declared():
    @measure(costs=True, satisfies=["measConcaveSpec"])
    def blend(losses, dearest):
        return dearest * max(losses) + (1 - dearest) * min(losses)

    report = audit(blend, vary={"dearest": [0.5, 1]})
    assert report.edges == {"dearest": (1, 0.5)} and report.failures[0].law == "measConcaveSpec"


def test_a_family_that_is_sound_throughout_has_no_edge():
    report = audit(measures.cvar, vary={"alpha": [0.1, 1]})
    assert report.ok and report.edges == {} and report["measMon"].message == "in 2 instances"
    assert report["measJoinSpec"].message.endswith("This is with alpha=0.1.")


def test_a_maker_that_raises_fails_and_one_with_a_precondition_leaves_out():
    report = audit(measures.mean_semideviation, vary={"weight": [1, 2]})
    assert [verdict.law for verdict in report.failures] == ["totalitySpec"]
    guarded = icontract.require(lambda weight: weight <= 1)(lambda weight: maker(weight))
    assert "1 of them was left out by a precondition." in audit(guarded, vary={"weight": [1, 2]}).notes


@pytest.mark.parametrize(
    ("use", "advice"),
    [
        (partial(audit, less_shortfall), r"functools.partial\(less_shortfall, weight=...\)"),
        (ladder(meas=staticmethod(less_shortfall)), r"functools.partial\(less_shortfall, weight=...\)"),
        (partial(audit, maker), r"maker makes a measure. Give it weight, as in maker\(weight=...\)"),
        (partial(audit, measure(maker)), "Move @measure to the function that it returns"),
        (partial(audit, measures.cvar), r"as in cvar\(alpha=...\)"),
        (ladder(meas=LessShortfall), "Use an instance"),
    ],
)
def test_a_missing_parameter_is_named(use, advice):
    with pytest.raises(MalformedProblem, match=advice):
        use()


def test_a_class_with_defaults_is_audited_as_its_instance():
    assert audit(LessShortfall, profile="quick").ok
    with pytest.raises(ValueError, match="Did you mean `weight`"):
        audit(LessShortfall, vary={"wieght": [1]})
    with pytest.raises(TypeError, match="If that is a measure, use audit"):
        check(maker, vary={"weight": [1]})


def climb(top, rungs=3):
    """It steps off the ladder if `top` is 3 or more."""
    return ladder(
        horizon=1, step=lambda self, t, x, y: {min(x + y, int(top)): 1}, states=lambda *_: range(rungs)
    )()


def test_a_problem_has_edges_too():
    report = check(climb, vary={"top": [4, 0, 3, 2], "rungs": [3]})
    assert report.edges == {"top": (2, 3)} == pickle.loads(pickle.dumps(report)).edges
    assert check(climb, vary={"top": [2, 3], "rungs": [3, 4]}).edges == {}
    assert check(climb, vary={"top": ["2", "3"]}).edges == {}


def edge_of(values, tried, fails, left_out=lambda value: False):
    def attempt(arguments):
        verdict = Verdict("stepSpec", Status.FAILED if fails(arguments["p"]) else Status.SAMPLED)
        return Trial(arguments, None if left_out(arguments["p"]) else Report("P", (verdict,)))

    found = edge({"p": values}, [attempt({"p": value}) for value in tried], attempt)
    return found and (found.passing, found.failing, found.others)


@pytest.mark.parametrize(
    ("values", "tried", "fails", "expected"),
    [
        (Stretch(0, 2), [0.0, 0.3, 2.0], lambda p: p > 1, (1.0, 1.01, 0)),
        (Stretch(-9e-9, 9e-9), [-9e-9, 9e-9], lambda p: p < 1.23e-9, (1.3e-9, 1.2e-9, 0)),
        (Stretch(-2, 2), [-2.0, 0.0, 2.0], lambda p: abs(p) > 1, (1.0, 1.01, 1)),
        (range(10**20), [0, 10**20 - 1], lambda p: p > 12345, (12345, 12346, 0)),
        (range(900, 0, -3), [900, 3], lambda p: p < 500, (501, 498, 0)),
        ([k / 4 for k in range(999)], [0.0, 200.0], lambda p: p > 7, (7.0, 7.25, 0)),
        (st.integers(0, 50), [0, 50], lambda p: p > 7, (7, 8, 0)),
        (
            st.fractions(0, 1),
            [Fraction(0), Fraction(1)],
            lambda p: p > 1 / 3,
            (Fraction(33, 100), Fraction(34, 100), 0),
        ),
        (st.floats(), [np.nan, -np.inf, -1.7e308, 1.7e308], lambda p: not p < 0, (-1e306, 0.0, 0)),
        (st.booleans(), [False, True], bool, None),
        (Stretch(0, 2), [0.0, 2.0], lambda p: True, None),
    ],
)
def test_the_edge_is_narrowed_down(values, tried, fails, expected):
    assert edge_of(values, tried, fails) == expected


def test_values_that_cannot_be_checked_are_passed_over():
    assert edge_of(range(101), [0, 100], lambda p: p > 70, left_out=lambda p: p % 2) == (70, 72, 0)
    assert edge_of(Stretch(0, 1), [0.0, 1.0], lambda p: p > 0.5, left_out=lambda p: 0.2 < p < 0.8) is None
