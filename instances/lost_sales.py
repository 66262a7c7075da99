"""Stock control from Bertsekas, Dynamic Programming and Optimal Control, chapter 1."""

from sdp_contracts import StochasticProblem


class LostSales(StochasticProblem[int, int]):
    """Each unit ordered costs 1. Too much stock and too little both cost the square of the gap."""

    horizon = 3

    def states(self, t: int) -> range:
        return range(3)

    def controls(self, t: int, stock: int) -> range:
        return range(3 - stock)

    def noise(self, t: int, stock: int, order: int) -> dict[int, float]:
        return {0: 0.1, 1: 0.7, 2: 0.2}

    def transition(self, t: int, stock: int, order: int, demand: int) -> int:
        return max(stock + order - demand, 0)

    def cost(self, t: int, stock: int, order: int, demand: int, left: int) -> int:
        return order + (stock + order - demand) ** 2
