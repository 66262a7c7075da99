"""Refused by puritySpec: step draws one outcome, as a simulator would, and does not list them all."""

import random

from sdp_contracts import DeterministicProblem


class Queue(DeterministicProblem[int, int]):
    horizon = 5

    def __init__(self) -> None:
        self.dice = random.Random(1)

    def states(self, t: int) -> range:
        return range(6)

    def controls(self, t: int, waiting: int) -> range:
        return range(min(waiting, 2) + 1)

    def step(self, t: int, waiting: int, served: int) -> int:
        return min(waiting - served + self.dice.randint(0, 2), 5)

    def reward(self, t: int, waiting: int, served: int, waiting_after: int) -> int:
        return -waiting_after - served**2
