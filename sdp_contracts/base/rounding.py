"""When two values differ by rounding alone."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence, Set
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.values import DEPTH, is_float, number, parts


def nearly_equal(a: object, b: object, depth: int = 0) -> bool:
    """Structural equality that forgives the rounding of floats, down to `DEPTH`."""
    if is_float(a) or is_float(b):
        a, b = number(a), number(b)
        return a is not None and b is not None and math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-300)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return nearly_equal(a.tolist(), b.tolist(), depth)
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(nearly_equal(a[key], b[key], depth + 1) for key in a)
    left, right = parts(a), parts(b)
    if not left or type(a) is not type(b) or depth >= DEPTH:
        return _equal(a, b)
    if isinstance(a, Set):
        return a == b or (_covers(left, right) and _covers(right, left))
    return (len(left) == len(right) and all(map(nearly_equal, left, right, repeat(depth + 1)))) or (
        dataclasses.is_dataclass(a) and a == b
    )


def _equal(a: object, b: object) -> bool:
    verdict = a == b
    return bool(verdict) if np.ndim(verdict) == 0 else False  # a NumPy number and a tuple give an array


def _covers(these: Sequence[Any], those: Sequence[Any]) -> bool:
    return all(any(nearly_equal(a, b) for b in those) for a in these)
