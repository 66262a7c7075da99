"""The problems that are measured."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from sdp_contracts import DeterministicProblem, StochasticProblem, measures

DEMAND = [(d, math.comb(20, d) / 2**20) for d in range(21)]
NOISE = [(d, 0.1) for d in range(10)]


@dataclass(frozen=True)
class Stock(StochasticProblem[int, int]):
    """Ignores t. 1,001 states, 51 orders and 21 demands make 1,072,071 transitions."""

    capacity: int = 1000
    horizon: int = 100
    meas: Any = measures.expected_value

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, x: int) -> range:
        return range(51)

    def step(self, t: int, x: int, y: int) -> list[tuple[int, float]]:
        return [(max(min(x + y, self.capacity) - d, 0), p) for d, p in DEMAND]

    def reward(self, t: int, x: int, y: int, x_next: int) -> float:
        return 8 * (min(x + y, self.capacity) - x_next) - 0.1 * x_next - (4 + 2 * y if y else 0)


@dataclass(frozen=True)
class Seasons(StochasticProblem[int, int]):
    """Reads t. 100 states, 10 orders, 10 demands and 100 steps make 1,000,000 transitions."""

    capacity: int = 99
    horizon: int = 100

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, x: int) -> range:
        return range(10)

    def step(self, t: int, x: int, y: int) -> list[tuple[int, float]]:
        return [(max(min(x + y, self.capacity) - d - t % 4, 0), p) for d, p in NOISE]

    def reward(self, t: int, x: int, y: int, x_next: int) -> float:
        return (8 + t % 12) * (min(x + y, self.capacity) - x_next) - 0.1 * x_next - 2 * y


@dataclass(frozen=True)
class Corridor(DeterministicProblem[int, int]):
    """The hard case: 1,000,000 transitions that read t, each a pair of its own, with trivial callbacks."""

    horizon: int = 100

    def states(self, t: int) -> range:
        return range(1000)

    def controls(self, t: int, x: int) -> range:
        return range(10)

    def step(self, t: int, x: int, y: int) -> int:
        return (x + y + t) % 1000

    def reward(self, t: int, x: int, y: int, x_next: int) -> float:
        return (x_next * t) % 7 - 0.5 * y


class Simulated(Seasons):
    """Each call of `step` takes about half a millisecond."""

    def step(self, t: int, x: int, y: int) -> list[tuple[int, float]]:
        drift = sum(math.sin(i + t) for i in range(5000))
        return super().step(t + int(drift), x, y)


def random_sparse(n: int = 200_000, controls: int = 5, outcomes: int = 5) -> Any:
    rng, pairs = np.random.default_rng(0), n * controls
    ps = rng.dirichlet(np.ones(outcomes), pairs).ravel()
    q = sparse.csr_matrix((ps, rng.integers(n, size=len(ps)), np.arange(pairs + 1) * outcomes), (pairs, n))
    q.sum_duplicates()
    return DiscreteDP(rng.random(pairs), q, 0.95, *np.divmod(np.arange(pairs), controls))
