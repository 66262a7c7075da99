"""The (s, S) inventory from the example of stockpyl's finite_horizon_dp. It has 19M transitions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from sdp_contracts import SimpleProb, StochasticProblem, vectorized

DEMAND = SimpleProb.from_scipy(stats.norm(100, 20), points=range(20, 181))


@dataclass(frozen=True)
class ReorderPoint(StochasticProblem[int, int]):
    """Stock below zero is backorders. With a fixed cost for each order, it pays to order up to one level."""

    lowest: int = -180
    highest: int = 300
    horizon: int = 5

    def states(self, t: int) -> range:
        return range(self.lowest, self.highest + 1)

    def controls(self, t: int, stock: int) -> range:
        return range(self.highest - stock + 1)

    def noise(self, t: int, stock: int, order: int) -> SimpleProb[int]:
        return DEMAND

    @vectorized
    def transition(self, t: int, stock: Any, order: Any, demand: Any) -> Any:
        return np.maximum(stock + order - demand, self.lowest)

    @vectorized
    def cost(self, t: int, stock: Any, order: Any, demand: Any, left: Any) -> Any:
        return 50 * (order > 0) + 2 * order + self.terminal_cost(left)

    def terminal_cost(self, stock: Any) -> Any:
        return np.maximum(stock, -20 * stock)
