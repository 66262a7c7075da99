"""Consume and save over a life, with a risky wage and then a pension."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp_contracts import Grid, StochasticProblem, vectorized

CASH = Grid(np.geomspace(0.2, 30, 80), interpolate=True, clip=True)
SHARES = Grid(np.linspace(0.02, 1, 50))
WAGE = {0.6: 0.25, 1.0: 0.5, 1.4: 0.25}
PENSION = {0.4: 1.0}


@dataclass(frozen=True)
class Savings(StochasticProblem[float, float]):
    """The state is cash on hand, and the control is the share of it to consume. Utility is logarithmic."""

    horizon: int = 60
    retirement: int = 40
    interest: float = 0.03
    discount: float = 0.96

    def states(self, t: int) -> Grid:
        return CASH

    def controls(self, t: int, cash: float) -> Grid:
        return SHARES

    def noise(self, t: int, cash: float, share: float) -> dict[float, float]:
        return WAGE if t < self.retirement else PENSION

    @vectorized
    def transition(self, t: int, cash: Any, share: Any, income: Any) -> Any:
        return (1 + self.interest) * (1 - share) * cash + income

    @vectorized
    def reward(self, t: int, cash: Any, share: Any, income: Any, cash_after: Any) -> Any:
        return np.log(share * cash)
