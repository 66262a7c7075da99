"""Read the many states or controls that a user gives to a query, and find each state among the problem's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, Records, as_columns, leaves, mapped
from sdp_contracts.base.errors import BadArgument, BadHistory, SdpError
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.base.values import all_of, unhashable
from sdp_contracts.monads.listing import listed
from sdp_contracts.solving.blaming import prefixed
from sdp_contracts.solving.entries import Reader, WholeColumn, entries_of
from sdp_contracts.solving.given_tables import as_array, columns_in, is_a_row
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing, Space, landing_of
from sdp_contracts.steps import locate
from sdp_contracts.text.display import show


def located(whole: Solved, t: int, points: Sequence[State]) -> tuple[Landing, tuple[int, SdpError] | None]:
    """Where these points are at step t. With it, the first in which the policy is not defined, and why."""
    where = landing_of(whole.domain.tables.spaces[t], points)
    is_usable = where.target >= 0
    is_usable[is_usable] = where.part(is_usable).least(whole.domain.usable(t))
    for place in np.flatnonzero(~is_usable)[:1].tolist():
        try:
            locate(whole.domain, whole.model.monad, t, points[place])
        except SdpError as error:
            return where, (place, error)
    return where, None


class GivenValues:
    """A list or an array of states or controls, or a table with a row for each. `name` is the argument's."""

    def __init__(self, given: Any, name: str, noun: str = "state") -> None:
        self.given, self.name, self.noun = given, name, noun
        columns = columns_in(given, with_index=True)
        self.labels, self.columns = tuple(label for label, _ in columns), dict(columns)
        if not columns and not is_a_row(given):
            scalars = " Each value of a dict must be a column." * isinstance(given, Mapping)
            raise BadArgument(
                f"{name} must be a list of {noun}s, an array or a table of columns, not {show(given, 60)}.\n"
                f"For one {noun}, write [{noun}].{scalars}"
            )
        if len(sizes := {len(column) for _, column in columns}) > 1:
            raise BadArgument(
                f"The columns of {name} must be of one length, not {min(sizes)} and {max(sizes)}."
            )
        self.size = sizes.pop() if columns else len(self._entries)
        self._column = cache(lambda label: as_array(self.columns[label]))
        self._readers: dict[Space, Reader] = {}

    def __len__(self) -> int:
        return self.size

    def read(self, space: Space, rows: Indices) -> Sequence[Any]:
        """Some rows, as values like those of a space."""
        if space not in self._readers:
            self._readers[space] = Reader(space.specimens, self.noun)
            self._require_columns(self._readers[space])
        return self._at_once(space, rows) or self._one_by_one(space, rows)

    def has_all_the_fields_of(self, space: Space) -> bool:
        """Whether a row is one of these values, and not just a field of one."""
        reader = Reader(space.specimens, self.noun)
        if self.labels:
            fields = zip(reader.fields, reader.names, strict=True)
            return all(field.labels_among(self.labels, (name,)) for field, name in fields)
        first: Any = self._entries[0] if self.size else None
        return type(first) in reader.classes - {tuple} or (
            is_a_row(first) and len(first) == len(reader.names)
        )

    def field(self, name: str) -> GivenValues:
        """The column of one field, if these are a table. Otherwise they are taken to be that column."""
        if len(self.labels) < 2:
            return GivenValues(next(iter(self.columns.values()), self.given), self.name, self.noun)
        if not (found := Reader([], self.noun).labels_among(self.labels, (name,))):
            raise BadArgument(f"{self.name} has the columns {', '.join(self.labels)}, and needs {name}.")
        return GivenValues(self.columns[found[0]], self.name, self.noun)

    def _require_columns(self, reader: Reader) -> None:
        """Columns are taken by position only if the fields have no names."""
        found, names = reader.labels_among(self.labels), reader.names
        if twice := next((label for label in found if self.labels.count(label) > 1), None):
            raise BadArgument(f"{self.name} has two columns named {twice}. Drop one.")
        is_in_order = len(self.labels) == max(len(names), 1) and all(map(str.isdigit, names))
        if self.labels and not found and not is_in_order:
            wanted = [f"{self.noun}_{name}" if name.isdigit() else name for name in names] or [self.noun]
            raise BadArgument(
                f"{self.name} has the columns {', '.join(self.labels)}, and needs {', '.join(wanted)}.\n"
                f"Rename those that hold the {self.noun}s."
            )

    @cached_property
    def _entries(self) -> Any:
        """What is given, if it is no table. Plain numbers stay in an array."""
        given = self.given
        if not hasattr(given, "__array__"):
            return listed(given, self.name)
        if len(shape := getattr(given, "shape", ())) < 2:
            return as_array(given)
        return as_array(given[:, 0]) if shape[1:] == (1,) else given

    @cached_property
    def _numbers(self) -> Columns:
        """The same as columns, if it can be."""
        with suppress(NotColumns):
            if not isinstance(entries := self._entries, np.ndarray) or entries.dtype == object:
                return as_columns(entries, text=False) if self.size else None
            return tuple(entries.T) if entries.ndim == 2 and not np.ma.isMaskedArray(entries) else entries
        return None

    def _at_once(self, space: Space, rows: Indices) -> Records | None:
        """These rows, if they and the states are all plain numbers."""

        def of_label(label: str) -> Array:
            return self._column(label)[rows]

        if not space.fits_in_columns:
            return None
        if self.labels:
            entry = {label: WholeColumn(partial(of_label, label)) for label in self.labels}
        elif all(np.ndim(column) == 1 for column in leaves(self._numbers)):
            entry = mapped(lambda column: WholeColumn(partial(column.take, rows)), self._numbers)
        else:
            return None
        with suppress(NotColumns, BadHistory):
            columns = self._readers[space].read(entry)
            return Records(columns) if all(isinstance(one, np.ndarray) for one in leaves(columns)) else None
        return None

    def _one_by_one(self, space: Space, rows: Indices) -> list[State]:
        reader = self._readers[space]
        labels = reader.labels_among(self.labels) or self.labels
        blank, points = dict.fromkeys(self.labels), list[State]()

        @cache  # a panel repeats its states
        def from_row(*entries: object) -> State:
            return reader.read(blank | dict(zip(labels, entries, strict=True)))

        try:
            if not labels:
                is_list = isinstance(self._entries, list)
                for entry in (
                    map(self._entries.__getitem__, rows) if is_list else entries_of(self._entries[rows])
                ):
                    is_a_state = type(entry) in reader.classes and space.find(entry) is not None
                    points.append(entry if is_a_state else reader.read(entry))
            for row in zip(*(entries_of(self._column(label)[rows]) for label in labels), strict=True):
                points.append((from_row.__wrapped__ if unhashable(row) else from_row)(*row))
        except BadHistory as error:
            raise BadArgument(f"In row {rows[len(points)]} of {self.name}: {error}") from None
        return points


