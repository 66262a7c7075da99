"""Problems with every kind of key and value that a record holds."""

import datetime
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from sdp_contracts import STOP, DeterministicProblem, Grid, StochasticProblem, ValueAlgebra


class Sky(Enum):
    DRY = 1
    WET = 2


class Lake(NamedTuple):
    level: float
    season: int


@dataclass(frozen=True)
class Buy:
    units: int


@dataclass(frozen=True)
class Sell:
    units: int


class Floats(StochasticProblem):
    horizon, discount, price = 2, 0.9, 3.5

    def states(self, t):
        return Grid.product(Grid([0.0, 0.1, 0.7], interpolate=True), range(2), into=Lake)

    def initial_states(self):
        return [Lake(0.3, 0)]

    def controls(self, t, lake):
        return [0.0, 0.5]

    def noise(self, t, lake, share):
        return {Sky.DRY: 0.3, Sky.WET: 0.7}

    def transition(self, t, lake, share, sky):
        return Lake(min(lake.level * (1 - share) + 0.2 * (sky is Sky.WET), 0.7), 1 - lake.season)

    def reward(self, t, lake, share, sky, after):
        return self.price * (lake.level * share) ** 0.5


class Exact(DeterministicProblem):
    horizon, price = 2, Fraction(7, 3)

    def states(self, t):
        return ["sold", None, Sky.WET, 2**40, 2**70, frozenset("ab"), datetime.date(2020, 1, 1), Fraction(1, 3)]

    def controls(self, t, x):
        return STOP if x == "sold" else [Buy(1), Sell(1), Sell(2)]

    def step(self, t, x, y):
        return x

    def cost(self, t, x, y, x_next):
        return self.price * isinstance(y, Buy) + self.price


class Pairs(DeterministicProblem):
    horizon, price = 2, 0.25
    values = ValueAlgebra((0, 0.0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a <= b)

    def initial_states(self):
        return [0]

    def controls(self, t, x):
        return [0, 1]

    def step(self, t, x, y):
        return x + y

    def reward(self, t, x, y, x_next):
        return x, self.price * y
