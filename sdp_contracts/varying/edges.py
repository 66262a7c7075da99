"""Find where, along one parameter, a problem or a measure stops passing."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from sdp_contracts.base.values import number
from sdp_contracts.grids.product import size_of
from sdp_contracts.text.display import show
from sdp_contracts.varying.ranges import Range
from sdp_contracts.varying.trials import Trial

DETOURS = (0, 1, -1, 2, -2)
"""Where to look next, from the middle, if a value cannot be checked."""


class Edge(NamedTuple):
    """Two values of a parameter that lie close together. One passes and the other fails."""

    name: str
    passing: Any
    failing: Any
    others: int
    """How many more such changes there were among the values that were tried."""

    def __str__(self) -> str:
        more = f" The verdict changes in {self.others:,} other place{'s' * (self.others > 1)} too."
        passing, failing = (f"{self.name}={show(value)}" for value in (self.passing, self.failing))
        return f"It passes at {passing} and fails at {failing}.{more * bool(self.others)}"


class _Gap(NamedTuple):
    """The values that may be tried between two others: `at(i)` for each i from `first` to `last`."""

    first: int
    last: int
    at: Callable[[int], Any]


def edge(
    ranges: Mapping[str, Range], trials: list[Trial], attempt: Callable[[dict[str, Any]], Trial]
) -> Edge | None:
    """Where the verdict changes, if one parameter is varied over numbers.

    Of several changes it takes the lowest from a pass to a failure. `attempt` tries values in between.
    """
    varied = [
        name for name, values in ranges.items() if not isinstance(values, Sequence) or size_of(values) > 1
    ]
    if len(varied) != 1:
        return None
    (name,), checked = varied, [one for one in trials if one.report is not None]
    tried = [one.arguments[name] for one in trials]
    if not all(isinstance(value, float) or _is_number(value) for value in tried):
        return None
    ordered = sorted(
        (one for one in checked if _is_number(one.arguments[name])), key=lambda t: t.arguments[name]
    )
    changes = [(low, high) for low, high in pairwise(ordered) if low.fails != high.fails]
    if not changes:
        return None
    low, high = next((change for change in changes if change[1].fails), changes[0])
    gap = _between(ranges[name], list(filter(_is_number, tried)), low.arguments[name], high.arguments[name])
    first, last = gap.first, gap.last
    while first <= last:
        places = (place for step in DETOURS if first <= (place := (first + last) // 2 + step) <= last)
        attempts = ((place, attempt(low.arguments | {name: gap.at(place)})) for place in places)
        place, middle = next(((i, one) for i, one in attempts if one.report is not None), (0, None))
        if middle is None:
            if isinstance(ranges[name], Sequence):  # the two are neighbours among those that can be checked
                break
            return None
        if middle.fails == low.fails:
            low, first = middle, place + 1
        else:
            high, last = middle, place - 1
    passing, failing = (high, low) if low.fails else (low, high)
    return Edge(name, passing.arguments[name], failing.arguments[name], len(changes) - 1)


def _is_number(value: object) -> bool:
    return not isinstance(value, bool) and number(value) is not None


def _between(values: Range, tried: list[Any], low: Any, high: Any) -> _Gap:
    """A sequence offers its own values. Otherwise they are round numbers, at most 1% of the range apart."""
    if isinstance(values, range):  # it may be too long to list
        rising = values if values.step > 0 else values[::-1]
        return _Gap(rising.index(low) + 1, rising.index(high) - 1, rising.__getitem__)
    if isinstance(values, Sequence):
        listed = sorted(filter(_is_number, values))
        return _Gap(bisect_right(listed, low), bisect_left(listed, high) - 1, listed.__getitem__)
    start, stop, least, most = (Fraction(number(value)) for value in (low, high, min(tried), max(tried)))
    span, kind = most - least, type(low)
    step = Fraction(10) ** (math.floor(math.log10(span.numerator) - math.log10(span.denominator)) - 2)
    if all(isinstance(value, int) for value in tried):
        step = max(step, Fraction(1))
    elif kind is not Fraction:
        kind = float
    first, last = math.floor(start / step) + 1, math.ceil(stop / step) - 1
    # A float that prints as a multiple of the step lies a little to one side of it.
    return _Gap(
        first + (kind(first * step) == low), last - (kind(last * step) == high), lambda i: kind(i * step)
    )