class GivenStates(GivenValues):
    """States, or points between them, in which a policy must be defined."""

    def by_step(self, whole: Solved, rows: Mapping[int, Indices]) -> dict[int, Landing]:
        """`at` for the rows of each of some steps. Those that have the same states are read together."""
        found, domain = dict[int, Landing](), whole.domain
        for space, group in groupby(rows, domain.tables.spaces.__getitem__):
            ts, start = list(group), 0
            where = landing_of(space, self.read(space, np.concatenate([rows[t] for t in ts])))
            for t in ts:
                its = where.part(slice(start, start := start + len(rows[t])))
                is_defined = its.target.min() >= 0 and all_of(its.least(domain.usable(t)))
                found[t] = its if is_defined else self.at(whole, t, rows[t])
        return found

    def at(self, whole: Solved, t: int, rows: Indices) -> Landing:
        """Where some rows are at step t. If the policy is not defined in one, the error names that row."""
        space = whole.domain.tables.spaces[t]
        where, stray = located(whole, t, self.read(space, rows))
        if stray:
            stray[1].args = (f"{stray[1]}{self._hint(space)}",)
            raise prefixed(f"In row {rows[stray[0]]} of {self.name}: ", stray[1])
        return where

    def _hint(self, space: Space) -> str:
        if isinstance(self.given, tuple) and space.neighbours(self.given):
            return "\nFor one state, write [state]."
        columns = map(self._column, self._readers[space].labels_among(self.labels) or self.labels)
        if any(str(getattr(column, "dtype", "")).lower() == "float32" for column in (*columns, self.given)):
            return "\nA float32 cannot hold a number such as 0.7. Make the column float64, and round it."
        return ""
