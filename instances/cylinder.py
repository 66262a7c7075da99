"""Walks across columns: the running example of Botta and colleagues, and the variants in their code.

The paper's cylinder is in its sections 3 and 4. The others are from github.com/nicolabotta/SeqDecProbs.
"""

from dataclasses import dataclass
from fractions import Fraction

from sdp_contracts import DeterministicProblem, NondeterministicProblem, StochasticProblem, measures

MOVES = {"L": -1, "A": 0, "R": 1}
COLUMNS = "abcde"


@dataclass(frozen=True)
class Cylinder(DeterministicProblem[str, str]):
    """Move left, ahead or right. Arriving in the first column pays 1, and in the last 2."""

    horizon: int = 8

    def states(self, t: int) -> str:
        return COLUMNS

    def controls(self, t: int, x: str) -> list[str]:
        open_columns = [COLUMNS.index(column) for column in self.states(t + 1)]
        return [y for y, move in MOVES.items() if COLUMNS.index(x) + move in open_columns]

    def step(self, t: int, x: str, y: str) -> str:
        return COLUMNS[COLUMNS.index(x) + MOVES[y]]

    def reward(self, t: int, x: str, y: str, x_next: str) -> int:
        return {"a": 1, "e": 2}.get(x_next, 0)


class TimeDependentCylinder(Cylinder):
    """The paper's Figure 2: some columns are missing at steps 3 and 6."""

    expected_warnings = {"dead-ends"}

    def states(self, t: int) -> str:
        return {3: "e", 6: "abc"}.get(t, COLUMNS)


@dataclass(frozen=True)
class CylinderExample1(DeterministicProblem[int, str]):
    """Five columns that wrap around, each with its own controls."""

    horizon: int = 4

    def states(self, t: int) -> range:
        return range(5)

    def controls(self, t: int, x: int) -> list[str]:
        return [y for y, allowed in (("L", x <= 2), ("A", x in (0, 4)), ("R", x >= 2)) if allowed]

    def step(self, t: int, x: int, y: str) -> int:
        return (x + MOVES[y]) % 5

    def reward(self, t: int, x: int, y: str, x_next: int) -> int:
        return {0: 1, 4: 2}.get(x_next, 0)


@dataclass(frozen=True)
class CylinderExample4(DeterministicProblem[int, str]):
    """Only the last column exists at step 3. The predicates, which the authors postulate, are checked."""

    horizon: int = 4
    expected_warnings = {"dead-ends"}

    def states(self, t: int) -> range:
        return range(4 if t == 3 else 0, 5)

    def controls(self, t: int, x: int) -> list[str]:
        return [y for y, move in MOVES.items() if x + move in self.states(t + 1)]

    def step(self, t: int, x: int, y: str) -> int:
        return x + MOVES[y]

    def reward(self, t: int, x: int, y: str, x_next: int) -> int:
        return {0: 2, 4: 1}.get(x_next, 0)

    def reachable(self, t: int, x: int) -> bool:
        return not (t > 3 and x < 7 - t)

    def viable(self, t: int, n: int, x: int) -> bool:
        return not (t <= 2 and x <= t and t + n >= 3)


@dataclass(frozen=True)
class Ring:
    """What the authors' examples 1 to 5 share: eleven columns that wrap around."""

    horizon: int = 6

    def states(self, t: int) -> range:
        return range(11)

    def controls(self, t: int, x: int) -> list[str]:
        return list(MOVES)

    def moved(self, x: int, y: str) -> int:
        return (x + MOVES[y]) % 11

    def reward(self, t: int, x: int, y: str, x_next: int) -> int:
        return {0: 1, 10: 2}.get(x_next, 0)


class Example1(Ring, DeterministicProblem[int, str]):
    def step(self, t: int, x: int, y: str) -> int:
        return self.moved(x, y)


class Example2(Ring, NondeterministicProblem[int, str]):
    meas = measures.total

    def step(self, t: int, x: int, y: str) -> list[int]:
        return [self.moved(x, y)]


class Example3(Example2):
    """The last column pays best, but nothing follows it: go there at the very end only."""

    expected_warnings = {"dead-ends"}

    def step(self, t: int, x: int, y: str) -> list[int]:
        return [] if x == 10 else [self.moved(x, y)]


class Example4(Ring, StochasticProblem[int, str]):
    def step(self, t: int, x: int, y: str) -> dict[int, Fraction]:
        return {self.moved(x, y): Fraction(1)}


class Example5(Example4):
    """A move to the left fails half the time, except from column 0."""

    def step(self, t: int, x: int, y: str) -> dict[int, Fraction]:
        if y == "L" and x != 0:
            return {x - 1: Fraction(1, 2), x: Fraction(1, 2)}
        return super().step(t, x, y)
