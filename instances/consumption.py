"""Consume or save whole units, when income is uncertain and nothing can be borrowed.

The model is that of J. Schechtman, "An income fluctuation problem", Journal of Economic Theory 12(2), 1976.
The figures are made up.
"""

from dataclasses import dataclass

from sdp_contracts import Solution, StochasticProblem, claim


@dataclass(frozen=True)
class Consumption(StochasticProblem[int, int]):
    """The state is wealth, and the control is how much to consume. The claims follow from concave utility."""

    most: int = 12
    employed: float = 0.8
    discount: float = 0.9
    horizon: int = 4

    def states(self, t: int) -> range:
        return range(self.most + 1)

    def controls(self, t: int, wealth: int) -> range:
        return range(wealth + 1)

    def noise(self, t: int, wealth: int, consumed: int) -> dict[int, float]:
        return {0: 1 - self.employed, 3: self.employed}

    def transition(self, t: int, wealth: int, consumed: int, income: int) -> int:
        return min(wealth - consumed + income, self.most)

    def reward(self, t: int, wealth: int, consumed: int, income: int, wealth_after: int) -> float:
        return float(consumed**0.5)

    @claim
    def consumption_rises_with_wealth(self, solution: Solution[int, int], t: int, wealth: int) -> bool:
        return wealth == 0 or solution.control(t, wealth) >= solution.control(t, wealth - 1)

    @claim
    def so_does_saving(self, solution: Solution[int, int], t: int, wealth: int) -> bool:
        return wealth == 0 or solution.control(t, wealth) <= solution.control(t, wealth - 1) + 1
