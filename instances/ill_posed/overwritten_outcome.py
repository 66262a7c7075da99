"""Refused by probSpec: two demands empty the shelf, and the dict keeps only the second one's probability."""

from sdp_contracts import StochasticProblem


class Inventory(StochasticProblem[int, int]):
    horizon = 3

    def states(self, t: int) -> range:
        return range(4)

    def controls(self, t: int, stock: int) -> range:
        return range(4 - stock)

    def step(self, t: int, stock: int, order: int) -> dict[int, float]:
        return {max(stock + order - demand, 0): p for demand, p in enumerate([0.25, 0.5, 0.25])}

    def reward(self, t: int, stock: int, order: int, left: int) -> int:
        return 8 * (stock + order - left) - 2 * order
