"""Lot sizing with lost sales, and seasonal Poisson demand."""

import math
from dataclasses import dataclass

from inputs import SETTINGS, rows

from sdp_contracts import StochasticProblem

WEEKS = rows(SETTINGS["shop"]["demand"])
MEANS = [float(week["mean"]) for week in WEEKS]
PRICES = [float(week["price"]) for week in WEEKS]


def _poisson(mean):
    odds = [mean**k / math.factorial(k) for k in range(10)]
    return {k: p / sum(odds) for k, p in enumerate(odds)}


@dataclass(frozen=True)
class Shop(StochasticProblem):
    capacity: int = SETTINGS["shop"]["capacity"]
    setup: float = SETTINGS["shop"]["setup"]
    holding: float = SETTINGS["shop"]["holding"]
    shortage: float = SETTINGS["shop"]["shortage"]
    horizon: int = 12

    def states(self, t):
        return range(self.capacity + 1)

    def controls(self, t, stock):
        return range(self.capacity - stock + 1)

    def noise(self, t, stock, order):
        return _poisson(MEANS[t])

    def transition(self, t, stock, order, demand):
        return max(stock + order - demand, 0)

    def cost(self, t, stock, order, demand, left):
        buying = self.setup * (order > 0) + PRICES[t] * order
        return buying + self.holding * left + self.shortage * max(demand - stock - order, 0)

    def terminal_cost(self, stock):
        return -1.5 * stock
