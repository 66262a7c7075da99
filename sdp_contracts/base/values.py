"""What counts as a value, and what its parts are."""

from __future__ import annotations

import dataclasses
import math
import numbers
import struct
from collections.abc import Callable, Iterator, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from operator import eq
from typing import Any, Generic, TypeVar

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Array

V = TypeVar("V")

ATOMS = {int, str, bool, bytes, type(None)}
"""The types whose values are always hashable and equal to themselves."""
DEPTH = 20
"""Levels of nesting looked into. A state that links to its whole history has as many as there are steps."""


@stored
@dataclasses.dataclass(frozen=True)
class ValueAlgebra(Generic[V]):
    """Values that are not numbers, such as pairs ranked lexicographically. Assign one to `values`.

    Attributes:
        zero: The worth of taking no steps.
        plus: `plus(reward, value)` is the worth of a reward now and a value afterwards.
        leq: `leq(a, b)` is true if b is at least as good as a.
    """

    zero: V
    plus: Callable[[V, V], V]
    leq: Callable[[V, V], bool]


def number(value: Any) -> Any:
    """The int, float or Fraction that a finite real number stands for; None for anything else."""
    kind = type(value)
    if kind is float:
        return value if math.isfinite(value) else None
    if kind is int or kind is Fraction:
        return value
    if isinstance(value, np.ndarray):
        return number(value[()]) if value.shape == () and not np.ma.is_masked(value) else None
    if isinstance(value, np.timedelta64):  # NumPy files it under the integers
        return None
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(value)
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else None
    return number(float(value)) if isinstance(value, numbers.Real) else None


def compared_fields(value: Any) -> list[str]:
    """The names of a dataclass's fields that its == looks at."""
    return [field.name for field in dataclasses.fields(value) if field.compare]


def parts(value: object) -> Sequence[Any]:
    """The components of a tuple, list, set or dataclass; nothing for an atom."""
    if isinstance(value, tuple | list | Set):
        return tuple(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, name) for name in compared_fields(value)]
    return ()


def everything_in(value: object) -> Iterator[Any]:
    """The value and its components, at any depth."""
    stack, opened = [value], set[int]()
    while stack:
        yield (value := stack.pop())
        if id(value) not in opened and (inside := parts(value)):
            opened.add(id(value))
            stack += inside


def holds(value: object, test: Callable[[Any], bool]) -> bool:
    return any(map(test, everything_in(value)))


def inherits(value: object, method: str) -> bool:
    """Whether the value's class leaves this method as `object` has it."""
    return getattr(type(value), method) is getattr(object, method)


def is_float(value: object) -> bool:
    return isinstance(value, float | np.floating)


def is_truth(value: object) -> bool:
    """True or False, Python's or NumPy's. A number is not, since a negative slack would pass for true."""
    return isinstance(value[()] if isinstance(value, np.ndarray) else value, bool | np.bool_)


def objects(items: Sequence[Any]) -> Array:
    """A flat array of the items themselves, even when they are tuples."""
    return np.fromiter(items, object, len(items))


def packed(numbers: Sequence[Any], kind: type[np.int32] | type[np.float64]) -> Array:
    """An array of these Python numbers. `struct` copies them three times as fast as NumPy does."""
    array = np.empty(len(numbers), kind)
    struct.Struct(f"{len(numbers)}{array.dtype.char}").pack_into(array.data, 0, *numbers)
    return array


def number_array(raw: Sequence[Any], kinds: Set[type]) -> tuple[Array, list[int]]:
    """The narrowest lossless array of numbers whose types are `kinds`, and where there was no number."""
    kinds = {object} if np.timedelta64 in kinds else kinds
    try:
        if all(issubclass(kind, int | np.signedinteger | np.bool_) for kind in kinds):
            return np.fromiter(raw, np.int64, len(raw)), []
        if all(issubclass(kind, int | float | np.signedinteger | np.floating) for kind in kinds):
            array = packed(raw, np.float64)
            if np.isfinite(array).all():
                return array, []
    except (OverflowError, struct.error):
        pass
    read = [number(value) for value in raw]
    missing = [i for i, value in enumerate(read) if value is None]
    return objects([0 if value is None else value for value in read]), missing


def all_of(mask: Array) -> bool:
    """`mask.all()`, in a fifth of the time on a short one."""
    return bool(np.count_nonzero(mask) == mask.size)


def largest(*arrays: Array | None) -> Any:
    """The largest magnitude among these numbers, or 0."""
    filled = (array for array in arrays if array is not None and len(array))
    return max((abs(a.item(i)) for a in filled for i in (a.argmin(), a.argmax())), default=0)


def same_key(a: object, b: object) -> bool:
    """Equality as a dict sees it. `==` alone gives an array for a NumPy number and a tuple."""
    try:
        return a is b or (hash(a) == hash(b) and bool(a == b))
    except (TypeError, ValueError):
        return False


def unhashable(value: object) -> bool:
    try:
        hash(value)
    except TOO_LARGE:
        raise
    except Exception:
        return True
    return False


def have_no_nan(values: Sequence[Any], depth: int = 4) -> bool:
    """A quick test of atoms, floats and tuples of them, all at once. False is always safe."""
    if (kinds := set(map(type, values))) <= ATOMS:
        return True
    if not depth or not kinds <= {*ATOMS, float, tuple}:
        return False
    inside = [part for value in values if type(value) is tuple for part in value]
    return have_no_nan(inside, depth - 1) and all(map(eq, values, values))


def unequal_to_itself(value: object) -> bool:
    """A tuple compares its parts by identity first, which hides a NaN until it is computed again."""
    try:
        return not value == value or holds(value, lambda part: is_float(part) and np.isnan(part))  # noqa: SIM201
    except TOO_LARGE:
        raise
    except Exception:
        return True
