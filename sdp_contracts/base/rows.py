"""A flat array cut into consecutive rows, some of which may be empty."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array, Indices, Some

SLAB = 1 << 16
"""Entries worked on at once: enough to hide NumPy's overhead, few enough to stay in the cache."""


def is_narrow(height: int, width: int) -> bool:
    """NumPy is slow along many short rows, so those are worked on a column at a time."""
    return width < 8 and height > 40 * width


def weighted_sums(values: Array, weights: Array) -> Array:
    """Of each row, under its own row of weights or the one that all share.

    `@` is quicker, but would round equal rows differently, and so break ties.
    """
    if not is_narrow(*values.shape):
        return np.einsum("ij,ij->i" if weights.ndim == 2 else "ij,j->i", values, weights)  # type: ignore[no-any-return]
    result: Array = values[:, 0] * weights[..., 0]
    for j in range(1, values.shape[1]):
        result += values[:, j] * weights[..., j]
    return result


def rows_repeat(entries: Array, width: int) -> bool:
    """Whether every run of so many entries is equal to the first."""
    return bool((entries[-width:] == entries[:width]).all() and (entries[width:] == entries[:-width]).all())


class Rows:
    """Row i holds the entries from `bounds[i]` up to `bounds[i + 1]`."""

    def __init__(self, bounds: Array) -> None:
        self.bounds = bounds

    @staticmethod
    def of_sizes(sizes: Any) -> Rows:
        sizes = np.asarray(sizes, np.int64)
        if len(sizes) and 0 < sizes[0] == sizes[-1] and (sizes == sizes[0]).all():
            return EvenRows(len(sizes), int(sizes[0]))
        bounds = np.zeros(len(sizes) + 1, np.int64)
        sizes.cumsum(out=bounds[1:])
        rows = Rows(bounds)
        rows.width = 0
        return rows

    @staticmethod
    def joined(parts: Sequence[Rows]) -> Rows:
        """All these rows, one after another."""
        if len(parts) == 1:
            return parts[0]
        if len(widths := {part.width for part in parts}) == 1 and 0 not in widths:
            return EvenRows(sum(map(len, parts)), parts[0].width)
        return Rows.of_sizes(np.concatenate([part.sizes for part in parts] or [np.empty(0)]))

    def equals(self, other: Rows) -> bool:
        if self is other or self.width or other.width:
            return (len(self), self.width) == (len(other), other.width)
        return np.array_equal(self.bounds, other.bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, row: int) -> slice:
        return slice(self.bounds.item(row), self.bounds.item(row + 1))

    def span(self, row: int) -> range:
        return range(self.total)[self[row]]

    def owner(self, entries: Any) -> Any:
        """The row that each entry lies in."""
        if isinstance(entries, np.ndarray) and entries.size > self.total // 8 + 1000:
            return self.spread(np.arange(len(self))).take(entries, mode="clip")
        return np.searchsorted(self.bounds, entries, side="right") - 1

    def owners(self, entries: Some) -> Array:
        """The same, where the entries may be a slice."""
        if not isinstance(entries, slice):
            return np.asarray(self.owner(entries))
        start, stop, _ = entries.indices(self.total)
        if stop - start == self.total:
            return self.spread(np.arange(len(self)))
        if start >= stop:
            return np.empty(0, np.int64)
        first, last = self.owner([start, stop - 1]).tolist()
        bounds = self.bounds[first : last + 2].copy()
        bounds[0], bounds[-1] = start, stop
        return np.arange(first, last + 1).repeat(bounds[1:] - bounds[:-1])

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

    @cached_property
    def widest(self) -> int:
        """The size of the largest row, or 0."""
        return self.width or int(self.sizes.max(initial=0))

    def spread(self, per_row: Array) -> Array:
        return np.repeat(per_row, self.sizes)

    def reduce(self, operation: np.ufunc, entries: Array, empty: object) -> Array:
        if self.full:
            return operation.reduceat(entries, self.bounds[:-1])
        filled = self.sizes > 0
        result = np.full(len(self), empty, entries.dtype)
        result[filled] = operation.reduceat(entries, self.bounds[:-1][filled])
        return result

    def entries(self, rows: Some) -> Some:
        """The positions of the entries of these rows, row after row."""
        if isinstance(rows, slice):
            first, end, _ = rows.indices(len(self))
            return slice(self.bounds.item(first), self.bounds.item(end))
        return self.take(rows).counting_from(self.bounds[rows])

    def take(self, rows: Some) -> Rows:
        """These rows alone, one after another."""
        return Rows.of_sizes(self.bounds[1:][rows] - self.bounds[:-1][rows])

    def counting_from(self, starts: Array) -> Array:
        """For each entry, its row's start plus its place in the row."""
        return self.spread(starts - self.bounds[:-1]) + np.arange(self.total)

    @cached_property
    def total(self) -> int:
        """The number of entries."""
        return int(self.bounds[-1])

    def slabs(self, size: int = SLAB) -> Iterator[tuple[slice, slice, Rows]]:
        """Runs of whole rows with about `size` entries: which rows, which entries, and those rows alone."""
        top = start = 0
        while top < len(self):
            end = len(self) if start + size >= self.total else max(int(self.owner(start + size)), top + 1)
            rows = self if end - top == len(self) else self.take(slice(top, end))
            yield slice(top, end), slice(start, start := start + rows.total), rows
            top = end

    def blocks(self) -> Iterator[tuple[Some, Some, int]]:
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


