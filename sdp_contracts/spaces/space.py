"""The states at one step, numbered, and how to find the numbers of one or of many."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from sdp_contracts.base.columns import Columns, Records, form, layout, leaves
from sdp_contracts.base.lookalikes import kinds, redefined, strictly_equal, tags
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.base.values import everything_in, holds, is_float
from sdp_contracts.grids.lattice import Lattice, OffTheGrid, lattice_of
from sdp_contracts.grids.product import Product
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.text.display import show, stable_key

SCANS = 50
"""Searches of a space that is not a list, after which it pays to index its states."""


class _Field:
    """Gives each value of one field a code from 0 up to `size`."""

    def __init__(self, column: Array) -> None:
        self.values = np.unique(column)
        self.size = len(self.values)
        self.dense = column.dtype.kind == "i" and int(self.values[-1]) - int(self.values[0]) + 1 == self.size

    def codes(self, column: Array) -> Array | None:
        """None if any value is not one of the field's. Nothing wraps round, and nothing is truncated."""
        low = self.values[0]
        if self.dense and column.dtype.kind == "i":
            codes: Array = column - low if low or column.itemsize < 8 else column
            unsigned = codes.view(np.uint64)  # a negative one looks huge
            return codes if np.maximum.reduce(unsigned, None) < self.size else None
        codes = np.minimum(self.values.searchsorted(column), self.size - 1)
        return codes if (self.values[codes] == column).all() else None


class Numbering:
    """The numbers of one space's states."""

    def __init__(self, columns: Columns) -> None:
        self.layout, self.count = layout(columns), len(leaves(columns)[0])
        self.fields = [_Field(column) for column in leaves(columns)] if self.count else []
        size = math.prod(field.size for field in self.fields)
        self.keys = self._keys(columns) if self.count and size < 2**62 else None
        if self.keys is not None:
            self.order = self.keys.argsort().astype(np.int32)
            self.in_order = size == self.count and bool((np.diff(self.keys) > 0).all())
            self.keys = self.keys[self.order]

    def _keys(self, columns: Columns) -> Array | None:
        keys: Array | None = None
        for field, column in zip(self.fields, leaves(columns), strict=True):
            if (codes := field.codes(column)) is None:
                return None
            keys = codes if keys is None else keys * field.size + codes
        return keys

    def find(self, columns: Columns) -> Array | None:
        """The number of each state. None if any is not plainly one, and must be looked at alone."""
        # A plain tuple equals a named one with the same fields.
        alike = layout(columns) in (self.layout, self.layout and (tuple, *self.layout[1:]))
        if self.keys is None or not alike or (keys := self._keys(columns)) is None:
            return None
        if self.in_order:
            return keys
        places = np.minimum(self.keys.searchsorted(keys), self.count - 1)
        return self.order[places] if (self.keys[places] == keys).all() else None


class Space(Pool):
    """The states at one step, numbered."""

    allows_text = False
    scans = 0
    """How often it has been searched for one state."""

    @cached_property
    def index(self) -> Mapping[State, int]:
        return dict(zip(self.items, range(len(self.items)), strict=True))

    @cached_property
    def tagged(self) -> bool:
        """Whether an outcome could equal one of these states, and yet mean something else."""
        return bool(tags(kinds(self.specimens)))

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.columns)

    @cached_property
    def lattice(self) -> Lattice | None:
        """How its states lie, if a point may be between them."""
        return lattice_of(self.items)

    @property
    def corners(self) -> int:
        """How many states stand for one point, at most."""
        return 1 << len(self.lattice.between) if self.lattice else 1

    @cached_property
    def axes(self) -> list[Space]:
        """The values along each axis of the lattice."""
        assert self.lattice
        return [Space(axis.values) for axis in self.lattice.axes]

    @cached_property
    def cells(self) -> list[tuple[int, Array, Array]]:
        """For each interpolating axis: its stride, and the start and the width of each state's cell."""
        assert self.lattice
        places = (np.arange(len(self)) // axis.stride % len(axis.values) for axis, _ in self.lattice.between)
        return [
            (axis.stride, cells.points[place], cells.gaps[place])
            for (axis, cells), place in zip(self.lattice.between, places, strict=True)
        ]

    def part(self, states: Indices) -> Space:
        """The space of these states alone."""
        is_records = isinstance(self.items, Records) or (self.lattice and self.fits_in_columns)
        return Space(Records(Coded(self, states).columns()) if is_records else self.take(states))

    def neighbours(self, point: State) -> list[tuple[int, float]]:
        """The states that stand for a point, each with its weight. None do, for what is no point."""
        if not self.lattice:
            return [] if (state := self.find(point)) is None else [(state, 1)]
        try:
            return self.lattice.neighbours(point)
        except OffTheGrid:
            return []

    def objection(self, point: State) -> OffTheGrid | None:
        """On a lattice, why this is no point."""
        try:
            if self.lattice:
                self.lattice.locate(point)
        except OffTheGrid as objection:
            return objection
        return None

    def settled(self, point: State) -> State:
        """What a callback's answer counts as: a state itself, or a point once rounded and clipped."""
        if self.lattice:
            return self.lattice.settled(point)
        return point if (state := self.find(point)) is None else self.items[state]

    def smallest(self, states: Indices) -> int:
        """Which of these numbers stands for the smallest state."""
        first: int = min(states.tolist(), key=lambda i: stable_key(self.items[i]))
        return first

    def near_miss(self, x: State) -> str | None:
        """The state that x misses only by rounding, as text, if there is one."""
        near = (show(state) for state in self.items[:100_000] if nearly_equal(x, state))
        return next(near, None) if holds(x, is_float) else None

    def namesake(self, x: State) -> str | None:
        """Advice, if x is no state only because its class has been defined twice."""
        return redefined(x, {type(part) for part in everything_in(tuple(self.items[:100]))})

    def number(self, x: State) -> int:
        """The place of one state. A range, a product or columns can tell without an index."""
        if "index" in vars(self):
            return self.index[x]
        if type(self.items) is range and type(x) is int and x in self.items:
            return self.items.index(x)
        if isinstance(self.items, Records | Product) and self.scans < SCANS:
            self.scans += 1
            if (place := self._scan(x)) is not None:
                return place
        return self.index[x]

    def _scan(self, x: State) -> int | None:
        if isinstance(self.items, Records):
            return self.items.scan(x)
        return self.items.index(x) if x in self.items else None

    def places(self, items: Sequence[State]) -> Indices | None:
        """The number of each of these, if all are states, and of the very same types."""
        if isinstance(items, Records) and isinstance(self.items, Records):
            return self.numbering.find(items.columns) if form(items.columns) == form(self.columns) else None
        places = np.array([self.index.get(x, -1) for x in items], np.int64)
        return places if -1 not in places and strictly_equal(items, self.take(places)) else None

    def find(self, x: State) -> int | None:
        try:
            return self.number(x)
        except (KeyError, TypeError):
            return None
