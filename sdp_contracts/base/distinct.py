"""Number the distinct rows of some columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import takewhile
from operator import mul

import numpy as np

from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import all_of

BITS = 12
SLOTS = 1 << BITS
"""In the table by which floats are told apart."""


def distinct_rows(
    columns: Sequence[Array], n: int, flat: Callable[[Array], Array] = np.ravel
) -> tuple[Indices, Indices]:
    """Number the distinct rows of n in order of appearance.

    Gives each one's first place, and all n numbers. Columns that broadcast need a way to make them `flat`.
    """
    if not columns or not n:
        return np.zeros(min(n, 1), np.int64), np.zeros(n, np.int64)
    (key, low, size), *others = (_codes(column, n) for column in columns)
    while others and size * others[0][2] <= 4 * n:  # few enough to mark off in a table
        code, lowest, span = others.pop(0)
        key, low, size = key * span + code, low * span + lowest, size * span
    first, numbers = _ranked(flat(key - low), size)
    for code, lowest, span in others:
        code = flat(code - lowest)
        if not np.array_equal(
            code[first][numbers], code
        ):  # otherwise it follows from the rest, as a total does
            first, numbers = _ranked(numbers * span + code, len(first) * span)
    return first, numbers


def distinct_combinations(columns: Sequence[Array], n: int) -> tuple[list[Array], Indices] | None:
    """The distinct rows of n in ascending order, and each row's number in the shape that they broadcast to.

    It is for short columns of which no two vary along one axis, so that every combination of their values is
    there. Otherwise None.
    """
    shared = (
        sum(length > 1 for length in axis) > 1 for axis in zip(*(c.shape for c in columns), strict=True)
    )
    if any(8 * column.size > n for column in columns) or any(shared):
        return None
    ordered = (np.sort(column, None) for column in columns)  # on so few, `np.unique` takes far longer
    fields = [values[np.append(True, values[1:] != values[:-1])] for values in ordered]
    sizes, found, numbers = list(map(len, fields)), [], np.zeros((), np.int32)
    for i, (values, column) in enumerate(zip(fields, columns, strict=True)):
        stride = math.prod(sizes[i + 1 :])
        numbers = numbers + (values.searchsorted(column) * stride).astype(np.int32)
        found.append(np.empty((math.prod(sizes[:i]), sizes[i], stride), values.dtype))
        found[-1][...] = values[:, None]
    return [column.reshape(-1) for column in found], numbers


def distinct_in_a_box(columns: Sequence[Array], n: int) -> tuple[list[Array], Indices] | None:
    """The same for whole numbers that fill much of a box. Otherwise None.

    Later columns may lie outside it if they follow from the first, as the last part of a total does.
    """
    lows, spans = list[int](), list[int]()
    for column in takewhile(lambda column: column.dtype.kind == "i", columns):
        span = int(column.max()) - (low := int(column.min())) + 1
        if math.prod(spans) * span > 4 * n or abs(low) > 1 << 30:
            break
        lows.append(low)
        spans.append(span)
    if not spans:
        return None
    strides = [math.prod(spans[i + 1 :]) for i in range(len(spans))]
    key = columns[len(spans) - 1] - sum(map(mul, lows, strides))
    for column, stride in zip(columns, strides[:-1], strict=False):
        key = key + column * stride
    is_there = np.zeros(math.prod(spans), bool)
    is_there[key.reshape(-1)] = True
    places, rest, found = np.empty(len(is_there), np.int32), is_there.nonzero()[0], []
    places[rest] = np.arange(len(rest), dtype=np.int32)
    numbers = key if len(rest) == len(is_there) else places.take(key, mode="clip")
    for low, stride in zip(lows[:-1], strides[:-1], strict=True):
        found.append((field := rest // stride) + low)
        rest = rest - field * stride
    found.append(rest + lows[-1])
    for column in columns[len(spans) :]:
        each, values = np.broadcast_arrays(numbers.astype(np.intp), column)
        found.append(np.empty(len(rest), column.dtype))
        found[-1][each.reshape(-1)] = values.reshape(-1)
        if not all_of(found[-1].take(each, mode="clip") == values):
            return None
    return found, numbers


def _codes(column: Array, n: int) -> tuple[Indices, int, int]:
    """Whole numbers that are equal where the values are, the lowest of them, and how many they span."""
    if column.dtype.kind in "bi" and (span := int(column.max()) - (low := int(column.min())) + 1) <= 4 * n:
        if abs(low) < 1 << 20:  # otherwise a key might wrap round
            return column.astype(np.int64, copy=False), low, span
        return np.subtract(column, low, dtype=np.int64), 0, span
    if column.dtype == np.float64 and column.size > 8 * SLOTS and (hashed := _hashed(column)):
        return hashed
    values, codes = np.unique(column, return_inverse=True)
    return codes.reshape(column.shape), 0, len(values)


def _hashed(column: Array) -> tuple[Indices, int, int] | None:
    """The same for floats that take few values, with no sorting but of those that miss their slot."""
    values = (column + 0.0).reshape(-1)  # -0.0 is 0.0
    slots = (values.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - BITS)).view(np.int64)
    table = np.empty(SLOTS)
    table[slots] = values
    missed = np.flatnonzero(table.take(slots, mode="clip") != values)
    if 2 * len(missed) > len(values):
        return None
    others, codes = np.unique(values[missed], return_inverse=True)
    slots[missed] = SLOTS + codes
    return slots.reshape(column.shape), 0, SLOTS + len(others)


def _ranked(key: Indices, size: int) -> tuple[Indices, Indices]:
    n = len(key)
    if size > 16 * n:
        values, key = np.unique(key, return_inverse=True)
        size = len(values)
    places = np.full(size, n)
    np.minimum.at(places, key, np.arange(n))
    is_first = np.zeros(n + 1, bool)
    is_first[places] = True
    first = np.flatnonzero(is_first[:n])
    places[key.take(first)] = np.arange(len(first))
    return first, places.take(key, mode="clip")
