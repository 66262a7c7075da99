"""Refused by wellPosed: a ruined gambler has no controls, and bad luck can always get there."""

from sdp_contracts import StochasticProblem


class Gambler(StochasticProblem[int, int]):
    horizon = 5

    def initial_states(self) -> list[int]:
        return [3]

    def controls(self, t: int, chips: int) -> range:
        return range(1, chips + 1)

    def step(self, t: int, chips: int, stake: int) -> dict[int, float]:
        return {chips + stake: 0.6, chips - stake: 0.4}

    def reward(self, t: int, chips: int, stake: int, chips_after: int) -> int:
        return chips_after - chips
