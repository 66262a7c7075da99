"""Problems with `@vectorized` callbacks, each with the plain, unchecked NumPy loop for it."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from sdp_contracts import SimpleProb, StochasticProblem, vectorized

DEMAND = SimpleProb.from_scipy(stats.binom(39, 0.5), tail=0)
W, P = np.array(DEMAND.support), np.array(DEMAND.probs)


@dataclass(frozen=True)
class Warehouse(StochasticProblem[int, int]):
    """Reads t. 250 states, 40 orders, 40 demands and 50 steps make 20M transitions."""

    capacity: int = 249
    horizon: int = 50

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, x: int) -> range:
        return range(40)

    def noise(self, t: int, x: int, y: int) -> SimpleProb[int]:
        return DEMAND

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return np.maximum(np.minimum(x + y, self.capacity) - w - t % 4, 0)

    @vectorized
    def cost(self, t: int, x: Any, y: Any, w: Any, left: Any) -> Any:
        return 40 * (y > 0) + 0.5 * left + (8 + t % 12) * np.maximum(w - x - y, 0)


class ScalarWarehouse(Warehouse):
    """The same, a case at a time."""

    def transition(self, t: int, x: int, y: int, w: int) -> int:
        return max(min(x + y, self.capacity) - w - t % 4, 0)

    def cost(self, t: int, x: int, y: int, w: int, left: int) -> float:
        return 40 * (y > 0) + 0.5 * left + (8 + t % 12) * max(w - x - y, 0)


def warehouse_loop(capacity: int = 249, horizon: int = 50) -> Any:
    x, y, value = np.arange(capacity + 1)[:, None, None], np.arange(40)[:, None], np.zeros(capacity + 1)
    for t in reversed(range(horizon)):
        left = np.maximum(np.minimum(x + y, capacity) - W - t % 4, 0)
        cost = 40 * (y > 0) + 0.5 * left + (8 + t % 12) * np.maximum(W - x - y, 0)
        value = ((cost + value[left]) @ P).min(axis=1)
    return value


@dataclass(frozen=True)
class SteadyWarehouse(Warehouse):
    """Ignores t. 1,250 states make 2M transitions, which serve 200 steps."""

    capacity: int = 1249
    horizon: int = 200

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return np.maximum(np.minimum(x + y, self.capacity) - w, 0)

    @vectorized
    def cost(self, t: int, x: Any, y: Any, w: Any, left: Any) -> Any:
        return 40 * (y > 0) + 0.5 * left + 8 * np.maximum(w - x - y, 0)


def steady_loop(capacity: int = 1249, horizon: int = 200) -> Any:
    """Builds its arrays once, and averages the costs once."""
    x, y, value = np.arange(capacity + 1)[:, None, None], np.arange(40)[:, None], np.zeros(capacity + 1)
    left = np.maximum(np.minimum(x + y, capacity) - W, 0)
    cost = (40 * (y > 0) + 0.5 * left + 8 * np.maximum(W - x - y, 0)) @ P
    for _ in range(horizon):
        value = (cost + value[left] @ P).min(axis=1)
    return value


def structured_loop(capacity: int = 249, horizon: int = 50) -> Any:
    """`warehouse_loop`, knowing that all but the fixed cost depends only on the stock after ordering."""
    level, value = np.arange(capacity + 40)[:, None], np.zeros(capacity + 1)
    for t in reversed(range(horizon)):
        left = np.maximum(np.minimum(level, capacity) - W - t % 4, 0)
        after = (0.5 * left + (8 + t % 12) * np.maximum(W - level, 0) + value[left]) @ P
        value = (np.lib.stride_tricks.sliding_window_view(after, 40) + 40 * (np.arange(40) > 0)).min(axis=1)
    return value


MARKETS, STOCKS = 10, 100
ODDS = np.array([stats.binom(19, (market + 1) / (MARKETS + 1)).pmf(range(20)) for market in range(MARKETS)])


@cache
def demand_in(market: int) -> SimpleProb[tuple[int, int]]:
    """The demand, and the market's next move."""
    return SimpleProb.product(enumerate(ODDS[market].tolist()), {-1: 0.5, 1: 0.5})


@dataclass(frozen=True)
class Markets(StochasticProblem[tuple[int, int], int]):
    """Reads t. The state is the stock and the market, on which the demand depends. 20M transitions.

    With `regulars`, each market also has that many times its number in sure demand. Without, nothing but the
    odds depends on the market, so a broadcast loop does a tenth of the arithmetic.
    """

    regulars: int = 1
    horizon: int = 25

    def states(self, t: int) -> list[tuple[int, int]]:
        return [(stock, market) for stock in range(STOCKS) for market in range(MARKETS)]

    def controls(self, t: int, x: tuple[int, int]) -> range:
        return range(20)

    def noise(self, t: int, x: tuple[int, int], y: int) -> SimpleProb[tuple[int, int]]:
        return demand_in(x[1])

    def level(self, x: Any, y: Any) -> Any:
        return x[0] - self.regulars * x[1] + y

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return np.clip(self.level(x, y) - w[0] - t % 3, 0, STOCKS - 1), np.clip(x[1] + w[1], 0, MARKETS - 1)

    @vectorized
    def cost(self, t: int, x: Any, y: Any, w: Any, x_next: Any) -> Any:
        return 20 * (y > 0) + 0.5 * x_next[0] + (8 + t % 12) * np.maximum(w[0] - self.level(x, y), 0)


def markets_loop(regulars: int = 1) -> Any:
    stock, market, y = (axis[..., None] for axis in np.ix_(range(STOCKS), range(MARKETS), range(20)))
    demand, move, odds = np.arange(20).repeat(2), np.tile([-1, 1], 20), ODDS.repeat(2, axis=1) / 2
    value, level = np.zeros((STOCKS, MARKETS)), (stock - regulars * market if regulars else stock) + y
    for t in reversed(range(Markets.horizon)):
        left, after = np.clip(level - demand - t % 3, 0, STOCKS - 1), np.clip(market + move, 0, MARKETS - 1)
        cost = 20 * (y > 0) + 0.5 * left + (8 + t % 12) * np.maximum(demand - level, 0)
        value = np.einsum("smyw,mw->smy", cost + value[left, after], odds).min(axis=2)
    return value.ravel()
