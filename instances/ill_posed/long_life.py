"""Refused by probSpec with --vary lifetime=8..12: the risk grows with age, and in the end passes 1.

At its defaults it is sound.
"""

from dataclasses import dataclass

from sdp_contracts import StochasticProblem


@dataclass(frozen=True)
class Machine(StochasticProblem[int, bool]):
    lifetime: int = 6
    horizon: int = 3

    def states(self, t: int) -> range:
        return range(self.lifetime + 1)

    def controls(self, t: int, age: int) -> list[bool]:
        return [False, True]

    def noise(self, t: int, age: int, replace: bool) -> dict[bool, float]:
        risk = 0 if replace else 0.12 * age
        return {True: risk, False: 1 - risk}

    def transition(self, t: int, age: int, replace: bool, breaks: bool) -> int:
        return 0 if replace or breaks else min(age + 1, self.lifetime)

    def cost(self, t: int, age: int, replace: bool, breaks: bool, age_after: int) -> int:
        return 4 * replace + 10 * breaks
