"""The first best entry of each row of floats."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from sdp_contracts.base.rows import Rows, is_narrow
from sdp_contracts.base.types import Indices, Mask, Values

WIDE = 300
"""Entries in a row that repay a call of its own."""


def first_best(rows: Rows, worths: Values, good: Mask | None, lowest: bool) -> tuple[Values, Indices]:
    """Each row's highest value or its lowest, and where that is. They mean nothing for an empty row.

    With `good`, only those entries count, and the others are overwritten.
    """
    if good is not None:
        worths[~good] = np.inf if lowest else -np.inf
    if not rows.total:
        return np.zeros(len(rows)), np.zeros(len(rows), np.int32)
    pick = np.ndarray.argmin if lowest else np.ndarray.argmax
    if rows.width and not is_narrow(len(rows), rows.width):
        chosen = pick(worths.reshape(-1, rows.width), axis=1) + np.arange(0, rows.total, rows.width)
    elif rows.total > WIDE * len(rows):
        chosen = np.array([a + pick(worths[a:b]) if a < b else 0 for a, b in pairwise(rows.bounds.tolist())])
    elif is_narrow(len(rows), rows.widest):
        return _by_columns(rows, worths, lowest)
    else:
        best = rows.reduce(np.minimum if lowest else np.maximum, worths, 0)
        winners = np.append(np.flatnonzero(worths == rows.spread(best)), 0)
        return best, winners[np.searchsorted(winners[:-1], rows.bounds[:-1])]
    return worths.take(chosen, mode="clip"), chosen


def _by_columns(rows: Rows, worths: Values, lowest: bool) -> tuple[Values, Indices]:
    """A row that has ended offers its last entry again, which cannot win."""
    starts = np.arange(0, rows.total, rows.width) if rows.width else rows.bounds[:-1]
    chosen, best = starts, worths.take(starts, mode="clip")
    for column in range(1, rows.widest):
        places = starts + column if rows.width else np.minimum(starts + column, rows.bounds[1:] - 1)
        rival = worths.take(places, mode="clip")
        wins = rival < best if lowest else rival > best
        chosen = chosen + wins if column == 1 else np.maximum(chosen, wins * places)
        best = (np.minimum if lowest else np.maximum)(best, rival)
    return best, chosen
