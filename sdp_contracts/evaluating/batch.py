"""What goes into an evaluator and what comes out: the `Cases` of a step, a `Batch` of them, and `Answers`."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import starmap
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_values, leaves, mapped, rebuilt
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import Rows, all_the_same, as_slice, even_rows
from sdp_contracts.base.types import Arguments, Array, Indices, Mask, Some
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.model import Callback
from sdp_contracts.spaces import Coded, Landing, Owners, Pool, short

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

    def take(self, which: Some = slice(None)) -> list[list[Any]]:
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
            keys = [self.arguments[name].keys() for name in read]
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


class Batch:
    """Calls to be made: a row of them for each of some cases. An entry is a call's place in the batch.

    Args:
        leading: The arguments that all the calls share: t, if they take it.
        cases: The arguments that come next, such as x and y.
        which: The places of this batch's cases among those, in ascending order.
        rows: How many calls each case has. By default, one.
        ws: The disturbance of each call, or of one row if all rows have the same.
    """

    landing: Landing | None = None
    """Where each call leads, in a batch made by `leading_to`."""

    def __init__(
        self,
        leading: Arguments,
        cases: Cases,
        which: Indices,
        rows: Rows | None = None,
        ws: Coded | None = None,
    ) -> None:
        self.leading, self.cases, self.which, self.ws = leading, cases, which, ws
        self.some = as_slice(which)
        self.rows = even_rows(len(which), 1) if rows is None else rows
        self._columns: dict[str, Columns] = {}
        self._next_states: Coded | Columns = None

    def with_rows(self, rows: Rows, ws: Coded | None = None) -> Batch:
        """The same cases with other rows, such as one entry for each outcome of `step`."""
        return Batch(self.leading, self.cases, self.which, rows, ws)

    def at(self, t: int) -> Batch:
        """The same calls at another step."""
        batch = copy.copy(self)
        batch.leading, batch._framing = (t,), self._framing
        return batch

    def leading_to(self, landing: Landing, next_states: Coded | Columns = None) -> Batch:
        """The same calls with `x_next` too. Its values come from `landing`, unless they are given."""
        batch = copy.copy(self)
        batch.landing, batch._next_states = landing, next_states
        return batch

    def with_one_next_state(self) -> Batch:
        """The same calls, for a callback that never reads `x_next`. Its arrays take no time to gather."""
        assert self.landing
        given = self._next_states
        if given is None or isinstance(given, Coded):
            given = (self.landing.points(slice(1)) if given is None else given).columns(slice(1))
        shape = [1] * len(self.frame.shape)
        return self.leading_to(self.landing, mapped(lambda column: column.flat[:1].reshape(shape), given))

    def argument(self, name: str) -> Coded:
        """The value of an argument in each call."""
        if name == "x_next" and self.landing:
            return self.landing.points()
        if name == "w" and self.ws is not None:
            is_one_row = len(self.ws) < self.rows.total
            return self.ws.only(np.tile(np.arange(len(self.ws)), len(self.rows))) if is_one_row else self.ws
        argument = self.cases.arguments[name]
        return Coded(argument.pool, self.rows.spread(argument.numbers(self.some)))

    def arguments(self, callback: Callback, entry: int) -> Arguments:
        """The arguments of one call, as far as this callback takes them."""
        arguments = [*self.leading, *self.cases.at(self.which.item(self.rows.owner(entry)))]
        if self.ws is not None:
            arguments.append(self.ws.item(entry % len(self.ws)))
        if self.landing:
            arguments += self.landing.points(slice(entry, entry + 1)).take()
        return tuple(arguments[: len(callback.parameters)])

    @cached_property
    def _framing(self) -> Framing:
        return self.cases.framed(self.some, self.rows)

    @property
    def frame(self) -> Frame:
        """How the calls lie in arrays."""
        return self._framing[0]

    def columns(self, name: str) -> Columns:
        """The value of an argument in each call, as arrays in the `frame`."""
        if name == "x_next" and self.landing:
            return self._in_frame(self.argument(name) if self._next_states is None else self._next_states)
        if name not in self._columns:
            self._columns[name] = (
                self._framing[1][name]() if name in self.cases.arguments else self._in_frame(self.ws)
            )
        return self._columns[name]

    def _in_frame(self, values: Coded | Columns) -> Columns:
        if isinstance(values, Coded):
            return mapped(self.frame.of_entries, values.columns())
        return values


class UNANSWERED:
    """Stands in for the answer of a call that raised. As a class, it is itself after a trip to a worker."""


@dataclass(frozen=True, eq=False)
class Answers:
    """What a callback said. Where it gives structures, the batch has a row of outcomes for each case."""

    batch: Batch
    values: Coded | Columns
    """One for each entry of the batch: Python's values, or else arrays in the batch's frame."""
    weights: Any = None
    """A list or an array with the weight of each outcome, if the monad has weights."""
    structures: Array | None = None
    """The answer for each case, if the monad cannot build it from its outcomes."""
    first_of_each_type: Mapping[str, Arguments] = field(default_factory=dict)
    """For each type of structure that was read, the arguments of the first call that gave one."""

    def coded(self) -> Coded:
        """The values as Python's own. The pool holds none that is not used."""
        if isinstance(self.values, Coded):
            return self.values
        columns = mapped(self.batch.frame.flat, self.values)
        first, numbers = distinct_rows(leaves(columns), self.batch.rows.total)
        return Coded(Pool(as_values(columns, first)), numbers)

    def only(self, is_kept: Mask) -> Answers:
        """These entries alone. A case may be left with none."""
        batch, kept = self.batch, np.flatnonzero(is_kept)
        rows = Rows.of_sizes(batch.rows.reduce(np.add, is_kept.astype(np.int64), 0))
        fewer = batch.with_rows(rows, None if batch.ws is None else batch.argument("w").only(kept))
        if isinstance(self.values, Coded):
            values = Coded(Pool(self.values.take(kept)))
        else:
            flat = mapped(batch.frame.flat, self.values)
            values = mapped(lambda column: fewer.frame.of_entries(column[kept]), flat)
        return Answers(fewer, values, None if self.weights is None else self.weights[kept], self.structures)
