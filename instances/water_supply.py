"""Release water to meet a monthly demand, when wet and dry months tend to come in runs.

The model is the Markov one of S. Turner and S. Galelli, "Water supply sensitivity to climate change: an R
package for implementing reservoir storage analysis in global and regional impact studies", Environmental
Modelling & Software 76, 2016. The figures are made up.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts import Grid, StochasticProblem, constraint, vectorized

INFLOW = np.outer(50 + 30 * np.cos(np.arange(12) * np.pi / 6), [0.5, 1, 1.6])
"""By month, for a dry, a usual and a wet one."""
NEXT_WEATHER = np.array([[0.6, 0.3, 0.1], [0.25, 0.5, 0.25], [0.1, 0.3, 0.6]])


class Lake(NamedTuple):
    storage: Any
    weather: Any


@dataclass(frozen=True)
class WaterSupply(StochasticProblem[Lake, float]):
    """A shortage costs the square of its share of the demand. What the lake cannot hold is spilt."""

    capacity: float = 150
    demand: float = 45
    points: int = 61
    horizon: int = 60
    repeats_every = 12

    def states(self, t: int) -> Sequence[Lake]:
        return Grid.product(
            Grid(np.linspace(0, self.capacity, self.points), interpolate=True), range(3), into=Lake
        )

    def controls(self, t: int, lake: Lake) -> Grid:
        return Grid(np.linspace(0, self.demand, 11))

    @constraint
    @vectorized
    def water_is_there(self, t: int, lake: Lake, release: Any) -> Any:
        return release <= lake.storage + INFLOW[t % 12, lake.weather]

    @vectorized
    def noise(self, t: int, lake: Lake, release: Any) -> list[tuple[int, Any]]:
        return [(weather, NEXT_WEATHER[lake.weather, weather]) for weather in range(3)]

    @vectorized
    def transition(self, t: int, lake: Lake, release: Any, weather: Any) -> Lake:
        return Lake(np.minimum(lake.storage + INFLOW[t % 12, lake.weather] - release, self.capacity), weather)

    @vectorized
    def cost(self, t: int, lake: Lake, release: Any, weather: Any, after: Lake) -> Any:
        return (1 - release / self.demand) ** 2
