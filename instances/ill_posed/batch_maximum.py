"""Refused by vectorSpec: np.max looks across the whole batch, where np.maximum was meant."""

from typing import Any

import numpy as np

from sdp_contracts import StochasticProblem, vectorized


class Inventory(StochasticProblem[int, int]):
    horizon = 3

    def states(self, t: int) -> range:
        return range(4)

    def controls(self, t: int, stock: int) -> range:
        return range(4 - stock)

    def noise(self, t: int, stock: int, order: int) -> dict[int, float]:
        return {0: 0.25, 1: 0.5, 2: 0.25}

    @vectorized
    def transition(self, t: int, stock: Any, order: Any, demand: Any) -> Any:
        return np.max(stock + order - demand, initial=0)

    def cost(self, t: int, stock: int, order: int, demand: int, left: int) -> int:
        return 2 * order + left + 8 * max(demand - stock - order, 0)
