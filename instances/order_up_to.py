"""An inventory with a fixed order cost, written in terms of the stock after ordering.

The model is that of H. Scarf, "The optimality of (S, s) policies in the dynamic inventory problem", in
Mathematical Methods in the Social Sciences, 1960, but demand that is not met is lost.
The figures are made up.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from sdp_contracts import PostDecisionProblem, SimpleProb, Solution, claim, constraint, vectorized

DEMAND = [SimpleProb.from_scipy(stats.poisson(mean)) for mean in (20, 35, 50, 30)]
"""By season."""


@dataclass(frozen=True)
class OrderUpTo(PostDecisionProblem[int, int]):
    """Only the fixed cost depends on the stock and the order apart. All else depends on their sum."""

    capacity: int = 200
    fixed_cost: float = 60
    horizon: int = 24
    repeats_every = 4

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, stock: int) -> range:
        return range(self.capacity + 1)

    @constraint
    @vectorized
    def it_fits(self, t: int, stock: Any, order: Any) -> Any:
        return stock + order <= self.capacity

    @vectorized
    def post_decision(self, t: int, stock: Any, order: Any) -> Any:
        return stock + order

    @vectorized
    def cost(self, t: int, stock: Any, order: Any) -> Any:
        return self.fixed_cost * (order > 0) + 2 * order

    def noise(self, t: int, level: int) -> SimpleProb[int]:
        return DEMAND[t % 4]

    @vectorized
    def transition(self, t: int, level: Any, demand: Any) -> Any:
        return np.maximum(level - demand, 0)

    @vectorized
    def outcome_cost(self, t: int, level: Any, demand: Any, left: Any) -> Any:
        return 0.5 * left + 9 * np.maximum(demand - level, 0)

    @claim
    def has_the_s_S_form(self, solution: Solution[int, int], t: int, stock: int) -> bool:
        """Below some s it orders up to S, and otherwise not at all. Both may change with the season."""
        order = solution.control(t, stock)
        return stock == 0 or order == 0 or solution.control(t, stock - 1) == order + 1
