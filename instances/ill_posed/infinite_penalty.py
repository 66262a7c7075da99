"""Refused by rewardSpec: a forbidden move is given minus infinity, when it should not be a control."""

import math

from sdp_contracts import DeterministicProblem


class Savings(DeterministicProblem[int, int]):
    horizon = 4

    def states(self, t: int) -> range:
        return range(6)

    def controls(self, t: int, wealth: int) -> range:
        return range(6)

    def step(self, t: int, wealth: int, spent: int) -> int:
        return max(wealth - spent, 0)

    def reward(self, t: int, wealth: int, spent: int, left: int) -> float:
        return math.sqrt(spent) if spent <= wealth else -math.inf
