"""A sequence of values that are held as columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_values, form, leaves, mapped
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.values import same_key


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
