"""Jack's car rental, from Sutton and Barto, Reinforcement Learning, example 4.2. It has 85M transitions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from sdp_contracts import SimpleProb, StochasticProblem, vectorized


class Cars(NamedTuple):
    first: Any
    second: Any


@dataclass(frozen=True)
class CarRental(StochasticProblem[Cars, int]):
    """Overnight, cars move from the first lot to the second, or back. By day they are rented and returned."""

    room: int = 20
    tail: float = 1e-4
    horizon: int = 100
    discount: float = 0.9

    @cached_property
    def day(self) -> SimpleProb[Any]:
        """The requests at each lot, and then the returns."""
        return SimpleProb.product(
            *(SimpleProb.from_scipy(stats.poisson(mean), tail=self.tail) for mean in (3, 4, 3, 2))
        )

    def states(self, t: int) -> list[Cars]:
        return [Cars(first, second) for first in range(self.room + 1) for second in range(self.room + 1)]

    def controls(self, t: int, cars: Cars) -> range:
        return range(-min(cars.second, 5), min(cars.first, 5) + 1)

    def noise(self, t: int, cars: Cars, moved: int) -> SimpleProb[Any]:
        return self.day

    def morning(self, cars: Cars, moved: Any) -> list[Any]:
        return [np.minimum(cars.first - moved, self.room), np.minimum(cars.second + moved, self.room)]

    @vectorized
    def transition(self, t: int, cars: Cars, moved: Any, day: Any) -> Cars:
        lots = zip(self.morning(cars, moved), day[:2], day[2:], strict=True)
        return Cars(*(np.minimum(np.maximum(n - asked, 0) + back, self.room) for n, asked, back in lots))

    @vectorized
    def reward(self, t: int, cars: Cars, moved: Any, day: Any, evening: Cars) -> Any:
        first, second = self.morning(cars, moved)
        return 10 * (np.minimum(first, day[0]) + np.minimum(second, day[1])) - 2 * abs(moved)
