"""Number the distinct rows of some columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence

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
    return first, places.take(key, mode="wrap")
