"""Find the numbers of many states at once: by arithmetic where a field is dense, and otherwise by search."""

from __future__ import annotations

import math

import numpy as np

from sdp_contracts.base.columns import Columns, layout, leaves
from sdp_contracts.base.types import Array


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
        self.table: Array | None = None
        if self.keys is not None:
            self.order = self.keys.argsort().astype(np.int32)
            self.in_order = size == self.count and bool((np.diff(self.keys) > 0).all())
            self.keys = self.keys[self.order]
            if size <= 16 * self.count:
                self.table = np.full(size, -1, np.int32)
                self.table[self.keys] = self.order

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
        if self.table is not None:
            found: Array = self.table.take(keys)
            return found if found.min() >= 0 else None
        places = np.minimum(self.keys.searchsorted(keys), self.count - 1)
        return self.order[places] if (self.keys[places] == keys).all() else None
