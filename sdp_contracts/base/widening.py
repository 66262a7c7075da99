"""Give callbacks 64-bit integers in place of NumPy's smaller or unsigned ones, which soon wrap round."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from sdp_contracts.base.columns import rebuilt
from sdp_contracts.base.values import DEPTH

NARROW = frozenset(np.dtype(code).type for code in np.typecodes["AllInteger"] if np.dtype(code) != np.int64)


def wide(value: Any, depth: int = DEPTH) -> Any:
    """An equal value with no narrow integer in it, looking inside tuples."""
    if type(value) in NARROW:
        return np.int64(value) if int(value) < 2**63 else int(value)
    if depth and isinstance(value, tuple) and _any_narrow(value, depth - 1):
        return rebuilt(value, [wide(part, depth - 1) for part in value])
    return value


def widened(values: list[Any]) -> list[Any]:
    """Each value made `wide`. The same list, if they all are."""
    return list(map(wide, values)) if _any_narrow(values, DEPTH) else values


def _any_narrow(values: Sequence[Any], depth: int) -> bool:
    kinds = set(map(type, values))
    if not NARROW.isdisjoint(kinds):
        return True
    tuples = [kind for kind in kinds if issubclass(kind, tuple)]
    if not depth or not tuples:
        return False
    rows = values if len(tuples) == len(kinds) else [value for value in values if isinstance(value, tuple)]
    return _any_narrow(list(chain.from_iterable(rows)), depth - 1)
