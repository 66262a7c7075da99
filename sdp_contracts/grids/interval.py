"""Controls of which there is no list: any number between two ends, perhaps beside fields that are listed."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sdp_contracts.base.columns import rebuilt
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.rounding import same_floats
from sdp_contracts.base.types import Control
from sdp_contracts.base.values import holds, is_truth, number, same_key
from sdp_contracts.text.display import figure, show

PRECISION = 1e-8
"""The share of an interval's width to which its best number is searched for."""
WHOLE = -1
"""In the place of a field's position, where the number is the whole control."""
RETURN_IT = (
    "Return it from controls() as it is, or as one axis of a Grid.product, and close any part of that with a "
    "@constraint. For a state, use a Grid."
)


@stored
@dataclass(frozen=True, init=False)
class Interval:
    """Any number from `low` to `high`, as what `controls` returns or as one axis of its `Grid.product`.

    The laws and viability are checked on some evenly spaced numbers, ends included. The solver then refines
    around the best of those, to 1e-8 of the width. That is a search, and it can miss a peak that lies between
    two of them. `check` draws other numbers to look for one.

    Args:
        low: The lowest number.
        high: The highest, which may be the same.
        points: How many numbers are checked, and start the search.

    Raises:
        ValueError: If an end is not a finite number, if `low` is above `high`, or if `points` is below 2.

    Examples:
        >>> from sdp_contracts import DeterministicProblem, solve
        >>> class Monopoly(DeterministicProblem[int, float]):
        ...     horizon = 1
        ...     def states(self, t): return [0]
        ...     def controls(self, t, x): return Interval(0, 10)
        ...     def step(self, t, x, price): return 0
        ...     def reward(self, t, x, price, x_next): return (price - 1.2) * (10 - price)
        >>> round(solve(Monopoly()).control(0, 0), 6)
        5.6
    """

    low: float
    high: float
    points: int

    def __init__(self, low: float, high: float, points: int = 33) -> None:
        low, high = _end("low", low), _end("high", high)
        if low > high and not same_floats(low, high, 1):
            raise ValueError(
                f"An Interval runs from low to high, but {figure(low)} is above {figure(high)}. "
                "Are the ends swapped? If the state has no control at all, return []."
            )
        if high - low > sys.float_info.max:
            raise ValueError(f"An Interval from {figure(low)} to {figure(high)} is too wide for a float.")
        if is_truth(points) or not hasattr(points, "__index__") or points < 2:
            raise ValueError(
                f"An Interval's points must be a whole number from 2 up, not {show(points, 60)}."
            )
        vars(self).update(low=low, high=max(low, high), points=operator.index(points))

    def __contains__(self, value: object) -> bool:
        return (exact := number(value)) is not None and bool(self.low <= exact <= self.high)

    def __iter__(self) -> Iterator[float]:
        raise TypeError(f"{self!r} is any number between its ends, so it cannot be listed. {RETURN_IT}")

    def __repr__(self) -> str:
        return f"Interval({self.low!r}, {self.high!r}{f', points={self.points}' * (self.points != 33)})"


def _end(name: str, given: Any) -> float:
    if (exact := number(given)) is None or abs(exact) > sys.float_info.max:
        raise ValueError(f"An Interval's {name} end must be a finite number, not {show(given, 60)}.")
    return float(exact) + 0.0


@stored
@dataclass(frozen=True)
class Span:
    """The controls that an `Interval` gives: each of the `patterns`, with any of its numbers at `place`.

    `Grid.product` returns one if it has such an axis. A pattern has 0.0 there.
    """

    interval: Interval
    place: int = WHOLE
    patterns: Sequence[Control] = (0.0,)

    @property
    def points(self) -> int:
        """How many numbers are listed for each pattern."""
        return self.interval.points if self.width else 1

    @property
    def width(self) -> float:
        return self.interval.high - self.interval.low

    def __len__(self) -> int:
        return len(self.patterns) * self.points

    def numbers(self) -> list[float]:
        low, high, gaps = self.interval.low, self.interval.high, self.points - 1
        return [*(low + (high - low) * (i / gaps) for i in range(gaps)), high]

    def listed(self) -> list[Control]:
        """The controls on which the laws are checked."""
        numbers = self.numbers()
        return [with_number(pattern, self.place, value) for pattern in self.patterns for value in numbers]

    def number_of(self, y: Control) -> Any:
        return y if self.place == WHOLE else y[self.place]

    def find(self, y: Control) -> Control | None:
        """The control that y stands for, if any. A number that misses an end by rounding is that end."""
        low, high, like = self.interval.low, self.interval.high, self.patterns[0]
        if self.place != WHOLE and not (type(y) in (tuple, type(like)) and len(y) == len(like)):
            return None
        if (given := number(raw := self.number_of(y))) is None:
            return None
        if not same_floats(inside := min(max(given, low), high), raw, max(abs(low), abs(high))):
            return None
        wanted = with_number(y, self.place, 0.0)
        found = (pattern for pattern in self.patterns if same_key(pattern, wanted))
        return next((with_number(pattern, self.place, float(inside)) for pattern in found), None)

    def __contains__(self, y: object) -> bool:
        return self.find(y) is not None

    def __iter__(self) -> Iterator[Control]:
        raise TypeError(f"{self!r} has no end of items, so it cannot be listed. {RETURN_IT}")

    def __repr__(self) -> str:
        axes = [show(axis, 60) for axis in getattr(self.patterns, "axes", [None])]
        axes[self.place] = repr(self.interval)
        return axes[0] if self.place == WHOLE else f"Grid.product({', '.join(axes)})"


def span_of(answer: object) -> Span | None:
    """What an answer of `controls` allows, if it is no list."""
    return Span(answer) if isinstance(answer, Interval) else answer if isinstance(answer, Span) else None


def holds_an_interval(value: object) -> bool:
    """Whether it is one, or has one in a field. Then it is no single state or control."""
    return holds(value, lambda part: isinstance(part, Interval))


def with_number(pattern: Control, place: int, value: Any) -> Control:
    """The control with this number at its place. Columns of them will do too."""
    return value if place == WHOLE else rebuilt(pattern, (*pattern[:place], value, *pattern[place + 1 :]))
