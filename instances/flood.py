"""One model under three attitudes to risk, each with its own optimal policy."""

from dataclasses import dataclass
from typing import Any

from sdp_contracts import StochasticProblem, measures

SURGES = {0: 0.80, 1: 0.15, 2: 0.04, 3: 0.01}
"""The probability of each height of the year's worst surge."""


@dataclass(frozen=True)
class FloodDefence(StochasticProblem[int, int]):
    """The state is the dike's height, and the control is how much to raise it."""

    meas: Any = measures.expected_value
    horizon: int = 5
    cost_per_metre: int = 30
    damage: int = 100

    def initial_states(self) -> list[int]:
        return [0]

    def controls(self, t: int, height: int) -> range:
        return range(max(SURGES) - height + 1)

    def noise(self, t: int, height: int, metres: int) -> dict[int, float]:
        return SURGES

    def transition(self, t: int, height: int, metres: int, surge: int) -> int:
        return height + metres

    def cost(self, t: int, height: int, metres: int, surge: int, raised: int) -> int:
        return self.cost_per_metre * metres + self.damage * (surge > raised)


neutral = FloodDefence()
cautious = FloodDefence(measures.cvar(0.25))
fearful = FloodDefence(measures.worst_case)
