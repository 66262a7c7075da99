"""How much a retiree saves, and how much of that goes into stocks.

The model is the retirement phase of J. Cocco, F. Gomes and P. Maenhout, "Consumption and portfolio choice
over the life cycle", Review of Financial Studies 18(2), 2005. The returns are theirs: 2% for sure, or 6% with
a standard deviation of 15.7%. The survival curve is made up. Money is in years of pension.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts import Grid, PostDecisionProblem, constraint, vectorized

CASH = Grid(np.linspace(1, 21, 101), interpolate=True, clip=True)
STOCK_RETURN = {1.06 - 0.157 * 3**0.5: 1 / 6, 1.06: 2 / 3, 1.06 + 0.157 * 3**0.5: 1 / 6}


class Holding(NamedTuple):
    saved: Any
    in_stocks: Any


@dataclass(frozen=True)
class Retirement(PostDecisionProblem[float, Holding]):
    """From 65 to 100. Once the holding is chosen, the cash that it came from no longer matters."""

    risk_aversion: float = 5
    horizon: int = 35

    def discount(self, t: int) -> float:
        return float(0.96 * np.exp(-0.015 * 1.1**t))  # patience, times the chance of another year

    def states(self, t: int) -> Grid:
        return CASH

    def controls(self, t: int, cash: float) -> Sequence[Holding]:
        return Grid.product(np.linspace(0, 20, 101), np.linspace(0, 1, 11), into=Holding)

    @constraint
    @vectorized
    def something_is_consumed(self, t: int, cash: Any, holding: Holding) -> Any:
        return holding.saved < cash - 0.1

    @vectorized
    def post_decision(self, t: int, cash: Any, holding: Holding) -> Holding:
        return holding

    @vectorized
    def reward(self, t: int, cash: Any, holding: Holding) -> Any:
        return self.terminal_value(cash - holding.saved)

    def noise(self, t: int, holding: Holding) -> dict[float, float]:
        return STOCK_RETURN

    @vectorized
    def transition(self, t: int, holding: Holding, stocks: Any) -> Any:
        return holding.saved * (1.02 + holding.in_stocks * (stocks - 1.02)) + 1

    @vectorized
    def terminal_value(self, cash: Any) -> Any:
        """The utility of consuming it all."""
        return cash ** (1 - self.risk_aversion) / (1 - self.risk_aversion)
