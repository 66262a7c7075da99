"""A 64-bit key for a state, a control or an answer, which a harmless edit or another machine leaves as it is.

A key ignores the names of classes and fields, the types of numbers, and all but seven digits of a float.
Records depend on these keys, so a change to any of them needs a new version of the format.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import is_dataclass
from datetime import date, timedelta
from enum import Enum
from itertools import chain
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sdp_contracts.base.columns import Columns
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import DEPTH, compared_fields, number
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.text.display import stable_key
from sdp_contracts.text.markup import all_digits

SKEW = 0.7071067811865476
"""Numbers are multiplied by this before they are rounded, so that no round one lies on an edge."""
_ODD = np.uint64(0x9E3779B97F4A7C15)


def mixed(keys: Array) -> Array:
    """Each key with its bits stirred, by the constants of Steele, Lea and Flood's SplitMix64."""
    keys = keys + _ODD
    keys ^= keys >> np.uint64(30)
    keys *= np.uint64(0xBF58476D1CE4E5B9)
    keys ^= keys >> np.uint64(27)
    keys *= np.uint64(0x94D049BB133111EB)
    keys ^= keys >> np.uint64(31)
    return keys


def paired(first: Array, second: Array) -> Array:
    """A key for each pair of keys, or of a key and a whole number."""
    return mixed(first * _ODD + second.astype(np.uint64, copy=False))


def digest(keys: Array) -> str:
    """What is equal for the same keys in any order."""
    return f"{int(keys.sum(dtype=np.uint64)):016x}"


def of_text(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode("utf-8", "backslashreplace")).digest()[:8])


def _of_numbers(numbers: Array) -> Array:
    """Floats keep 24 bits, and nothing finer than 2^-30. Whole numbers keep all."""
    floats = numbers.astype(np.float64) * SKEW
    last_place = np.maximum(np.frexp(floats)[1], -6) - 24
    rounded = np.ldexp(np.rint(np.ldexp(floats, -last_place)), last_place) + 0.0
    bits = np.where(np.isnan(rounded), np.inf, rounded).view(np.uint64)
    if numbers.dtype.kind in "iu":
        bits = np.where(abs(floats) < 2**22, bits, numbers.astype(np.uint64))
    return mixed(bits)


def _of_fields(fields: Iterable[Array], size: int, name: str = "") -> Array:
    keys = np.full(size, of_text(name), np.uint64)
    for field in fields:
        keys = paired(keys, field)
    return keys


def _of_columns(columns: Columns) -> Array:
    if not isinstance(columns, tuple):
        return Keys().of(columns.tolist()) if columns.dtype.kind == "U" else _of_numbers(columns)
    fields = list(map(_of_columns, columns))
    return _of_fields(fields, len(fields[0]))


def _of_atom(value: object) -> int:
    if isinstance(value, str):
        return of_text(str.__str__(value))
    if isinstance(value, date | timedelta):  # those of pandas are equal to Python's, and print otherwise
        return of_text(value.isoformat() if isinstance(value, date) else f"{value.total_seconds()} seconds")
    if (exact := number(value)) is None:
        return of_text(value.name if isinstance(value, Enum) else repr(stable_key(value)))
    with suppress(OverflowError):
        return int(_of_numbers(np.array([exact], np.int64 if type(exact) is int else np.float64))[0])
    return of_text(all_digits(exact))


class Keys:
    """Makes keys. Only the dataclasses in `named` are known by their names, as Buy(3) is from Sell(3)."""

    def __init__(self, named: Iterable[str] = ()) -> None:
        self.named = set(named)
        self.rivals: set[str] = set()
        """The dataclasses that it has seen in one another's place."""
        self._known = WeakKeyDictionary[Pool, Array]()

    def of_pool(self, pool: Pool) -> Array:
        if pool not in self._known:
            is_plain = len(pool) and pool.fits_in_columns
            self._known[pool] = _of_columns(pool.columns) if is_plain else self.of(list(pool.items))
        return self._known[pool]

    def of_coded(self, values: Coded) -> Array:
        if len(values.pool) > 1000 and values.pool not in self._known:
            values = values.compact()
        return self.of_pool(values.pool)[values.numbers()]

    def of(self, values: Sequence[Any], depth: int = DEPTH) -> Array:
        """The key of each value. Those of one class and length are taken together, field by field."""
        keys, places = np.zeros(len(values), np.uint64), defaultdict[tuple[type, int], list[int]](list)
        for place, value in enumerate(values if depth else ()):
            places[type(value), len(value) if isinstance(value, tuple | list) else 0].append(place)
        if len(classes := {kind.__name__ for kind, _ in places if is_dataclass(kind)}) > 1:
            self.rivals |= classes
        for some in places.values():
            keys[some] = self._of_alike([values[place] for place in some], depth - 1)
        return keys

    def _of_alike(self, values: list[Any], depth: int) -> Array:
        first, name = values[0], type(values[0]).__name__
        if isinstance(first, tuple | list):
            return _of_fields((self.of(field, depth) for field in zip(*values, strict=True)), len(values))
        if is_dataclass(type(first)):
            fields = (self.of(list(map(attrgetter(f), values)), depth) for f in compared_fields(first))
            return _of_fields(fields, len(values), name if name in self.named else "")
        if isinstance(first, Set | Mapping):
            rows = [list(value.items() if isinstance(value, Mapping) else value) for value in values]
            sums = np.append(np.uint64(0), self.of(list(chain.from_iterable(rows)), depth).cumsum())
            return mixed(np.diff(sums[np.cumsum([0, *map(len, rows)])]))
        if isinstance(first, int | float | np.bool_ | np.floating | np.int64):
            with suppress(OverflowError):
                return _of_numbers(
                    np.array(values, float if isinstance(first, float | np.floating) else np.int64)
                )
        try:
            known = {value: _of_atom(value) for value in set(values)}
        except TypeError:  # an answer need not be hashable
            return np.array(list(map(_of_atom, values)), np.uint64)
        return np.fromiter(map(known.__getitem__, values), np.uint64, len(values))
