"""Models on whole numbers: one with post-decision states, and two whose states are explored."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.on_arrays import DEMAND, P, W
from sdp_contracts import PostDecisionProblem, StochasticProblem, constraint, vectorized


@dataclass(frozen=True)
class Inventory(PostDecisionProblem[int, int]):
    """2,000 stocks, 200 orders and 40 demands, with a fixed order cost and seasons."""

    scale: int = 1
    horizon: int = 50
    start = 0

    def states(self, t: int) -> range:
        return range(2000 * self.scale)

    def controls(self, t: int, stock: int) -> range:
        return range(200)

    @vectorized
    def post_decision(self, t: int, stock: Any, order: Any) -> Any:
        return stock + order

    @vectorized
    def cost(self, t: int, stock: Any, order: Any) -> Any:
        return np.where(order > 0, 40 + t / 100 * order, 0)

    def noise(self, t: int, level: int) -> Any:
        return DEMAND

    @vectorized
    def transition(self, t: int, level: Any, demand: Any) -> Any:
        shelved = np.minimum(level, 2000 * self.scale - 1) - t % 4
        return np.maximum(shelved - demand, 0)

    @vectorized
    def outcome_cost(self, t: int, level: Any, demand: Any, left: Any) -> Any:
        return left / 2 + (8 + t % 12) * np.maximum(demand - level, 0)


def inventory() -> float:
    levels, orders, later = np.arange(2199).reshape(-1, 1), np.arange(200), np.zeros(2000)
    for t in range(49, -1, -1):
        left = np.maximum(np.minimum(levels, 1999) - t % 4 - W, 0)
        by_level = (left / 2 + (8 + t % 12) * np.maximum(W - levels, 0) + later[left]) @ P
        later = np.min(
            sliding_window_view(by_level, 200) + np.where(orders > 0, 40 + t / 100 * orders, 0), axis=1
        )
    return float(later[0])


UP = 1 / 2.02
"""The chance that the price rises by 2%, under which it has no drift."""


@dataclass(frozen=True)
class Swing(StochasticProblem[tuple[int, int], int]):
    """An option to take one unit a day, from 60 to 100 times in a year, on a binomial tree of prices.

    The state is the net number of rises, and the units taken. Its states grow with the horizon.
    """

    horizon: int = 365
    start = 0, 0

    def initial_states(self) -> list[tuple[int, int]]:
        return [self.start]

    def controls(self, t: int, x: tuple[int, int]) -> range:
        return range(2)

    @constraint
    @vectorized
    def contract_can_be_kept(self, t: int, x: Any, take: Any) -> Any:
        taken, days_left = x[1] + take, self.horizon - 1 - t
        return (taken <= 100) & (taken + days_left >= 60)

    def noise(self, t: int, x: tuple[int, int], take: int) -> dict[int, float]:
        return {1: UP, -1: 1 - UP}

    @vectorized
    def transition(self, t: int, x: Any, take: Any, change: Any) -> Any:
        rises, taken = x
        return rises + change, taken + take

    @vectorized
    def reward(self, t: int, x: Any, take: Any, change: Any, after: Any) -> Any:
        return take * (50 * 1.02 ** x[0] - 50)


def swing() -> float:
    later = np.zeros((366, 101))
    later[:, :60] = -1e18
    for t in range(364, -1, -1):
        gain = 50 * 1.02 ** np.arange(-t, t + 1, 2.0) - 50
        waiting = UP * later[1:] + (1 - UP) * later[:-1]
        later = waiting.copy()
        np.maximum(waiting[:, :-1], waiting[:, 1:] + gain[:, None], out=later[:, :-1])
    return float(later[0, 0])


@dataclass(frozen=True)
class Trial(StochasticProblem[tuple[int, int, int, int], int]):
    """Treat 60 patients in turn with one of two drugs, under uniform priors, to cure as many as possible.

    The state is the cures and the failures of the first drug, and then of the second.
    """

    horizon: int = 60
    start = 0, 0, 0, 0

    def initial_states(self) -> list[tuple[int, int, int, int]]:
        return [self.start]

    def controls(self, t: int, x: Any) -> range:
        return range(2)

    @vectorized
    def noise(self, t: int, x: Any, drug: Any) -> list[tuple[int, Any]]:
        first, second = ((cures + 1) / (cures + failures + 2) for cures, failures in (x[:2], x[2:]))
        chance = np.where(drug == 0, first, second)
        return [(1, chance), (0, 1 - chance)]

    @vectorized
    def transition(self, t: int, x: Any, drug: Any, cured: Any) -> Any:
        counted = 2 * drug + 1 - cured
        return tuple(count + (counted == i) for i, count in enumerate(x))

    @vectorized
    def reward(self, t: int, x: Any, drug: Any, cured: Any, after: Any) -> Any:
        return cured


def trial() -> float:
    """The fourth count follows from the other three."""
    later = np.zeros((61, 61, 61))
    for t in range(59, -1, -1):
        cures, failures, others = np.ix_(*[np.arange(t + 1)] * 3)
        first = (cures + 1) / (cures + failures + 2)
        second = (others + 1) / (others + np.maximum(t - cures - failures - others, 0) + 2)
        now = slice(t + 1)
        later = np.maximum(
            first * (later[1:, now, now] + 1) + (1 - first) * later[now, 1:, now],
            second * (later[now, now, 1:] + 1) + (1 - second) * later[now, now, now],
        )
    return float(later[0, 0, 0])
