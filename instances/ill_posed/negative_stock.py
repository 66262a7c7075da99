"""Refused by stepSpec: demand can exceed the stock, and the result is not clamped at zero."""

from sdp_contracts import StochasticProblem


class Inventory(StochasticProblem[int, int]):
    horizon = 3

    def states(self, t: int) -> range:
        return range(4)

    def controls(self, t: int, stock: int) -> range:
        return range(4 - stock)

    def step(self, t: int, stock: int, order: int) -> list[tuple[int, float]]:
        return [(stock + order - demand, p) for demand, p in enumerate([0.25, 0.5, 0.25])]

    def reward(self, t: int, stock: int, order: int, left: int) -> int:
        return 8 * (stock + order - left) - 2 * order
