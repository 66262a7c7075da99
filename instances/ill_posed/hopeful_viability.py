"""Refused by viableSpec1: the formula for how long the fuel lasts is out by one."""

from sdp_contracts import DeterministicProblem


class Rover(DeterministicProblem[int, int]):
    horizon = 4

    def states(self, t: int) -> range:
        return range(9)

    def controls(self, t: int, fuel: int) -> range:
        return range(1, min(fuel, 3) + 1)

    def step(self, t: int, fuel: int, burnt: int) -> int:
        return fuel - burnt

    def reward(self, t: int, fuel: int, burnt: int, left: int) -> int:
        return (0, 5, 8, 9)[burnt]

    def viable(self, t: int, n: int, fuel: int) -> bool:
        return fuel >= n - 1
