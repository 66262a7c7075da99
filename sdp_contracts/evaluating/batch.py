"""What goes into an evaluator, and what comes out. Neither is changed once it is made."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_values, leaves, mapped
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import Rows, as_slice, even_rows
from sdp_contracts.base.types import Arguments, Array, Indices, Mask
from sdp_contracts.evaluating.cases import Cases, Framing
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.model import Callback
from sdp_contracts.spaces import Coded, Landing, Pool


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

    def leading_to(self, landing: Landing, next_states: Coded | Columns = None) -> Batch:
        """The same calls with `x_next` too. Its values come from `landing`, unless they are given."""
        batch = copy.copy(self)
        batch.landing, batch._next_states = landing, next_states
        return batch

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
        if name == "x_next":
            return self._in_frame(self.argument(name) if self._next_states is None else self._next_states)
        if name not in self._columns:
            self._columns[name] = (
                self._framing[1][name]() if name in self.cases.arguments else self._in_frame(self.ws)
            )
        return self._columns[name]

    def _in_frame(self, values: Coded | Columns) -> Columns:
        if isinstance(values, Coded):
            return mapped(self.frame.of_entries, values.columns(slice(None)))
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
            values = mapped(
                lambda column: fewer.frame.of_entries(batch.frame.flat(column)[kept]), self.values
            )
        return Answers(fewer, values, None if self.weights is None else self.weights[kept], self.structures)
