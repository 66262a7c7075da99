"""The figures for an interval of controls, and for a likelihood under taste shocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, in_turn
from instances.bus_engines import DRIVEN, HIGHEST, BusEngines
from sdp_contracts import Grid, Interval, SimpleProb, StochasticProblem, solve, vectorized

INCOMES = SimpleProb.normalized(zip(np.linspace(0.5, 1.5, 7).tolist(), [1, 6, 15, 20, 15, 6, 1], strict=True))
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Saver(StochasticProblem[float, float]):
    """Any share of the cash is eaten, or one of so many `choices`. Nothing changes with t."""

    levels: int
    choices: int | None = None
    horizon, discount = 40, 0.95

    @cached_property
    def cash(self) -> Grid:
        return Grid(np.geomspace(0.3, 20, self.levels), interpolate=True, clip=True)

    def states(self, t: int) -> Grid:
        return self.cash

    def controls(self, t: int, cash: float) -> Any:
        return np.linspace(0.01, 1, self.choices) if self.choices else Interval(0.01, 1)

    def noise(self, t: int, cash: float, share: float) -> SimpleProb[float]:
        return INCOMES

    @vectorized
    def transition(self, t: int, cash: Any, share: Any, income: Any) -> Any:
        return 1.03 * cash * (1 - share) + income

    @vectorized
    def reward(self, t: int, cash: Any, share: Any, income: Any, after: Any) -> Any:
        return np.log(cash * share)


def first_values(levels: int, choices: int | None = None) -> Any:
    problem = Saver(levels, choices)
    return solve(problem).lookup(0, np.array(problem.cash))["value"]


def golden_section(levels: int) -> Any:
    """One new number in each round, for all levels at once, down to 1e-8 of the width. Then the upper end."""
    cash, value = np.geomspace(0.3, 20, levels), np.zeros(levels)
    incomes, odds = np.array(INCOMES.support), np.array(INCOMES.probs)

    def worth(share: Any) -> Any:
        later = np.interp((1.03 * cash * (1 - share))[:, None] + incomes, cash, value)
        return np.log(cash * share) + 0.95 * later @ odds

    for _ in range(Saver.horizon):
        near, far = np.full(levels, 0.01), np.ones(levels)
        top = worth(best := far - GOLDEN * (far - near))
        for _ in range(39):
            is_better = (there := worth(tried := near + GOLDEN * (far - near))) > top
            near, far = np.where(is_better, best, tried), np.where(is_better, far, near)
            best, top = np.where(is_better, tried, best), np.maximum(there, top)
        value = np.maximum(top, worth(1))
    return value


def intervals() -> Iterator[Figure]:
    for levels in 200, 1000:
        ours, listed = partial(first_values, levels), partial(first_values, levels, 1000)
        name, loop = f"Interval, {levels:,} levels", partial(golden_section, levels)
        yield Figure(
            f"{name} / golden section",
            *in_turn(ours, loop, partial(np.testing.assert_allclose, atol=1e-7)),
            5,
        )
        yield Figure(
            f"{name} / 1,000 choices",
            *in_turn(ours, listed, partial(np.testing.assert_allclose, atol=1e-3)),
            1,
        )
        ours_off, listed_off = (abs(way() - loop()).max() for way in (ours, listed))
        yield Figure(
            "The same: distance from the loop", ours_off / listed_off, f"{ours_off:.2g} / {listed_off:.2g}", 1
        )


def bus_loop(t: Any, mileage: Any, replaces: Any) -> float:
    miles, value, logs = np.arange(HIGHEST + 1), np.zeros(HIGHEST + 1), np.empty((120, 2, HIGHEST + 1))
    following, odds = np.minimum(miles[:, None] + list(DRIVEN), HIGHEST), np.array(list(DRIVEN.values()))
    for step in reversed(range(120)):
        later = 0.99 * value[following] @ odds
        keep, replace = 0.004 * miles + later, 6 + later[0]
        value = -np.logaddexp(-keep, -replace)
        logs[step] = value - keep, value - replace
    return float(logs[t, replaces.astype(int), mileage].sum())


def likelihood() -> Iterator[Figure]:
    panel = solve(BusEngines()).simulate(0, 200).to_columns()
    seen = panel["t"], panel["state"], panel["control"]

    def ours() -> float:
        return float(solve(BusEngines()).log_likelihood(*seen).sum())

    yield Figure("Likelihood of 200 buses / its loop", *in_turn(ours, partial(bus_loop, *seen), rounds=21), 5)
