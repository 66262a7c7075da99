"""Published kinds of model in their own structure, against figures from their sources or from NumPy loops."""

import numpy as np
import pytest

from benchmarks.published import HELD_OUT, OTHERS, SIX
from instances import order_up_to, portfolio, water_supply
from sdp_contracts import (
    Grid,
    PostDecisionProblem,
    StochasticProblem,
    check,
    constraint,
    measure,
    measures,
    solve,
    vectorized,
)


@pytest.mark.integration
@pytest.mark.parametrize(("make", "loop"), (SIX | OTHERS | HELD_OUT).values(), ids=SIX | OTHERS | HELD_OUT)
def test_each_benchmark_has_its_loops_value_and_passes_its_check(make, loop):
    problem = make()
    assert solve(problem).value(0, problem.start) == pytest.approx(loop(), rel=1e-9)
    report = check(problem, profile="quick")
    assert report.ok and not report.warnings


def test_the_worst_case_of_birge_and_louveauxs_fund():
    """Introduction to Stochastic Programming, section 1.2: 55 is to become 80 in three periods."""

    class Fund(StochasticProblem[float, float]):
        horizon, meas = 3, measures.worst_case

        def states(self, t):
            return Grid(np.linspace(55, 110, 56), interpolate=True, clip=True)

        def controls(self, t, wealth):
            return [0.0, 0.5, 1.0]

        def noise(self, t, wealth, in_stocks):
            return {(1.25, 1.14): 0.5, (1.06, 1.12): 0.5}

        def transition(self, t, wealth, in_stocks, returns):
            return wealth * (in_stocks * returns[0] + (1 - in_stocks) * returns[1])

        def cost(self, t, wealth, in_stocks, returns, after):
            return 0

        def terminal_cost(self, wealth):
            return max(4 * (80 - wealth), 80 - wealth)

    # Bonds alone, in three bad periods, fall short by this much.
    assert solve(Fund()).value(0, 55) == pytest.approx(4 * (80 - 55 * 1.12**3))


def test_epstein_zin_preferences_keep_today_outside_the_measure():
    wealth, kept, returns = np.geomspace(0.05, 20, 25), np.geomspace(0.02, 15, 12), {0.8: 0.3, 1.2: 0.7}

    @measure(domain=(0, None))
    def certainty_equivalent(values):
        return sum(p * v**-8 for v, p in values.items()) ** (-1 / 8)

    class Saver(PostDecisionProblem[float, float]):
        horizon, discount, meas = 4, 0.96, certainty_equivalent
        is_there = constraint(vectorized(lambda self, t, x, saved: saved < x))
        reward = vectorized(lambda self, t, x, saved: (x - saved) ** 0.5)

        def states(self, t):
            return Grid(wealth, interpolate=True, clip=True)

        def controls(self, t, x):
            return kept

        def post_decision(self, t, x, saved):
            return saved

        def noise(self, t, saved):
            return returns

        def transition(self, t, saved, gross):
            return saved * gross

        def terminal_value(self, x):
            return x**0.5

    value, eaten = wealth**0.5, np.subtract.outer(wealth, kept)
    for _ in range(4):
        later = sum(p * np.interp(kept * r, wealth, value) ** -8 for r, p in returns.items()) ** (-1 / 8)
        value = np.where(eaten > 0, abs(eaten) ** 0.5 + 0.96 * later, -np.inf).max(axis=1)
    solution = solve(Saver())
    assert [solution.value(0, x) for x in wealth] == pytest.approx(value, rel=1e-9)


def test_the_water_supply():
    storage, releases, value = np.linspace(0, 150, 61), np.linspace(0, 45, 11), np.zeros((3, 61))
    for t in reversed(range(30)):
        left = water_supply.INFLOW[t % 12, :, None, None] + np.subtract.outer(storage, releases)
        later = [np.interp(left[k], storage, water_supply.NEXT_WEATHER[k] @ value) for k in range(3)]
        value = np.where(left < 0, np.inf, (1 - releases / 45) ** 2 + np.array(later)).min(axis=2)
    solution = solve(water_supply.WaterSupply(horizon=30))
    assert [solution.value(0, (x, k)) for k in range(3) for x in storage] == pytest.approx(value.ravel())


def test_the_retirees_portfolio():
    cash, saved, shares = np.array(portfolio.CASH), np.linspace(0, 20, 101), np.linspace(0, 1, 11)
    value, consumed = cash**-4.0 / -4, np.subtract.outer(cash, saved)
    now = np.where(saved < cash[:, None] - 0.1, np.maximum(consumed, 0.01) ** -4.0 / -4, -np.inf)
    for t in reversed(range(35)):
        later = sum(
            p * np.interp(np.outer(saved, 1.02 + shares * (r - 1.02)) + 1, cash, value)
            for r, p in portfolio.STOCK_RETURN.items()
        )
        value = (now + 0.96 * np.exp(-0.015 * 1.1**t) * later.max(axis=1)).max(axis=1)
    solution = solve(portfolio.Retirement())
    assert [solution.value(0, x) for x in cash] == pytest.approx(value)
    assert (
        solution.control(0, 3.3).in_stocks > solution.control(0, 18.1).in_stocks
    )  # a pension is like a bond


def test_ordering_up_to_a_level():
    stock, value = np.arange(201), np.zeros(201)
    orders = stock - stock[:, None]
    for t in reversed(range(24)):
        demand = order_up_to.DEMAND[t % 4]
        over = np.subtract.outer(stock, demand.support)
        at_level = (0.5 * over.clip(0) - 9 * over.clip(None, 0) + value[over.clip(0)]) @ demand.probs
        value = np.where(orders < 0, np.inf, 60 * (orders > 0) + 2 * orders + at_level).min(axis=1)
    solution = solve(order_up_to.OrderUpTo())
    assert [solution.value(0, x) for x in range(201)] == pytest.approx(value)
    assert len({x + order for x in range(201) if (order := solution.control(0, x))}) == 1
