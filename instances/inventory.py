"""Stock control, from Puterman, Markov Decision Processes, sections 3.2 and 4.6.1."""

from dataclasses import dataclass

from sdp_contracts import Solution, StochasticProblem, claim


@dataclass(frozen=True)
class Inventory(StochasticProblem[int, int]):
    """The state is the stock at the start of a month, and the control is how much to order."""

    capacity: int = 3
    horizon: int = 3

    def states(self, t: int) -> range:
        return range(self.capacity + 1)

    def controls(self, t: int, stock: int) -> range:
        return range(self.capacity - stock + 1)

    def step(self, t: int, stock: int, order: int) -> list[tuple[int, float]]:
        return [(max(stock + order - demand, 0), p) for demand, p in enumerate([0.25, 0.5, 0.25])]

    def reward(self, t: int, stock: int, order: int, left: int) -> int:
        revenue, holding = 8 * (stock + order - left), stock + order
        return revenue - holding - (4 + 2 * order if order else 0)

    @claim
    def has_the_s_S_form(self, solution: Solution[int, int], t: int, stock: int) -> bool:
        """Scarf's theorem: whoever orders would also order with less stock, and up to the same level."""
        order = solution.control(t, stock)
        return stock == 0 or order == 0 or solution.control(t, stock - 1) == order + 1
