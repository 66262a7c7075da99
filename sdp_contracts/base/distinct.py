"""Number the distinct rows of some columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sdp_contracts.base.types import Array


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
