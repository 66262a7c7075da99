"""Refused by orders_only_what_can_be_sold: revenue is paid on what is left, which breaks no law."""

from sdp_contracts import Solution, StochasticProblem, claim


class Inventory(StochasticProblem[int, int]):
    horizon = 3

    def states(self, t: int) -> range:
        return range(6)

    def controls(self, t: int, stock: int) -> range:
        return range(6 - stock)

    def noise(self, t: int, stock: int, order: int) -> dict[int, float]:
        return {0: 0.25, 1: 0.5, 2: 0.25}

    def transition(self, t: int, stock: int, order: int, demand: int) -> int:
        return max(stock + order - demand, 0)

    def reward(self, t: int, stock: int, order: int, demand: int, left: int) -> int:
        return 8 * left - 2 * order

    @claim
    def orders_only_what_can_be_sold(self, solution: Solution[int, int], t: int, stock: int) -> bool:
        return solution.control(t, stock) <= 2 * (self.horizon - t)
