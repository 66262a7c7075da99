"""Refused by ArgmaxSpec: hill climbing stops at the first peak, which need not be the highest."""

from collections.abc import Callable
from itertools import pairwise

from sdp_contracts import DeterministicProblem


class Production(DeterministicProblem[int, int]):
    horizon = 3

    def states(self, t: int) -> range:
        return range(5)

    def controls(self, t: int, stock: int) -> range:
        return range(0 if stock else 1, 6 - stock)

    def step(self, t: int, stock: int, batch: int) -> int:
        return stock + batch - 1

    def reward(self, t: int, stock: int, batch: int, left: int) -> int:
        return -left - (10 if batch else 0)

    def argmax(self, t: int, stock: int, batches: tuple[int, ...], f: Callable[[int], float]) -> int:
        return next((a for a, b in pairwise(batches) if f(a) >= f(b)), batches[-1])
