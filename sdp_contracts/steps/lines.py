"""The controls of a step in which some state has an `Interval`, as lines along which a number can move."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, Records, as_columns, as_values, mapped
from sdp_contracts.base.lookalikes import strictly_equal
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Control, Indices, Mask
from sdp_contracts.grids.interval import WHOLE, Span, with_number
from sdp_contracts.spaces import Coded, Pool

FIXED = -2
"""In the place of a field's position, for a control that is listed. Its line has one point."""


class Lines:
    """A line is a state with one of its patterns. The step's listing has each line's points in turn.

    Attributes:
        menus: For each state, its `Span`, or else its list of controls.
        patterns: Those of all the menus. A listed control is its own.
        of_states: A row of lines for each state.
        rows: A row of listed pairs for each line.
        are_spans: For each line, whether it is of an interval.
        low, high: The ends of each line.
        numbers: For each listed pair, where on its line it is.
    """

    def __init__(self, menus: Sequence[Span | Sequence[Control]]) -> None:
        self.menus, known = menus, dict[tuple[int, Sequence[Control]], int]()
        table = np.array([_described(menu, known) for menu in menus])
        kinds, sizes = table[:, 0].astype(np.intp), np.array([len(patterns) for _, patterns in known])
        self.of_states = Rows.of_sizes(sizes[kinds])
        self.patterns = list(chain.from_iterable(patterns for _, patterns in known))
        self._places = np.array([place for place, _ in known]).repeat(sizes)
        self._codes = self.of_states.counting_from((sizes.cumsum() - sizes)[kinds])
        self.are_spans: Mask = self._places[self._codes] != FIXED
        self.low, self.high, points = map(self.of_states.spread, table[:, 1:].T)
        self.rows = Rows.of_sizes(points)
        low, high, gaps = map(self.rows.spread, (self.low, self.high, points - 1))
        steps = self.rows.counting_from(np.zeros(len(points), np.intp))
        self.numbers: Array = np.where(steps < gaps, low + (high - low) * (steps / np.maximum(gaps, 1)), high)

    def along(self, lines: Indices, shares: Array) -> Array:
        """The numbers that lie these shares of the way along these lines. The two need only broadcast."""
        low, high = self.low[lines], self.high[lines]
        return np.asarray(np.minimum(low + (high - low) * shares, high))

    def controls(self, lines: Indices, numbers: Array) -> Coded:
        """The control at one number on each of these lines."""
        if (columns := self.columns(lines, numbers)) is not None:
            return Coded(Pool(Records(columns)))
        codes = self._codes[lines]
        each = zip(
            map(self.patterns.__getitem__, codes.tolist()),
            self._places[codes].tolist(),
            numbers.tolist(),
            strict=True,
        )
        return Coded(
            Pool([y if place == FIXED else with_number(y, place, value) for y, place, value in each])
        )

    def columns(self, lines: Indices, numbers: Array) -> Columns | None:
        """The `controls` as arrays, if those can hold them. The two arguments need only broadcast."""
        if self._columns is None:
            return None
        if (place := self._places.item(0)) == WHOLE:
            return numbers
        return with_number(mapped(lambda column: column[self._codes[lines]], self._columns), place, numbers)

    @cached_property
    def _columns(self) -> Columns | None:
        with suppress(NotColumns):
            if len(self._places) and FIXED < self._places.min() == self._places.max():
                columns = as_columns(self.patterns, text=True)
                return columns if strictly_equal(as_values(columns), self.patterns) else None
        return None


def _described(
    menu: Span | Sequence[Control], known: dict[tuple[int, Sequence[Control]], int]
) -> tuple[float, ...]:
    """The number of its patterns among those `known`, its ends, and its points."""
    if not isinstance(menu, Span):
        return known.setdefault((FIXED, tuple(menu)), len(known)), 0, 0, 1
    return (
        known.setdefault((menu.place, menu.patterns), len(known)),
        menu.interval.low,
        menu.interval.high,
        menu.points,
    )
