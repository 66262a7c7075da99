"""When to accept an offer, from Bertsekas, Dynamic Programming and Optimal Control, on selling an asset.

The figures are made up.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from sdp_contracts import STOP, Solution, StochasticProblem, claim

SOLD = -1


@dataclass(frozen=True)
class HouseSale(StochasticProblem[int, bool]):
    """The state is the offer in hand, which is gone once refused. The last one must be taken."""

    highest: int = 10
    discount: float = 0.95
    horizon: int = 5

    def states(self, t: int) -> range:
        return range(SOLD, self.highest + 1)

    def controls(self, t: int, offer: int) -> Iterable[bool]:
        return STOP if offer == SOLD else [False, True]

    def step(self, t: int, offer: int, accept: bool) -> dict[int, float]:
        return {SOLD: 1} if accept else dict.fromkeys(range(self.highest + 1), 1 / (self.highest + 1))

    def reward(self, t: int, offer: int, accept: bool, next_offer: int) -> int:
        return offer if accept else 0

    def terminal_value(self, offer: int) -> int:
        return 0 if offer == SOLD else offer

    @claim
    def accepts_above_a_threshold(self, solution: Solution[int, bool], t: int, offer: int) -> bool:
        return offer == 0 or solution.control(t, offer) >= solution.control(t, offer - 1)

    @claim
    def the_threshold_falls_with_time(self, solution: Solution[int, bool], t: int, offer: int) -> bool:
        return t == 0 or solution.control(t, offer) >= solution.control(t - 1, offer)
