"""The gambler's problem, from Sutton and Barto, Reinforcement Learning, example 4.3."""

from collections.abc import Iterable
from dataclasses import dataclass

from sdp_contracts import STOP, StochasticProblem


@dataclass(frozen=True)
class Gambler(StochasticProblem[int, int]):
    """The game ends in ruin or at the goal, so the value is the chance of reaching the goal."""

    goal: int = 100
    win: float = 0.4
    horizon: int = 100

    def states(self, t: int) -> range:
        return range(self.goal + 1)

    def controls(self, t: int, capital: int) -> Iterable[int]:
        return STOP if capital in (0, self.goal) else range(1, min(capital, self.goal - capital) + 1)

    def step(self, t: int, capital: int, stake: int) -> dict[int, float]:
        return {capital + stake: self.win, capital - stake: 1 - self.win}

    def reward(self, t: int, capital: int, stake: int, capital_after: int) -> int:
        return 0

    def terminal_value(self, capital: int) -> int:
        return int(capital == self.goal)
