"""When to replace a bus's engine (after Rust, Econometrica 55, 1987). The figures are our own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp_contracts import StochasticProblem, TasteShocks, vectorized

HIGHEST = 89
DRIVEN = {0: 0.349, 1: 0.639, 2: 0.012}


@dataclass(frozen=True)
class BusEngines(StochasticProblem[int, bool]):
    """The state is the mileage. The manager also sees costs that we do not, and those are the shocks."""

    upkeep: float = 0.004
    new_engine: float = 6.0
    horizon: int = 120
    discount = 0.99
    taste_shocks = TasteShocks(scale=1)

    def states(self, t: int) -> range:
        return range(HIGHEST + 1)

    def controls(self, t: int, mileage: int) -> list[bool]:
        return [False, True]

    def noise(self, t: int, mileage: int, replaces: bool) -> dict[int, float]:
        return DRIVEN

    @vectorized
    def transition(self, t: int, mileage: Any, replaces: Any, driven: Any) -> Any:
        return np.minimum(np.where(replaces, 0, mileage) + driven, HIGHEST)

    @vectorized
    def cost(self, t: int, mileage: Any, replaces: Any, driven: Any, next_mileage: Any) -> Any:
        return np.where(replaces, self.new_engine, self.upkeep * mileage)
