"""Refused by stepSpec: 0.1 + 0.2 is not the grid point 0.3."""

from sdp_contracts import DeterministicProblem


class Tank(DeterministicProblem[float, float]):
    horizon = 3

    def states(self, t: int) -> list[float]:
        return [0.0, 0.1, 0.2, 0.3, 0.4, 0.5]

    def controls(self, t: int, level: float) -> list[float]:
        return [0.0, 0.1]

    def step(self, t: int, level: float, added: float) -> float:
        return min(level + added, 0.5)

    def reward(self, t: int, level: float, added: float, level_after: float) -> float:
        return level_after - 2 * added
