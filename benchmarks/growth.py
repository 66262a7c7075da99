"""Time and memory at ten times the states, the post-decision states, the period and the horizon."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, peak, summary, timed
from sdp_contracts import PostDecisionProblem, solve, vectorized


@dataclass(frozen=True)
class Depot(PostDecisionProblem[int, int]):
    """Each stock and order leads to one of so many `levels`. The price repeats with the seasons."""

    stocks: int = 5_000
    levels: int = 5_000
    repeats_every: int = 4
    horizon: int = 40

    def states(self, t: int) -> range:
        return range(self.stocks)

    def controls(self, t: int, stock: int) -> range:
        return range(40)

    @vectorized
    def post_decision(self, t: int, stock: Any, order: Any) -> Any:
        return (40 * stock + order) % self.levels

    @vectorized
    def cost(self, t: int, stock: Any, order: Any) -> Any:
        return (2 + t % self.repeats_every) * order

    def noise(self, t: int, level: Any) -> dict[int, float]:
        return dict.fromkeys(range(20), 0.05)

    @vectorized
    def transition(self, t: int, level: Any, demand: Any) -> Any:
        return np.maximum(level - demand - t % self.repeats_every, 0) % self.stocks

    @vectorized
    def outcome_cost(self, t: int, level: Any, demand: Any, left: Any) -> Any:
        return abs(left - 10 * demand)


def growth() -> Iterator[Figure]:
    cases = [
        ("states", {}, {"stocks": 50_000}),
        ("post-decision states", {"levels": 20_000}, {"levels": 200_000}),
        ("period", {"horizon": 80}, {"horizon": 80, "repeats_every": 40}),
        ("period and horizon", {}, {"horizon": 400, "repeats_every": 40}),
        ("horizon", {}, {"horizon": 400}),
    ]
    for what, *sizes in cases:
        base, larger = (partial(lambda size: solve(Depot(**size)), size) for size in sizes)
        base()
        yield Figure(
            f"10x {what}: time", *summary([(timed(larger)[1], timed(base)[1]) for _ in range(3)]), 12
        )
        a, b = peak(larger), peak(base)
        yield Figure(f"10x {what}: memory", a / b, f"{a / 1e6:.0f} MB / {b / 1e6:.0f} MB", 12)
