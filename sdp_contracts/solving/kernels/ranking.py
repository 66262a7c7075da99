"""The first best entry of each row of floats."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices, Mask, Values

NARROW, WIDE = 16, 300
"""Entries in a row: too few for `argmax` to be quick, and enough to repay a call of its own."""


def first_best(rows: Rows, worths: Values, good: Mask | None, lowest: bool) -> tuple[Values, Indices]:
    """Each row's highest value or its lowest, and where that is. They mean nothing for an empty row.

    With `good`, only those entries count, and the others are overwritten.
    """
    if good is not None:
        worths[~good] = np.inf if lowest else -np.inf
    if not rows.total:
        return np.zeros(len(rows)), np.zeros(len(rows), np.int32)
    pick = np.ndarray.argmin if lowest else np.ndarray.argmax
    if rows.widest < NARROW and len(rows) > 40 * rows.widest and 3 * rows.total > len(rows) * rows.widest:
        return _by_columns(rows, worths, lowest)
    if rows.width:
        chosen = pick(worths.reshape(-1, rows.width), axis=1) + np.arange(0, rows.total, rows.width)
    elif rows.total > WIDE * len(rows):
        chosen = np.array([a + pick(worths[a:b]) if a < b else 0 for a, b in pairwise(rows.bounds.tolist())])
    else:
        best = rows.reduce(np.minimum if lowest else np.maximum, worths, 0)
        winners = np.append(np.flatnonzero(worths == rows.spread(best)), 0)
        return best, winners[np.searchsorted(winners[:-1], rows.bounds[:-1])]
    return worths.take(chosen, mode="clip"), chosen


def _by_columns(rows: Rows, worths: Values, lowest: bool) -> tuple[Values, Indices]:
    """A row that has ended offers its last entry again, which cannot win."""
    starts = np.arange(0, rows.total, rows.width) if rows.width else rows.bounds[:-1]
    lasts = None if rows.width else rows.bounds[1:] - 1

    def column(j: int) -> Values:
        if lasts is None:
            return worths[j :: rows.width].copy()
        return worths.take(np.minimum(starts + j, lasts) if j else starts, mode="clip")

    best, place = column(0), np.zeros(len(rows), np.uint8)
    for j in range(1, rows.widest):
        rival = column(j)
        wins = rival < best if lowest else rival > best
        np.maximum(place, wins.view(np.uint8) * np.uint8(j), out=place)
        (np.minimum if lowest else np.maximum)(best, rival, out=best)
    return best, starts + place.astype(np.intp)