class EvenRows(Rows):
    """One or more rows of one width, which is not 0. They need no array."""

    full = True

    def __init__(self, height: int, width: int) -> None:
        self.height, self.width, self.total = height, width, height * width

    @cached_property
    def bounds(self) -> Array:  # type: ignore[override]
        return np.arange(0, self.total + 1, self.width)

    def __len__(self) -> int:
        return self.height

    def __getitem__(self, row: int) -> slice:
        return slice(start := int(row) * self.width, start + self.width)

    def owner(self, entries: Any) -> Any:
        return entries // self.width if isinstance(entries, int) else np.asarray(entries, int) // self.width

    def owners(self, entries: Some) -> Array:
        return np.asarray(self.owner(numbers_in(entries, self.total)))

    @property
    def sizes(self) -> Array:
        return np.full(self.height, self.width)

    def spread(self, per_row: Array) -> Array:
        return per_row.repeat(self.width)

    def reduce(self, operation: np.ufunc, entries: Array, empty: object) -> Array:
        if not is_narrow(self.height, self.width):
            return operation.reduceat(entries, np.arange(0, self.total, self.width))
        result = entries[:: self.width].copy()
        for column in range(1, self.width):
            operation(result, entries[column :: self.width], out=result)
        return result

    def entries(self, rows: Some) -> Some:
        if isinstance(rows, slice):
            first, end, _ = rows.indices(self.height)
            return slice(first * self.width, end * self.width)
        return self.take(rows).counting_from(rows * np.int64(self.width))

    def take(self, rows: Some) -> Rows:
        height = len(range(self.height)[rows] if isinstance(rows, slice) else rows)
        if height == self.height:
            return self
        return EvenRows(height, self.width) if height else Rows.of_sizes([])

    def counting_from(self, starts: Array) -> Array:
        return self.spread(starts - np.arange(0, self.total, self.width)) + np.arange(self.total)


def even_rows(height: int, width: int) -> Rows:
    return EvenRows(height, width) if height and width else Rows(np.zeros(height + 1, np.int64))


def all_the_same(number: int, size: int) -> Indices:
    """A read-only array that takes no room."""
    return np.ndarray(size, np.int64, np.int64(number).tobytes(), strides=(0,))


def numbers_in(some: Some, size: int) -> Indices:
    """Some of the numbers up to `size`, as an array."""
    return np.arange(*some.indices(size)) if isinstance(some, slice) else some


def as_slice(numbers: Indices) -> Some:
    """Ascending numbers as a slice, if none between them is missing."""
    first, last = numbers.item(0), numbers.item(-1)
    return slice(first, last + 1) if last - first == len(numbers) - 1 else numbers


def sample_places(sizes: Sequence[int], most: int, seed: int) -> list[tuple[int, int]]:
    """Pairs (row, place) of rows with these sizes: all of them, or `most` drawn evenly. In order."""
    ends: Array = np.cumsum([0, *sizes])
    total = int(ends[-1])
    drawn = np.arange(total) if total <= most else np.sort(random.Random(seed).sample(range(total), most))
    rows = np.searchsorted(ends, drawn, side="right") - 1
    return list(zip(rows.tolist(), (drawn - ends[rows]).tolist(), strict=True))
