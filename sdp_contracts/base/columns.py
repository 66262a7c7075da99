"""Many values as columns: one array, or for tuples the same kind of tuple with a column in each field."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeAlias

import numpy as np

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import same_key

Columns: TypeAlias = Any

IN_ARRAY_CODE = ContextVar("in_array_code", default=False)
"""True inside a `@vectorized` callback, where a single number must keep the methods of an array."""


class NotColumns(Exception):
    """These values cannot be held in arrays. The argument is one that shows why."""


def rebuilt(like: tuple[Any, ...], fields: Iterable[Any]) -> Any:
    """A tuple of the same kind, with other fields."""
    return like._make(fields) if type(like) is not tuple and hasattr(like, "_make") else tuple(fields)


def mapped(function: Callable[..., Any], columns: Columns, *others: Columns) -> Columns:
    """Apply a function to each array, and to those in the same field of the others."""
    if not isinstance(columns, tuple):
        return function(columns, *others)
    if others:
        return rebuilt(columns, [mapped(function, *fields) for fields in zip(columns, *others, strict=True)])
    return rebuilt(
        columns, [mapped(function, part) if isinstance(part, tuple) else function(part) for part in columns]
    )


def leaves(columns: Columns) -> list[Any]:
    """The arrays, in order."""
    if not isinstance(columns, tuple):
        return [columns]
    found = []
    for field in columns:
        found += leaves(field) if isinstance(field, tuple) else [field]
    return found


def layout(columns: Columns) -> Any:
    """What is equal for columns whose tuples nest alike and are of the same classes."""
    return (type(columns), *map(layout, columns)) if isinstance(columns, tuple) else None


def concatenated(*pieces: Columns) -> Columns:
    """Columns of one layout, one after another."""
    return mapped(lambda *parts: np.concatenate(parts), *pieces)


def form(columns: Columns) -> Any:
    """What is equal for columns whose arrays are of the same types too."""
    return layout(columns), *(column.dtype for column in leaves(columns))


def wide_column(column: Array) -> Array:
    """In the type that `as_columns` gives such values."""
    kinds = {"i": np.int64, "u": np.int64, "f": np.float64}
    return column.astype(kinds.get(column.dtype.kind, column.dtype), copy=False)


def as_columns(values: Sequence[Any], *, text: bool) -> Columns:
    """Columns of numbers, and of text too if that is allowed."""
    kinds = set(map(type, values))
    if len(kinds) == 1 and isinstance(values[0], tuple) and len(set(map(len, values))) == 1 and values[0]:
        return rebuilt(values[0], [as_columns(field, text=text) for field in zip(*values, strict=True)])
    if text and kinds and kinds <= {str, np.str_}:
        return np.array(values)
    for family, dtype in (("b", np.bool_), ("biu", np.int64), ("biuf", np.float64)):
        if all(_family(kind) in family for kind in kinds):
            try:
                return np.array(values, dtype)
            except OverflowError:
                raise NotColumns(max(values, key=abs)) from None
    raise NotColumns(next(value for value in values if _family(type(value)) not in "biuf"))


def _family(kind: type) -> str:
    return np.dtype(kind).kind if kind in (bool, int, float) or issubclass(kind, np.generic) else "O"


def as_values(columns: Columns, places: object = slice(None)) -> list[Any]:
    """The Python values at these places of flat columns."""
    if not isinstance(columns, tuple):
        return list(columns[places].tolist())
    rows = zip(*(as_values(field, places) for field in columns), strict=True)
    return list(map(columns._make, rows) if hasattr(columns, "_make") else rows)


@stored
class Records(Sequence[Any]):
    """A value becomes a Python object only when it is asked for."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.size = columns, len(leaves(columns)[0])

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Records(mapped(lambda column: column[index], self.columns))
        return mapped(lambda column: column.item(index), self.columns)

    def __iter__(self) -> Iterator[Any]:
        return iter(as_values(self.columns))

    def scan(self, value: object) -> int | None:
        """The place of a value, if it is plainly there."""
        fields, columns = leaves(value), leaves(self.columns)
        if len(fields) != len(columns) or not all(
            isinstance(field, int | float | np.number) for field in fields
        ):
            return None
        places = np.flatnonzero(columns[0] == fields[0])
        for column, field in zip(columns[1:], fields[1:], strict=True):
            places = places[column[places] == field]
        return next((place for place in places.tolist() if same_key(self[place], value)), None)

    def equals(self, other: Records) -> bool:
        pairs = zip(leaves(self.columns), leaves(other.columns), strict=True)
        return form(self.columns) == form(other.columns) and all(np.array_equal(a, b) for a, b in pairs)
