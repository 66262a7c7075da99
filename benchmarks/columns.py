"""The figures for queries on columns, and for a measure's matrix form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks import after_solving as by_hand
from benchmarks.after_solving import LEVELS, STEPS, N
from benchmarks.measuring import Figure, in_turn, summary, timed
from benchmarks.on_arrays import Warehouse
from benchmarks.published.continuous import RELEASES, Reservoir
from benchmarks.published.others import LifeSavings
from benchmarks.structured import from_start
from instances.savings import SHARES
from sdp_contracts import Grid, PostDecisionProblem, constraint, evaluate, measure, solve, vectorized


def alike(found: dict[str, Any], expected: tuple[Any, Any]) -> None:
    np.testing.assert_allclose(found["value"], expected[0], rtol=1e-9)
    np.testing.assert_array_equal(found["control"], expected[1])


def lookups() -> Iterator[Figure]:
    rng, saver = np.random.default_rng(0), solve(LifeSavings(STEPS, STEPS))
    cash, values = rng.uniform(LEVELS[0], LEVELS[-1], N), by_hand.by_step(saver, "value", -1)

    def savings() -> tuple[Any, Any]:
        chosen = by_hand.best(partial(by_hand.savings_worths, values[1]), cash)
        return np.interp(cash, LEVELS, values[0]), np.array(SHARES)[chosen]

    yield Figure("Lookup / look-ahead: savings", *in_turn(partial(saver.lookup, 0, cash), savings, alike), 3)
    lake = solve(Reservoir(horizon=STEPS))
    storage, weather = rng.uniform(0, 400, N), rng.integers(5, size=N)
    costs = by_hand.by_step(lake, "value", -1, 5)

    def reservoir() -> tuple[Any, Any]:
        chosen = by_hand.best(partial(by_hand.reservoir_worths, 0, costs[1]), storage, weather)
        return by_hand.between(costs[0], storage, 400)(weather), RELEASES[chosen]

    ours = partial(lake.lookup, 0, {"state_0": storage, "state_1": weather})
    yield Figure("Lookup / look-ahead: reservoir", *in_turn(ours, reservoir, alike), 3)

    old, shop = evaluate(LifeSavings(STEPS, STEPS), saver), solve(Warehouse())
    other, own = (partial(solution.simulate, starts=cash[:2000]) for solution in (old, saver))
    figures = in_turn(other, own, lambda a, b: np.testing.assert_allclose(a.totals, b.totals), rounds=3)
    yield Figure("A panel: another's policy / its own", *figures)

    def in_a_loop(query: Callable[[int, int], object]) -> Callable[[], object]:
        return lambda: [query(t, x) for x in range(20) for t in range(20)]

    figures = in_turn(in_a_loop(shop.control_values), in_a_loop(shop.control), lambda *_: None)
    yield Figure("control_values / control, 400 calls", *figures)


def power_means(values: Any, probs: Any) -> Any:
    return (probs * values**-8).sum(axis=1) ** (-1 / 8)


def power_mean(values: Any) -> Any:
    return sum(p * v**-8 for v, p in values.items()) ** (-1 / 8)


IN_STOCKS = np.linspace(0, 1, 11)
PLAIN, ON_ARRAYS = (measure(power_mean, domain=(0, None), matrix=m) for m in (None, power_means))


@dataclass(frozen=True)
class EpsteinZin(PostDecisionProblem[float, tuple[float, float]]):
    """Saving and a share of stocks, with risk aversion 5 and an elasticity of 2 (Epstein and Zin, 1989)."""

    points: int = 120
    returns: int = 3
    horizon: int = 10
    meas: Any = ON_ARRAYS
    discount = 0.96
    start = 30.0

    def states(self, t: int) -> Grid:
        return Grid(np.geomspace(0.01, 30, self.points), interpolate=True, clip=True)

    def controls(self, t: int, wealth: float) -> Any:
        return Grid.product(np.geomspace(0.005, 25, self.points // 2), IN_STOCKS)

    @constraint
    @vectorized
    def no_borrowing(self, t: int, wealth: Any, holding: Any) -> Any:
        return holding[0] < wealth

    @vectorized
    def post_decision(self, t: int, wealth: Any, holding: Any) -> Any:
        return holding

    @vectorized
    def reward(self, t: int, wealth: Any, holding: Any) -> Any:
        return 0.04 * (wealth - holding[0]) ** 0.5

    def noise(self, t: int, holding: Any) -> dict[float, float]:
        return stock_returns(self.returns)

    @vectorized
    def transition(self, t: int, holding: Any, stocks: Any) -> Any:
        return holding[0] * (1.02 + holding[1] * (stocks - 1.02))

    def terminal_value(self, wealth: float) -> Any:
        return 0.04 * wealth**0.5


@cache
def stock_returns(n: int) -> dict[float, float]:
    spread = 0.157 * (2 * np.arange(n) - (n - 1)) / (n - 1) ** 0.5
    return dict(zip((1.06 * np.exp(spread)).tolist(), stats.binom.pmf(range(n), n - 1, 0.5), strict=True))


def epstein_zin(points: int, returns: int, horizon: int) -> float:
    """It picks the share of stocks for each amount saved, before it looks at the wealth."""
    wealth, kept = np.geomspace(0.01, 30, points), np.geomspace(0.005, 25, points // 2)[:, None]
    eaten, value, odds = wealth[:, None] - kept.T, 0.04 * wealth**0.5, stock_returns(returns)
    utility = np.where(eaten > 0, 0.04 * abs(eaten) ** 0.5, -np.inf)
    for _ in range(horizon):
        later = sum(
            p * np.interp(kept * (1.02 + IN_STOCKS * (r - 1.02)), wealth, value) ** -8
            for r, p in odds.items()
        )
        value = np.max(utility + 0.96 * np.max(later ** (-1 / 8), axis=1), axis=1)
    return float(value[-1])


def matrices() -> Iterator[Figure]:
    for size in (120, 3, 10), (240, 41, 60):
        ours, loop = partial(from_start, partial(EpsteinZin, *size)), partial(epstein_zin, *size)
        name = "Epstein-Zin {} x {} x {}".format(*size)
        yield Figure(f"{name} / its loop", *in_turn(ours, loop, rounds=5), 5)
        plain = partial(from_start, partial(EpsteinZin, *size, PLAIN))
        yield Figure("The same without matrix=", *summary([(timed(plain)[1], timed(loop)[1])]))
