"""Refused by totalitySpec: the horizon was extended, and the price forecast was not."""

from sdp_contracts import DeterministicProblem

PRICES = [31, 28, 45, 52]


class Battery(DeterministicProblem[int, int]):
    horizon = 5

    def states(self, t: int) -> range:
        return range(3)

    def controls(self, t: int, charge: int) -> list[int]:
        return [bought for bought in (-1, 0, 1) if 0 <= charge + bought <= 2]

    def step(self, t: int, charge: int, bought: int) -> int:
        return charge + bought

    def reward(self, t: int, charge: int, bought: int, charge_after: int) -> int:
        return -PRICES[t] * bought
