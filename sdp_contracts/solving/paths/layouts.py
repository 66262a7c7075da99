"""Lay recorded disturbances out with a row for each path, from any of the tables in which they come."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.columns import wide_column
from sdp_contracts.base.errors import BadHistory
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import objects
from sdp_contracts.grids.product import size_of
from sdp_contracts.solving.entries import Reader, entries_of, is_missing, key_of
from sdp_contracts.solving.given_tables import Labelled, as_array, columns_in, is_a_row
from sdp_contracts.text.display import count, show, stable_key


class Absent:
    """In the place of an entry that a table does not have."""


class HistoryLayout(NamedTuple):
    """What the histories must fit."""

    first: int
    horizon: int
    may_stop: bool
    """If so, a row may be short."""
    reader: Reader
    require_room: Callable[[int], None]
    """Refuses a number of paths that is too large."""
    starts: int = 0
    """How many there are, if each path has its own."""
    labels: Sequence[object] = ()
    """The column `path` of those starts, if they have one."""

    @property
    def steps(self) -> int:
        return self.horizon - self.first

    def rows(self, histories: Any) -> Array | list[list[Any]]:
        """A row of entries for each path, and an entry for each step. Plain numbers stay in an array."""
        columns = _labelled(histories)
        if columns and self._has_a_row_for_each_step(columns):
            histories = self._by_path(columns)
        elif columns and not isinstance(histories, Mapping | np.ndarray):
            self.require_room(len(histories))
            histories = _side_by_side([column for name, column in columns if name != "path"])
            if self.labels and "path" in dict(columns):
                histories = histories[self._places(entries_of(dict(columns)["path"]))]
        if not is_a_row(histories):
            raise _no_rows(histories)
        if isinstance(histories, Sized):
            self.require_room(size_of(histories))  # type: ignore[arg-type]
        if hasattr(histories, "__array__") and len(getattr(histories, "shape", ())) > 1:
            histories = np.asanyarray(histories)
            are_numbers = histories.dtype.kind in "biuf" and not np.ma.isMaskedArray(histories)
            if are_numbers and histories.shape[1:] == (self.steps,) and len(histories):
                return wide_column(np.asarray(histories))
        rows = []
        for path, row in enumerate(histories):
            if path % 1000 == 0 and not isinstance(histories, Sized):
                text = "histories yields more than {} rows, and may be endless."
                enforce_limit("max_trajectories", path * max(self.steps // 100, 1), text)
            rows.append(self._row(path, row))
        if not rows:
            raise _no_rows(histories)
        self.require_room(len(rows))
        return rows

    def _has_a_row_for_each_step(self, columns: Labelled) -> bool:
        named = dict(columns)
        if self.reader.is_named_in(named) or {"path", "t"} <= named.keys():
            return True
        return "path" in named and len(set(entries_of(named["path"]))) < len(named["path"])

    def _by_path(self, columns: Labelled) -> Array:
        """From a table like that of `Paths.to_columns`. Without `path`, it is one history."""
        named, size = dict(columns), len(columns[0][1])
        labels = entries_of(named.pop("path")) if "path" in named else [0] * size
        if any(len(column) != size for column in named.values()) or any(map(is_missing, set(labels))):
            raise BadHistory("The columns of histories must be of one length, with no gap in `path`.")
        order = self._order(labels) if "path" in dict(columns) else [0]
        numbers = {label: path for path, label in enumerate(order)}
        self.require_room(len(numbers))
        paths = np.fromiter(map(numbers.__getitem__, labels), np.intp, size)
        steps = self._steps(named.pop("t")) if "t" in named else _places_in_order(paths)
        places = (paths * (width := max(self.steps, steps.max(initial=0) + 1)) + steps)[steps >= 0]
        if len(np.unique(places)) < len(places):
            raise BadHistory(
                "histories has two rows for one path and step. Tell paths apart in a column `path`."
            )
        entries = _records({"noise": named["noise"]} if "noise" in named and not self.reader.names else named)
        table = np.empty(
            len(numbers) * width, entries.dtype if len(places) == len(numbers) * width else object
        )
        if table.dtype == object:
            table.fill(Absent)
        table[places] = entries[steps >= 0]
        return table.reshape(len(numbers), width)

    def _order(self, labels: list[object]) -> Iterable[object]:
        """The label of each path. One that stops where it starts has no row."""
        met = dict.fromkeys(labels)
        if self.labels:
            if len(set(self.labels)) < len(self.labels):
                raise BadHistory("starts has two rows for one path. Keep one, or drop its column `path`.")
            for stray in sorted(met.keys() - set(self.labels), key=stable_key):
                raise BadHistory(
                    f"histories has the path {show(stray)}, which the column `path` of starts has not."
                )
            return self.labels
        numbers = range(max(len(met), self.starts if self.may_stop else 0))
        return numbers if met.keys() <= set(numbers) else met

    def _places(self, labels: list[object]) -> list[int]:
        """For each start, its row in a table that has a row for each of these paths."""
        rows = {label: row for row, label in enumerate(labels)}
        return [rows[label] for label in self._order(labels) if label in rows]

    def _steps(self, column: Any) -> Array:
        """Counted from the first."""
        ts = entries_of(column)
        if strays := sorted(set(ts) - set(range(self.horizon)), key=stable_key):
            raise BadHistory(
                f"The column t holds {show(strays[0])}, which is not a step from 0 to {self.horizon - 1}.\n"
                "Number the steps so, or drop the column to have the rows taken in order."
            )
        return np.array(ts, np.intp) - self.first

    def _row(self, path: int, row: Any) -> list[Any]:
        if columns := _labelled(row):
            is_one_line = not isinstance(row, Mapping | np.ndarray) and row.shape == (1, self.steps)
            if is_one_line and not self._has_a_row_for_each_step(columns):
                row = _side_by_side([column for _, column in columns])[0]
            elif not isinstance(row, Mapping) or self._has_a_row_for_each_step(columns):
                row = self._by_path([column for column in columns if column[0] != "path"]).reshape(-1)
        if not is_a_row(row):
            raise BadHistory(
                f"Path {path} is {show(row, 60)}, where there must be a row of disturbances "
                f"from step {self.first} on.\nFor a single history, write [history]."
            )
        size = size_of(row) if isinstance(row, Sized) else None  # type: ignore[arg-type]
        entries = (
            [] if size and size > self.steps else entries_of(row if size else islice(row, self.steps + 1))
        )
        found = size or len(entries)
        if found > self.steps or (found < self.steps and not self.may_stop):
            too_many = f"which is too many for a horizon at step {self.horizon}"
            trouble = f"and so none for step {self.first + found}" if found < self.steps else too_many
            or_more = "at least " if not size and found > self.steps else ""
            raise BadHistory(
                f"Path {path} has {or_more}{count(found, 'disturbance')}, "
                f"{trouble}.\n"
                f"From step {self.first}, it needs {self.steps:,}."
            )
        return entries + [Absent] * (self.steps - found)


def _no_rows(histories: object) -> BadHistory:
    return BadHistory(
        f"histories must hold a row of disturbances for each path, unlike {show(histories, 60)}."
    )


def _labelled(table: object) -> Labelled:
    """Its columns. Those that we know may be named in any case, unless one is spelt exactly so."""
    columns = columns_in(table)
    known = {"path", "t", "noise"} - {label for label, _ in columns}
    return [(key_of(label) if key_of(label) in known else label, column) for label, column in columns]


def _side_by_side(columns: Sequence[Any]) -> Array:
    return np.stack(list(map(as_array, columns)), axis=1) if columns else np.empty((0, 0))


def _records(columns: Mapping[str, Any]) -> Array:
    """An entry for each row: a dict by the columns' names, unless there is only the one column `noise`."""
    if list(columns) == ["noise"]:
        return as_array(columns["noise"])
    rows = zip(*map(entries_of, columns.values()), strict=True)
    return objects([dict(zip(columns, row, strict=True)) for row in rows])


def _places_in_order(paths: Array) -> Array:
    """For each row, how many earlier ones are of the same path."""
    order = np.argsort(paths, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - paths[order].searchsorted(paths[order])
    return places
