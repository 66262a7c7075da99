"""One model under three attitudes to risk, each with its own optimal policy."""

from dataclasses import dataclass
from typing import Any

from sdp_contracts import StochasticProblem, measures

SURGES = {0: 0.80, 1: 0.15, 2: 0.04, 3: 0.01}
"""The probability of each height of the year's worst surge."""


@dataclass(frozen=True)
class FloodDefence(StochasticProblem[tuple[int, bool], int]):
    """The state is the dike's height and whether the town flooded. The control is how much to raise it."""

    meas: Any = measures.expected_value
    horizon: int = 5
    cost_per_metre: int = 30
    damage: int = 100

    def initial_states(self) -> list[tuple[int, bool]]:
        return [(0, False)]

    def controls(self, t: int, x: tuple[int, bool]) -> range:
        return range(max(SURGES) - x[0] + 1)

    def step(self, t: int, x: tuple[int, bool], metres: int) -> list[tuple[tuple[int, bool], float]]:
        height = x[0] + metres
        return [((height, surge > height), p) for surge, p in SURGES.items()]

    def reward(self, t: int, x: tuple[int, bool], metres: int, x_next: tuple[int, bool]) -> int:
        return -self.cost_per_metre * metres - self.damage * x_next[1]


neutral = FloodDefence()
cautious = FloodDefence(measures.cvar(0.25))
fearful = FloodDefence(measures.worst_case)
