"""The instances with an interval or taste shocks, against closed forms and separate calculations in NumPy."""

import numpy as np
import pytest
from scipy.special import logsumexp

from instances import growth, retirement
from instances.bus_engines import BusEngines
from instances.retirement import Person, Retirement
from sdp_contracts import check, solve, verify


def closed_form(steps, alpha=0.4, beta=0.95):
    """With so many steps left, the share eaten and the value a + b log(output)."""
    a, b, share = 0, 1, 1
    for _ in range(steps):
        share, luck = 1 / (1 + alpha * beta * b), np.mean(np.log([0.9, 1.1]))
        a, b = np.log(share) + beta * (a + b * (luck + alpha * np.log(1 - share))), 1 + alpha * beta * b
    return share, a, b


@pytest.mark.parametrize("t", [0, 5, 9])
def test_brock_and_mirman_against_the_closed_form(t):
    (share, a, b), outputs = closed_form(10 - t), np.linspace(0.05, 1.15, 23)
    found = solve(growth.Growth()).lookup(t, outputs)
    assert found["control"] == pytest.approx(share * outputs, rel=0.005)
    assert found["value"] == pytest.approx(a + b * np.log(outputs), abs=2e-4)


def test_the_closed_form_loses_only_what_the_grid_costs():
    def policy(t, output):
        return closed_form(10 - t)[0] * output

    assert verify(growth.Growth(), policy=policy, tolerance=1e-5).ok
    assert not verify(growth.Growth(), policy=lambda t, x: 1.02 * policy(t, x), tolerance=1e-5).ok


@pytest.mark.parametrize("method", ["tabulated", pytest.param("reference", marks=pytest.mark.integration)])
def test_the_bus_engines(method):
    """The figures are from a separate calculation in NumPy."""
    solution = solve(BusEngines(), method)
    assert solution.value(0, 0) == pytest.approx(5.47881900, abs=1e-8)
    assert solution.choice_probabilities(0, 60)[True] == pytest.approx(0.12151224, abs=1e-8)
    expected = np.log([0.12151224, 1 - 0.12151224])
    assert solution.log_likelihood(0, [60, 60], [True, False]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("cash", [40, 80, 130, 300])
def test_without_risk_or_shocks_the_best_date_to_retire_is_found(cash):
    """With no interest and no discount, what one earns in all is spread evenly over 8 years."""
    worths = [8 * np.log((cash + 20 * n) / 8) - 0.95 * n for n in range(8)]
    solution = solve(Retirement(horizon=7, wage_risk=0, toil=0.95, discount=1, scale=1e-12))
    assert solution.value(0, Person(cash, False)) == pytest.approx(max(worths), abs=0.01)
    assert solution.simulate(Person(cash, False), 1).to_columns()["control_works"].sum() == np.argmax(worths)


def test_retirement_against_a_dense_search_in_numpy():
    cash = np.array(retirement.CASH)
    eaten = cash[:, None] * np.linspace(0.01, 1, 4001)
    working = retired = np.log(cash)
    for _ in range(4):
        paid = sum(
            p * np.interp(cash[:, None] - eaten + 20 * w, cash, working)
            for w, p in [(0.9, 0.25), (1, 0.5), (1.1, 0.25)]
        )
        retired = np.max(np.log(eaten) + 0.98 * np.interp(cash[:, None] - eaten, cash, retired), axis=1)
        works = np.max(np.log(eaten) - 1 + 0.98 * paid, axis=1)
        working = 0.05 * logsumexp([retired / 0.05, works / 0.05], axis=0)
    solution = solve(Retirement(horizon=4))
    found = solution.lookup(0, {"cash": cash, "retired": [False] * len(cash)})["value"]
    assert (found > working - 1e-9).all() and found == pytest.approx(working, abs=1e-4)
    logs = solution.log_likelihood(0, [Person(x, False) for x in cash], [True] * len(cash))
    assert logs == pytest.approx((works - working) / 0.05, abs=2e-3)


@pytest.mark.integration
@pytest.mark.parametrize("make", [growth.Growth, BusEngines, Retirement])
def test_it_passes_with_no_warning(make):
    report = check(make)
    assert report.ok and not report.warnings
