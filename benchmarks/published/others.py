"""Three more: a small one, one with many steps, and an explored one whose states stop growing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.published.continuous import evenly
from instances.savings import CASH, PENSION, SHARES, WAGE, Savings
from sdp_contracts import Grid, PostDecisionProblem, StochasticProblem, constraint, vectorized


class LifeSavings(Savings):
    start = CASH[40]


def savings() -> float:
    cash, shares = np.array(CASH), np.array(SHARES)
    now, kept, later = np.log(np.outer(cash, shares)), 1.03 * np.outer(cash, 1 - shares), np.zeros(len(cash))
    for t in range(59, -1, -1):
        incomes = WAGE if t < 40 else PENSION
        later = np.max(
            now + 0.96 * sum(p * np.interp(kept + w, cash, later) for w, p in incomes.items()), axis=1
        )
    return float(later[40])


POWER, PRICES = np.linspace(-1, 1, 41), np.arange(21)
JUMPS = {-2: 0.1, -1: 0.2, 0: 0.4, 1: 0.2, 2: 0.1}


def charged(charge: Any, power: Any) -> Any:
    return charge + np.where(power > 0, 0.9 * power, power)


def price(t: int, level: Any) -> Any:
    return 30 + 15 * np.sin(t % 24 * np.pi / 12) + 2 * level


@dataclass(frozen=True)
class Battery(PostDecisionProblem[tuple[float, int], float]):
    """Buy and sell power by the hour for two weeks, losing a tenth on charging: 201 charges and 21 prices."""

    horizon: int = 336
    repeats_every = 24
    start = 0.0, 10

    def states(self, t: int) -> Any:
        return Grid.product(evenly(0, 4, 201), PRICES)

    def controls(self, t: int, x: Any) -> Any:
        return POWER

    @constraint
    @vectorized
    def within_capacity(self, t: int, x: Any, power: Any) -> Any:
        return abs(charged(x[0], power) - 2) <= 2 + 1e-9

    @vectorized
    def post_decision(self, t: int, x: Any, power: Any) -> Any:
        return np.round(charged(x[0], power), 9), x[1]

    @vectorized
    def cost(self, t: int, x: Any, power: Any) -> Any:
        return power * price(t, x[1])

    def noise(self, t: int, z: Any) -> dict[int, float]:
        return JUMPS

    @vectorized
    def transition(self, t: int, z: Any, jump: Any) -> Any:
        return z[0], np.clip(z[1] + jump, 0, 20)


def battery() -> float:
    charge, later = np.linspace(0, 4, 201), np.zeros((21, 201))
    after = charged(charge[:, None], POWER)
    barred = np.where(abs(after - 2) <= 2 + 1e-9, 0, np.inf)
    for t in range(335, -1, -1):
        expected = sum(p * later[np.clip(PRICES + jump, 0, 20)] for jump, p in JUMPS.items())
        held = np.stack([np.interp(after, charge, row) for row in np.asarray(expected)])
        later = np.min(held + barred + np.multiply.outer(price(t, PRICES), POWER)[:, None], axis=2)
    return float(later[10, 0])


FARES, NEEDS = np.array([100, 120, 180, 0]), np.array([[1, 0, 1, 0], [0, 1, 1, 0]])
"""For the first leg, the second, both and no booking: the fare, and the seats on each leg."""
OFFERS = np.array([[offer >> trip & 1 for offer in range(8)] for trip in range(3)])


def requests(t: int) -> list[float]:
    return [0.3, 0.25, 0.1 + t / 1000, 0.35 - t / 1000]


@dataclass(frozen=True)
class Seats(StochasticProblem[tuple[int, int], int]):
    """Which of three trips to offer on two legs of 80 seats, over 300 periods. Its states are explored."""

    horizon: int = 300
    start = 80, 80

    def initial_states(self) -> list[tuple[int, int]]:
        return [self.start]

    def controls(self, t: int, seats: Any) -> range:
        return range(8)

    @constraint
    @vectorized
    def seats_are_left(self, t: int, seats: Any, offer: Any) -> Any:
        first, second, both = OFFERS[:, offer]
        return (seats[0] >= first | both) & (seats[1] >= second | both)

    def noise(self, t: int, seats: Any, offer: int) -> dict[int, float]:
        return dict(enumerate(requests(t)))

    @vectorized
    def transition(self, t: int, seats: Any, offer: Any, trip: Any) -> Any:
        sold = offer >> trip & 1
        return seats[0] - sold * NEEDS[0, trip], seats[1] - sold * NEEDS[1, trip]

    @vectorized
    def reward(self, t: int, seats: Any, offer: Any, trip: Any, after: Any) -> Any:
        return (offer >> trip & 1) * FARES[trip]


def seats() -> float:
    """Knows that each trip can be decided by itself, so it tries 3 things and not 8 x 4."""
    later = np.zeros((81, 81))
    for t in range(299, -1, -1):
        now = later.copy()
        for chance, fare, a, b in zip(requests(t)[:3], FARES, *NEEDS, strict=False):
            now[a:, b:] += chance * np.maximum(fare + later[: 81 - a, : 81 - b] - later[a:, b:], 0)
        later = now
    return float(later[80, 80])
