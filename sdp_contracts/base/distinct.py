"""Number the distinct rows of some columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul

import numpy as np

from sdp_contracts.base.types import Array, Indices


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


def distinct_in_a_box(columns: Sequence[Array], n: int) -> tuple[list[Array], Indices] | None:
    """The distinct rows of n in ascending order, and each row's number in the shape that they broadcast to.

    It is quicker than `distinct_rows`, but only for whole numbers that fill much of a box. Otherwise None.
    """
    if any(column.dtype.kind != "i" for column in columns):
        return None
    lows = [int(column.min()) for column in columns]
    spans = [int(column.max()) - low + 1 for column, low in zip(columns, lows, strict=True)]
    if (size := math.prod(spans)) > 4 * n or max(map(abs, lows)) > 1 << 30:
        return None
    strides = [math.prod(spans[i + 1 :]) for i in range(len(spans))]
    key = columns[-1] - sum(map(mul, lows, strides))
    for column, stride in zip(columns[:-1], strides, strict=False):
        key = key + column * stride
    is_there = np.zeros(size, bool)
    is_there[key.reshape(-1)] = True
    numbers, rest, found = np.empty(size, np.int32), is_there.nonzero()[0], []
    numbers[rest] = np.arange(len(rest), dtype=np.int32)
    for low, stride in zip(lows[:-1], strides[:-1], strict=True):
        found.append((field := rest // stride) + low)
        rest = rest - field * stride
    return [*found, rest + lows[-1]], numbers.take(key, mode="clip")


def _codes(column: Array, n: int) -> tuple[Indices, int, int]:
    """Whole numbers that are equal where the values are, the lowest of them, and how many they span."""
    if column.dtype.kind in "bi" and (span := int(column.max()) - (low := int(column.min())) + 1) <= 4 * n:
        if abs(low) < 1 << 20:  # otherwise a key might wrap round
            return column.astype(np.int64, copy=False), low, span
        return np.subtract(column, low, dtype=np.int64), 0, span
    values, codes = np.unique(column, return_inverse=True)
    return codes.reshape(column.shape), 0, len(values)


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
