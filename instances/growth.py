"""Brock and Mirman's economy ("Optimal economic growth and uncertainty", J. Economic Theory 4, 1972)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp_contracts import Grid, Interval, Solution, StochasticProblem, claim, vectorized

OUTPUT = Grid(np.geomspace(0.02, 1.2, 400), interpolate=True)
HARVEST = {0.9: 0.5, 1.1: 0.5}


@dataclass(frozen=True)
class Growth(StochasticProblem[float, float]):
    """What is not eaten of the output is capital, for the next harvest. At the end, all is eaten."""

    horizon: int = 10
    alpha: float = 0.4
    discount: float = 0.95

    def states(self, t: int) -> Grid:
        return OUTPUT

    def controls(self, t: int, output: float) -> Interval:
        return Interval(0.05 * output, 0.95 * output)

    def noise(self, t: int, output: float, eaten: float) -> dict[float, float]:
        return HARVEST

    @vectorized
    def transition(self, t: int, output: Any, eaten: Any, harvest: Any) -> Any:
        return harvest * (output - eaten) ** self.alpha

    @vectorized
    def reward(self, t: int, output: Any, eaten: Any, harvest: Any, next_output: Any) -> Any:
        return np.log(eaten)

    @vectorized
    def terminal_value(self, output: Any) -> Any:
        return np.log(output)

    @claim
    def eats_the_known_share(self, solution: Solution[float, float], t: int, output: float) -> bool:
        """With n steps left, it is 1 / (1 + ab + ... + (ab)^n), but for what the grid costs."""
        share = 1 / sum((self.alpha * self.discount) ** i for i in range(self.horizon - t + 1))
        return abs(solution.control(t, output) / output - share) < 0.005
