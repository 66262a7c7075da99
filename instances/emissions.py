"""The emissions game of Botta and colleagues (IdrisLibs, EmissionsGame2).

Cutting emissions costs something now, and less once a technology arrives. Emitting too much risks a bad
world for good. Decisions are not always carried out. The parameters keep the authors' names.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from sdp_contracts import StochasticProblem

Level = Literal["low", "high"]


class World(NamedTuple):
    emitted: int
    level: Level
    technology: bool
    good: bool

    def __repr__(self) -> str:
        technology, world = "tech" if self.technology else "-", "good" if self.good else "bad"
        return f"{self.emitted}/{self.level}/{technology}/{world}"


START = World(0, "high", technology=False, good=True)


def chance(p: float) -> list[tuple[bool, float]]:
    return [(True, p), (False, 1 - p)]


@dataclass(frozen=True)
class EmissionsGame(StochasticProblem[World, Level]):
    nSteps: int = 9
    # A good world stays good with pS1 up to crE cumulated emissions, and with pS2 beyond.
    crE: int = 4
    pS1: float = 0.9
    pS2: float = 0.1
    # The technology arrives with pA1 up to step crN, and with pA2 later.
    crN: int = 2
    pA1: float = 0.1
    pA2: float = 0.9
    # The chance that a choice (first letter) is carried out at the current level (second letter).
    pLL: float = 0.9
    pLH: float = 0.7
    pHL: float = 0.7
    pHH: float = 0.9
    # Benefits, against 1 for a step in a good world.
    badOverGood: float = 0.5
    lowOverGoodUnavailable: float = 0.1
    lowOverGoodAvailable: float = 0.2
    highOverGood: float = 0.3

    @property
    def horizon(self) -> int:
        return self.nSteps

    def initial_states(self) -> list[World]:
        return [START]

    def controls(self, t: int, x: World) -> list[Level]:
        return ["low", "high"]

    def step(self, t: int, x: World, y: Level) -> Iterator[tuple[World, float]]:
        if y == "low":
            p_high = 1 - (self.pLL if x.level == "low" else self.pLH)
        else:
            p_high = self.pHL if x.level == "low" else self.pHH
        p_technology = 1 if x.technology else self.pA1 if t <= self.crN else self.pA2
        p_good = 0 if not x.good else self.pS1 if x.emitted <= self.crE else self.pS2
        for (high, p), (technology, q), (good, r) in product(*map(chance, (p_high, p_technology, p_good))):
            yield World(x.emitted + high, "high" if high else "low", technology, good), p * q * r

    def reward(self, t: int, x: World, y: Level, x_next: World) -> float:
        climate = 1 if x_next.good else self.badOverGood
        if x_next.level == "high":
            return climate + self.highOverGood
        return climate + (self.lowOverGoodAvailable if x_next.technology else self.lowOverGoodUnavailable)
