"""Refused by measMon: under mean minus two standard deviations, a chance of more money can score worse."""

import math

from sdp_contracts import SimpleProb, StochasticProblem


def cautious(values: SimpleProb[float]) -> float:
    mean = sum(p * v for v, p in values.items())
    return float(mean - 2 * math.sqrt(sum(p * (v - mean) ** 2 for v, p in values.items())))


class Portfolio(StochasticProblem[int, int]):
    horizon = 3
    meas = cautious

    def initial_states(self) -> list[int]:
        return [10]

    def controls(self, t: int, wealth: int) -> range:
        return range(3)

    def step(self, t: int, wealth: int, invested: int) -> list[tuple[int, float]]:
        return [(wealth + 3 * invested, 0.5), (wealth - invested, 0.5)]

    def reward(self, t: int, wealth: int, invested: int, wealth_after: int) -> int:
        return wealth_after - wealth
