"""The states at one step, numbered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from sdp_contracts.base.columns import form
from sdp_contracts.base.lookalikes import kinds, redefined, strictly_equal, tags
from sdp_contracts.base.records import Records
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.base.values import everything_in, holds, is_float
from sdp_contracts.grids.lattice import Lattice, OffTheGrid, lattice_of
from sdp_contracts.grids.product import Product
from sdp_contracts.spaces.numbering import Numbering
from sdp_contracts.spaces.pools import Coded, Pool
from sdp_contracts.text.display import show, stable_key

SCANS = 50
"""Searches of a space that is not a list, after which it pays to index its states."""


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
        return Space(Records(Coded(self, states).columns(slice(None))) if is_records else self.take(states))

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
