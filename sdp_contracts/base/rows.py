"""A flat array cut into consecutive rows, some of which may be empty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array

SLAB = 1 << 16
"""Entries worked on at once: enough to hide NumPy's overhead, few enough to stay in the cache."""


class Rows:
    """Row i holds the entries from `bounds[i]` up to `bounds[i + 1]`."""

    def __init__(self, bounds: Array) -> None:
        self.bounds = bounds

    @classmethod
    def of_sizes(cls, sizes: Any) -> Rows:
        bounds = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=bounds[1:])
        return cls(bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, row: int) -> slice:
        return slice(self.bounds.item(row), self.bounds.item(row + 1))

    def span(self, row: int) -> range:
        return range(self.bounds.item(row), self.bounds.item(row + 1))

    def owner(self, entries: Any) -> Any:
        """The row that each entry lies in."""
        return np.searchsorted(self.bounds, entries, side="right") - 1

    @property
    def sizes(self) -> Array:
        return self.bounds[1:] - self.bounds[:-1]

    @cached_property
    def full(self) -> bool:
        """No row is empty."""
        return bool(self.sizes.all())

    @cached_property
    def width(self) -> int:
        """The size that all rows share, or 0."""
        sizes = self.sizes
        return int(sizes[0]) if len(sizes) and (sizes == sizes[0]).all() else 0

    def spread(self, per_row: Array) -> Array:
        return np.repeat(per_row, self.sizes)

    def reduce(self, operation: np.ufunc, entries: Array, empty: object) -> Array:
        if self.full:
            return operation.reduceat(entries, self.bounds[:-1])
        filled = self.sizes > 0
        result = np.full(len(self), empty, entries.dtype)
        result[filled] = operation.reduceat(entries, self.bounds[:-1][filled])
        return result

    def entries(self, rows: Array) -> Array:
        """The positions of the entries of these rows, row after row."""
        return self.take(rows).counting_from(self.bounds[rows])

    def take(self, rows: Array) -> Rows:
        """These rows alone, one after another."""
        return Rows.of_sizes(self.bounds[rows + 1] - self.bounds[rows])

    def counting_from(self, starts: Array) -> Array:
        """For each entry, its row's start plus its place in the row."""
        return self.spread(starts - self.bounds[:-1]) + np.arange(self.total)

    @property
    def total(self) -> int:
        """The number of entries."""
        return int(self.bounds[-1])

    def slabs(self, size: int = SLAB) -> Iterator[tuple[slice, slice, Rows]]:
        """Runs of whole rows with about `size` entries: which rows, which entries, and those rows alone."""
        top = 0
        while top < len(self):
            end = max(int(np.searchsorted(self.bounds, self.bounds[top] + size, side="right")) - 1, top + 1)
            bounds = self.bounds[top : end + 1]
            yield slice(top, end), slice(int(bounds[0]), int(bounds[-1])), Rows(bounds - bounds[0])
            top = end

    def blocks(self) -> Iterator[tuple[slice | Array, slice | Array, int]]:
        """The non-empty rows in slabs of one width: which rows, which entries, and the width."""
        if width := self.width:
            height = max(SLAB // width, 1)
            for top in range(0, len(self), height):
                yield slice(top, top + height), slice(top * width, (top + height) * width), width
            return
        for width, rows in self._by_width:
            height = max(SLAB // width, 1)
            for top in range(0, len(rows), height):
                some = rows[top : top + height]
                yield some, (self.bounds[some, None] + np.arange(width)).ravel(), width

    @cached_property
    def _by_width(self) -> list[tuple[int, Array]]:
        sizes = self.sizes
        return [(int(width), np.flatnonzero(sizes == width)) for width in np.unique(sizes) if width]


def distinct_rows(columns: Sequence[Array], n: int) -> tuple[Array, Array]:
    """Number the distinct rows of n in order of appearance.

    Gives each one's first place, and all n numbers.
    """
    key, size = np.zeros(n, np.int64), 1
    for column in columns if n else ():
        if column.dtype.kind == "i" and (span := int(column.max()) - int(column.min()) + 1) <= 4 * n:
            code = column.astype(np.int64, copy=False) - column.min()
        else:
            values, code = np.unique(column, return_inverse=True)
            span = len(values)
        key, size = key * span + code, size * span
        if size > 16 * n:
            values, key = np.unique(key, return_inverse=True)
            size = len(values)
    places = np.full(size, n)
    np.minimum.at(places, key, np.arange(n))
    first = np.sort(places[places < n])
    places[key[first]] = np.arange(len(first))
    return first, places[key]
