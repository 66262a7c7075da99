"""Figures from Botta and colleagues, "Responsibility under uncertainty", Environ. Model. Assess. 28, 2023."""

import pytest

from instances.green_transition import DHU, GreenTransition
from sdp_contracts import check, solve
from tests.support import refusal

BEST = [0.468, 0.635454, 0.940669612, 1.250012318344, 1.533635393558128, 1.790773853744118, 2.022874449805313]


@pytest.mark.parametrize("method", ["tabulated", "reference"])
@pytest.mark.parametrize(("steps", "value"), list(enumerate(BEST, 1)))
def test_the_best_value_and_decision(steps, value, method):
    solution = solve(GreenTransition(steps), method)
    assert solution.value(0, DHU) == pytest.approx(value, abs=1e-12)
    assert solution.control(0, DHU) == ("delay" if steps <= 2 else "start")


def test_delaying_first():
    worths = solve(GreenTransition(7)).control_values(0, DHU)
    assert worths["delay"] == pytest.approx(1.672795254555656, abs=1e-12)


@pytest.mark.parametrize(
    ("t", "matters"), [(0, 0.1730602684132721), (1, 0.5673067719100584), (3, 0.5673067719100584)]
)
def test_how_much_a_decision_matters(t, matters):
    worst, best = sorted(solve(GreenTransition(t + 7)).control_values(t, DHU).values())
    assert (best - worst) / best == pytest.approx(matters, abs=1e-12)


def test_its_contracts_bind_a_subclass():
    class Forgiving(GreenTransition):
        def step(self, t, x, y):
            return super().step(t, x._replace(committed=False), y)

    failure = refusal(Forgiving)
    assert failure.law == "totalitySpec" and "so is a commitment" in failure.message


def test_its_precondition_leaves_parameters_out():
    report = check(GreenTransition, vary={"resolve": [0.5, 1.5]})
    assert report.ok and "1 of them was left out by a precondition." in report.notes
