"""The arguments of many calls, and how they lie in a frame."""

from __future__ import annotations

from collections.abc import Callable, Set
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, mapped, rebuilt
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import Rows, all_the_same
from sdp_contracts.base.types import Arguments, Array, Indices, Mask, Some
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.spaces import Coded, Owners, Pool, short

DENSE = 0.75
"""The share of a menu that must be open, for it to pay that states and controls each have an axis."""


Framing = tuple[Frame, dict[str, Callable[[], Columns]]]
"""A frame, and for each argument a function that gives its columns in that frame."""


class Cases:
    """The arguments of many calls after t, by name: x and y for the pairs of a step."""

    def __init__(self, **arguments: Coded) -> None:
        self.arguments, self.size = arguments, len(next(iter(arguments.values())))
        self._distinct: dict[tuple[str, ...], tuple[Indices, Indices]] = {}

    def __len__(self) -> int:
        return self.size

    def at(self, place: int) -> Arguments:
        return tuple([argument.item(place) for argument in self.arguments.values()])

    def take(self, which: Some) -> list[list[Any]]:
        """A list for each argument."""
        return [argument.take(which) for argument in self.arguments.values()]

    def only(self, which: Some) -> Cases:
        """These cases alone."""
        return Cases(**{name: argument.only(which) for name, argument in self.arguments.items()})

    def end_of_batch(self, start: int, end: int) -> int:
        """Where a batch should end, at `end` or a little before, so that it fills a frame."""
        return end

    def framed(self, which: Some, rows: Rows) -> Framing:
        """The frame for these cases, whose calls are in these rows, and what gives each argument in it."""
        frame = Frame(rows)

        def columns(argument: Coded) -> Columns:
            return mapped(frame.of_rows, argument.columns(which))

        return frame, {name: partial(columns, argument) for name, argument in self.arguments.items()}

    def distinct(self, unread: Set[str]) -> tuple[Indices, Indices] | None:
        """One case from each group that differs only in the `unread` arguments, and each case's group.

        None if every argument is read.
        """
        read = tuple(name for name in self.arguments if name not in unread)
        if len(read) == len(self.arguments) or self.size < 2:
            return None
        if not read:
            return np.zeros(1, np.int64), all_the_same(0, self.size)
        if read not in self._distinct:
            keys = [self.arguments[name].keys(slice(None)) for name in read]
            first, places = distinct_rows(keys, self.size)
            self._distinct[read] = first, short(places, range(len(first)))
        return self._distinct[read]


class Pairs(Cases):
    """The state-control pairs of a step in which every state lists the same menu of controls.

    `closed_by` has a code for each state and each control of the menu. That is `open_` unless it is closed.
    """

    def __init__(
        self, states: Pool, by_state: Rows, controls: Coded, closed_by: Indices | None, open_: int
    ) -> None:
        super().__init__(x=Owners(states, rows=by_state), y=controls)
        self.states, self.menu, self.by_state = states, controls.pool, by_state
        self.closed_by, self.open = closed_by, open_

    def end_of_batch(self, start: int, end: int) -> int:
        """A batch ends after all the states that share a first field, or else after a whole state."""
        if end >= len(self):
            return end
        state, fields = int(self.by_state.owner(end)), self.states.fields
        states = state - state % (len(self.states) // len(fields[0])) if fields else state, state
        return next((int(first) for s in states if (first := self.by_state[s].start) > start), end)

    def framed(self, which: Some, rows: Rows) -> Framing:
        """States and controls each get an axis, where these pairs are nearly all of their product."""
        if not isinstance(which, slice) or not rows.width or len(self.menu) < 2:
            return super().framed(which, rows)
        first, last = (int(self.by_state.owner(pair)) for pair in (which.start, which.stop - 1))
        states: Some = slice(first, last + 1)
        is_open: Mask | None = None
        if self.by_state.entries(states) != which:
            return super().framed(which, rows)
        if self.closed_by is not None and len(rows) < (last + 1 - first) * len(self.menu):
            is_open = self.closed_by.reshape(-1, len(self.menu))[states] == self.open
            if not self.by_state.full:
                have_some = np.flatnonzero(self.by_state.take(states).sizes)
                states, is_open = first + have_some, is_open[have_some]
            if len(rows) < DENSE * is_open.size:
                return super().framed(which, rows)
        fields = self._fields(states)
        frame = Frame(rows, len(self.menu), is_open, tuple(map(len, fields)))

        def x() -> Columns:
            if fields:
                return rebuilt(self.states.columns, starmap(frame.along, enumerate(fields)))
            return mapped(lambda column: frame.along(0, column[states]), self.states.columns)

        return frame, {"x": x, "y": lambda: mapped(frame.of_controls, self.menu.columns)}

    def _fields(self, states: Some) -> list[Array]:
        """The values of each field, if these states are every combination of them."""
        if not (fields := self.states.fields) or not isinstance(states, slice):
            return []
        run = len(self.states) // len(fields[0])
        if states.start % run or states.stop % run:
            return []
        return [fields[0][states.start // run : states.stop // run], *fields[1:]]
