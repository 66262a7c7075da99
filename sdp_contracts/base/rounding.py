"""When two values differ by rounding alone."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from sdp_contracts.base.columns import rebuilt
from sdp_contracts.base.types import Array, Mask
from sdp_contracts.base.values import DEPTH, compared_fields, everything_in, is_float, number, parts, same_key

EPSILON = 2.0**-52
FLOOR = 1e-11
"""Covers densities computed through logarithms, which lose a few thousand units in the last place."""
TOLERANCE = 1e-12
LARGEST_SIZE = 1e6
"""So that a huge penalty among some numbers does not hide real differences between the others."""


def short_float_unit(kind: type) -> float:
    """The last place of 1 in single or half precision, and 0 for any other type."""
    return float(np.finfo(kind).eps) if kind is np.float16 or kind is np.float32 else 0.0


def slack(kind: type, n: Any) -> Any:
    """How far rounding can move a sum of n probabilities of this type: from 1, or to below 0."""
    unit = short_float_unit(kind) or EPSILON
    return FLOOR + np.minimum(unit * (4 + n / 2), math.sqrt(unit))


def level_slack(probabilities: Array) -> Any:
    """For each row, the share by which a sum of its probabilities may fall short of a level that it meets.

    Probabilities are stored as doubles. Those that were once float32 show it by their many trailing zeros,
    unless they are exact fractions like 3/8.
    """
    padded = (np.ldexp(np.frexp(probabilities)[0], 40) % 1 == 0).all(axis=-1)
    exact = (np.ldexp(probabilities, 16) % 1 == 0).all(axis=-1)
    return np.where(padded & ~exact, 2 * float(np.finfo(np.float32).eps), 1e-12)


def sum_slack(magnitude: float, n: int) -> float:
    """How far apart two sums of the same n floats can be. `magnitude` is the sum of their absolute values."""
    return 2 * (n + 4) * EPSILON * magnitude


def same_floats(a: Any, b: Any, size: float = 0, tolerance: float = TOLERANCE) -> bool:
    """The one rule: they are equal, or differ by at most `tolerance` times the largest of them and `size`.

    `size` is that of the numbers among which they arose. It lets sin(pi) be 0 beside 1, and not beside 1e-20.
    """
    tolerance = max(tolerance, 2 * short_float_unit(type(a)), 2 * short_float_unit(type(b)))
    a, b = (float(value) if is_float(value) else number(value) for value in (a, b))
    try:
        return math.isclose(a, b, rel_tol=tolerance, abs_tol=max(tolerance * size, 1e-300))
    except (TypeError, OverflowError):  # one is no number, or is too large to be a float
        return False


def same_in_arrays(a: Array, b: Array, size: float) -> Mask:
    """`same_floats` for each entry. It may say False at the very edge of the tolerance."""
    same: Mask = a == b
    if "f" in (a.dtype.kind, b.dtype.kind) and not same.all():
        return np.isclose(a, b, rtol=TOLERANCE, atol=TOLERANCE * size)
    return same


def size_among(values: Iterable[Any]) -> float:
    """The `size` for comparing floats that arose among these values, or among their parts."""
    found = map(number, everything_in(list(values)))
    return float(min(max((abs(n) for n in found if n is not None), default=0), LARGEST_SIZE))


def nearly_equal(a: object, b: object, size: float = 0, depth: int = 0) -> bool:
    """Structural equality in which floats need only be the `same_floats`, down to `DEPTH`."""
    if is_float(a) or is_float(b):
        return same_floats(a, b, size)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return nearly_equal(a.tolist(), b.tolist(), size, depth)
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(nearly_equal(a[key], b[key], size, depth + 1) for key in a)
    left, right = parts(a), parts(b)
    if not left or not _are_of_one_kind(a, b) or depth >= DEPTH:
        return _equal(a, b)
    if isinstance(a, Set):
        return a == b or (_covers(left, right) and _covers(right, left))
    pairs = zip(left, right, strict=False)
    return (len(left) == len(right) and all(nearly_equal(p, q, size, depth + 1) for p, q in pairs)) or (
        dataclasses.is_dataclass(a) and a == b
    )


def nudged(value: Any, other: Any, size: float, tolerance: float) -> Iterator[Any]:
    """The value with one part moved up or down by its rounding, for each float that differs in the other."""
    if is_float(value) or is_float(other):
        if number(value) is not None and number(other) is not None and value != other:
            step = tolerance * max(abs(value), abs(other), size)
            yield from (value + step, value - step)
        return
    for place, (part, theirs) in enumerate(zip(_entries(value), _entries(other), strict=False)):
        for moved in nudged(part, theirs, size, tolerance):
            yield _with_entry(value, place, moved)


def _entries(value: Any) -> Sequence[Any]:
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value)
    return () if isinstance(value, Set) else parts(value)


def _with_entry(value: Any, place: int, new: Any) -> Any:
    if dataclasses.is_dataclass(value):
        object.__setattr__(changed := copy.copy(value), compared_fields(value)[place], new)
        return changed
    entries = [new if i == place else entry for i, entry in enumerate(_entries(value))]
    if isinstance(value, dict):
        return dict(zip(value, entries, strict=True))
    if isinstance(value, np.ndarray):
        return np.array(entries)
    return rebuilt(value, entries) if isinstance(value, tuple) else entries


def _are_of_one_kind(a: object, b: object) -> bool:
    """A plain tuple may stand for a named one."""
    return type(a) is type(b) or (
        tuple in (type(a), type(b)) and isinstance(a, tuple) and isinstance(b, tuple)
    )


def _equal(a: object, b: object) -> bool:
    verdict = a == b
    return bool(verdict) if np.ndim(verdict) == 0 else False  # a NumPy number and a tuple give an array


def _covers(these: Sequence[Any], those: Sequence[Any]) -> bool:
    return all(any(nearly_equal(a, b) for b in those) for a in these)


def roughly_equal(a: Any, b: Any) -> bool:
    """Whether two answers differ by no more than NumPy's routines for arrays and for scalars do."""
    if type(a) is type(b) and type(a) in (int, float) and a == b:
        return True
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(roughly_equal, a, b))
    if (is_float(a) or is_float(b)) and number(a) is not None and number(b) is not None:
        was_float32 = all(abs(v) < 1e38 and float(np.float32(v)) == v for v in (a, b))
        tolerance = 1e-6 if was_float32 else 1e-9
        return same_floats(number(a), number(b), TOLERANCE / tolerance, tolerance)
    return same_key(a, b) or (is_float(a) and is_float(b) and math.isnan(a) and math.isnan(b))
