"""When to start a green transition, from N. Botta and colleagues, "Responsibility under uncertainty: which
climate decisions matter most?", Environmental Modeling & Assessment 28, 2023.

Starting is likely to cost wealth at once. Delaying is likely to commit the world to severe impacts for good.

The model also states what it knows of itself, as icontract contracts. Constructing it tries them on every
case, and through `icontract.DBC` they bind any subclass that overrides a method.
"""

from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import icontract

from sdp_contracts import StochasticProblem

Decision = Literal["start", "delay", "go on"]


class World(NamedTuple):
    started: bool
    wealthy: bool
    committed: bool

    def __repr__(self) -> str:
        """The authors' letters: Delayed or Started, High or Low wealth, Uncommitted or Committed."""
        return "DS"[self.started] + "LH"[self.wealthy] + "UC"[self.committed]


DHU = World(started=False, wealthy=True, committed=False)


def odds(is_so: bool, chance: float) -> float:
    return chance if is_so else 1 - chance


@dataclass(frozen=True)
class GreenTransition(StochasticProblem[World, Decision], icontract.DBC):
    horizon: int = 7
    resolve: float = 0.9
    """The chance that a decision has its way."""

    @icontract.require(lambda self: 0 <= self.resolve <= 1)
    def __post_init__(self) -> None:
        """Under `--vary`, a precondition leaves out the values that it refuses."""

    def initial_states(self) -> list[World]:
        return [DHU]

    def controls(self, t: int, x: World) -> list[Decision]:
        return ["go on"] if x.started else ["start", "delay"]

    @icontract.require(lambda x, y: x.started == (y == "go on"))
    @icontract.ensure(lambda x, result: all(z.started >= x.started for z in result), "a start is for good")
    @icontract.ensure(lambda x, result: all(z.committed >= x.committed for z in result), "so is a commitment")
    def step(self, t: int, x: World, y: Decision) -> dict[World, float]:
        worlds = map(World._make, product((False, True), repeat=3))
        return {z: p for z in worlds if (p := self.chance(t, x, y, z))}

    def chance(self, t: int, x: World, y: Decision, z: World) -> float:
        """That of z. Once it is known whether the transition has started, the rest are independent."""
        starts = {"start": self.resolve, "delay": 1 - self.resolve, "go on": 1}[y]
        from_high, from_low = (0.7, 0.9) if z.started and not x.started else (0.3, 0.7)
        turns_poor = from_high if x.wealthy else from_low
        stays_free = 0 if x.committed else 0.9 if z.started else 0.7 if t == 0 else 0.3
        return odds(z.started, starts) * odds(not z.wealthy, turns_poor) * odds(not z.committed, stays_free)

    @icontract.ensure(lambda result: 0 <= result <= 1)
    def reward(self, t: int, x: World, y: Decision, x_next: World) -> float:
        return float(x_next.wealthy and not x_next.committed)
