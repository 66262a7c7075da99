"""Models on interpolating grids."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    PostDecisionProblem,
    StochasticProblem,
    constraint,
    vectorized,
)


def evenly(low: float, high: float, points: int) -> Grid:
    return Grid(np.linspace(low, high, points), interpolate=True, clip=True)


SAVINGS, SHARES = np.arange(401.0), np.linspace(0, 1, 11)
STOCKS = {0.788: 1 / 6, 1.06: 2 / 3, 1.332: 1 / 6}


def survival(t: int) -> float:
    return float(np.interp(t, [0, 10, 20, 27, 34], [0.976, 0.941, 0.866, 0.784, 0.681]))


def utility(consumed: Any) -> Any:
    return -((20 / consumed) ** 4)


def invested(t: int, saved: Any, share: Any, stocks: Any) -> Any:
    return 19 - t / 10 + saved * (1.02 + share * (stocks - 1.02))


@dataclass(frozen=True)
class Portfolio(PostDecisionProblem[float, tuple[float, float]]):
    """After Cocco, Gomes and Maenhout (2005): 401 levels of cash, 401 of savings and 11 shares of stocks."""

    scale: int = 1
    horizon: int = 35
    start = 100.0

    def discount(self, t: int) -> float:
        return 0.96 * survival(t)

    def states(self, t: int) -> Grid:
        return evenly(4, 404, 400 * self.scale + 1)

    def controls(self, t: int, cash: float) -> Any:
        return Grid.product(SAVINGS, SHARES)

    @constraint
    @vectorized
    def something_is_consumed(self, t: int, cash: Any, y: Any) -> Any:
        return y[0] < cash

    @vectorized
    def post_decision(self, t: int, cash: Any, y: Any) -> Any:
        return y

    @vectorized
    def reward(self, t: int, cash: Any, y: Any) -> Any:
        return utility(cash - y[0])

    def noise(self, t: int, z: Any) -> dict[float, float]:
        return STOCKS

    @vectorized
    def transition(self, t: int, z: Any, stocks: Any) -> Any:
        return invested(t, z[0], z[1], stocks)

    def terminal_value(self, cash: float) -> Any:
        return utility(cash)


def portfolio() -> float:
    cash = np.linspace(4, 404, 401)
    consumed, later = np.subtract.outer(cash, SAVINGS), utility(cash)
    now = np.where(consumed > 0, utility(np.maximum(consumed, 1)), -np.inf)
    for t in range(34, -1, -1):
        held = sum(
            p * np.interp(invested(t, SAVINGS[:, None], SHARES, r), cash, later) for r, p in STOCKS.items()
        )
        later = np.max(now[..., None] + 0.96 * survival(t) * held, axis=(1, 2))
    return float(later[96])


RELEASES = np.linspace(0, 110, 11)
INFLOW = np.outer(100 + 60 * np.sin(np.arange(12) * np.pi / 6), [0.45, 0.7, 0.95, 1.3, 2.2])
WEATHER = np.random.default_rng(0).dirichlet(np.ones(5), (12, 5))


@dataclass(frozen=True)
class Reservoir(StochasticProblem[tuple[float, int], float]):
    """After Turner and Galelli (2016): 1,001 storages, 5 Markov inflows and 11 releases, for 240 months."""

    scale: int = 1
    horizon: int = 240
    repeats_every = 12
    start = 400.0, 2

    def states(self, t: int) -> Any:
        return Grid.product(evenly(0, 400, 1000 * self.scale + 1), range(5))

    def controls(self, t: int, x: Any) -> Any:
        return RELEASES

    @constraint
    @vectorized
    def water_is_there(self, t: int, x: Any, release: Any) -> Any:
        return release <= x[0] + INFLOW[t % 12, x[1]]

    @vectorized
    def noise(self, t: int, x: Any, release: Any) -> list[tuple[int, Any]]:
        return [(weather, WEATHER[t % 12, x[1], weather]) for weather in range(5)]

    @vectorized
    def transition(self, t: int, x: Any, release: Any, weather: Any) -> Any:
        return x[0] + INFLOW[t % 12, x[1]] - release, weather

    @vectorized
    def cost(self, t: int, x: Any, release: Any, weather: Any, after: Any) -> Any:
        return (1 - release / 110) ** 2


def reservoir() -> float:
    storage, later, shortage = np.linspace(0, 400, 1001), np.zeros((5, 1001)), (1 - RELEASES / 110) ** 2
    for t in range(239, -1, -1):
        expected, later = WEATHER[t % 12] @ later, np.empty((5, 1001))
        for weather, inflow in enumerate(INFLOW[t % 12]):
            left = np.subtract.outer(storage + inflow, RELEASES)
            costs = shortage + np.interp(left, storage, expected[weather])
            later[weather] = np.where(left < 0, np.inf, costs).min(axis=1)
    return float(later[2, 1000])


VALVE = np.linspace(0, 1, 11)


def filled(first: Any, second: Any, flow: Any, split: Any) -> tuple[Any, Any]:
    return first + (flow * split - first / 2) / 100, second + (flow * (1 - split) - second / 2) / 100


def pumping(flow: Any, split: Any) -> Any:
    return (flow + abs(split - 0.5) / 10) / 100


@dataclass(frozen=True)
class Tanks(DeterministicProblem[tuple[float, float], tuple[float, float]]):
    """Elbert, Ebbesen and Guzzella's (2013) two leaking tanks, which must end half full: 51 x 51 levels."""

    scale: int = 1
    horizon: int = 200
    start = 0.0, 0.0

    def states(self, t: int) -> Any:
        return Grid.product(evenly(0, 1, 50 * self.scale + 1), evenly(0, 1, 51))

    def controls(self, t: int, levels: Any) -> Any:
        return Grid.product(VALVE, VALVE)

    @vectorized
    def step(self, t: int, levels: Any, valves: Any) -> Any:
        return filled(*levels, *valves)

    @vectorized
    def cost(self, t: int, levels: Any, valves: Any, after: Any) -> Any:
        return pumping(*valves)

    def terminal_cost(self, levels: tuple[float, float]) -> float:
        return sum(10 * max(0.5 - level, 0) for level in levels)


def tanks() -> float:
    """Builds one sparse matrix of the bilinear weights."""
    level = np.linspace(0, 1, 51)
    cells, sides = [], []
    for after in np.broadcast_arrays(*filled(*np.ix_(level, level, VALVE, VALVE))):
        place = 50 * after.clip(0, 1).ravel()
        cells.append(cell := np.minimum(place.astype(np.int32), 49))
        sides.append(np.stack([1 - (place - cell), place - cell], axis=1))
    weights = (sides[0][:, :, None] * sides[1][:, None, :]).ravel()
    corners = np.add.outer(51 * cells[0] + cells[1], np.array([0, 1, 51, 52], np.int32)).ravel()
    moves = csr_array(
        (weights, corners, np.arange(0, len(weights) + 1, 4, dtype=np.int32)), (len(cell), 51**2)
    )
    short = 10 * np.maximum(0.5 - level, 0)
    later, costs = np.add.outer(short, short).ravel(), pumping(*np.ix_(VALVE, VALVE)).ravel()
    for _ in range(200):
        later = np.min((moves @ later).reshape(-1, len(costs)) + costs, axis=1)
    return float(later[0])
