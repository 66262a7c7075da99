"""Every combination of some axes, without listing them."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from sdp_contracts.base.lookalikes import kinds, twins
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.values import holds, is_float
from sdp_contracts.base.widening import widened
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import count, show


@stored
class Product(Sequence[Any]):
    """What `Grid.product` returns: a sequence of tuples, with the last axis fastest.

    Attributes:
        axes: The sequence of each field's values.
        into: The named tuple class of its items, or None.
    """

    def __init__(self, axes: tuple[Sequence[Any], ...], into: Any) -> None:
        self.axes, self.into = axes, into

    def __len__(self) -> int:
        return size_of(self)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(map(self.__getitem__, range(size_of(self))[index]))
        rest, fields = operator.index(index), []
        for axis in reversed(self.axes):
            rest, place = divmod(rest, size_of(axis))
            fields.append(axis[place])
        if rest not in (0, -1):
            raise IndexError("Grid.product index out of range")
        return self.into._make(fields[::-1]) if self.into else tuple(fields[::-1])

    def __iter__(self) -> Iterator[Any]:
        items = itertools.product(*self.axes)
        return map(self.into._make, items) if self.into else items

    def __contains__(self, item: object) -> bool:
        return bool(self.count(item))

    def count(self, value: object) -> int:
        """1 if it is one of the tuples, and otherwise 0."""
        with suppress(ValueError):
            return int(self.index(value) >= 0)
        return 0

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        """The place of a tuple.

        Raises:
            ValueError: If it is not there.
        """
        if isinstance(value, tuple) and len(value) == len(self.axes):
            with suppress(ValueError):
                place = 0
                for axis, field in zip(self.axes, value, strict=True):
                    place = place * size_of(axis) + axis.index(field)
                if place in range(size_of(self))[start:stop]:
                    return place
        raise ValueError(f"{show(value)} is not in {self!r}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Product) or (self.axes, self.into) != (other.axes, other.into):
            return False
        return all(
            a is b or type(a) is not tuple or kinds(a) == kinds(b)
            for a, b in zip(self.axes, other.axes, strict=True)
        )

    def __hash__(self) -> int:
        return hash(self.axes)

    def __repr__(self) -> str:
        sizes = " x ".join(f"{size_of(axis):,}" for axis in self.axes)
        return f"<Grid.product of {sizes} {self.into.__name__ if self.into else 'tuple'}s>"


def size_of(items: Sequence[Any]) -> int:
    """Its length, which may be more than `len` can give."""
    if isinstance(items, range):
        return max(-((items.start - items.stop) // items.step), 0)
    return math.prod(map(size_of, items.axes)) if isinstance(items, Product) else len(items)


def checked_axis(name: str, given: Any) -> Sequence[Any]:
    """An axis as a sequence that cannot change, without repeats."""
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise TypeError(f"{name} must be a Grid or a sequence, not {show(given, 60)}.")
    if isinstance(given, range | Product):
        items: Sequence[Any] = given
    elif isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "biuf":
        items = tuple(dict.fromkeys(given.tolist()))
        if np.isnan(given).any():
            raise ValueError(f"{name} holds nan, which is not equal to itself.")
    else:
        items = _distinct(name, widened(listed(given, name)))
    if not size_of(items):
        raise ValueError(f"{name} is empty, so the product would be too. Give it one or more values.")
    return items


def _distinct(name: str, items: list[Any]) -> tuple[Any, ...]:
    try:
        distinct = tuple(dict.fromkeys(items))
    except TypeError as error:
        raise TypeError(
            f"{name} must hold values that are hashable, such as numbers or tuples: {error}."
        ) from None
    if holds(distinct, lambda part: is_float(part) and np.isnan(part)):
        raise ValueError(f"{name} holds nan, which is not equal to itself.")
    if len(distinct) < len(items) and (found := twins(items)):
        raise ValueError(f"{name} holds {show(found[0])} and {show(found[1])}, which Python holds equal.")
    return distinct


def require_fit(into: Any, axes: int) -> None:
    if not axes:
        raise ValueError("Grid.product needs one or more axes, as in Grid.product(range(5), [0.5, 1]).")
    if into is None:
        return
    if not (isinstance(into, type) and issubclass(into, tuple) and hasattr(into, "_fields")):
        raise TypeError(f"into must be a named tuple class, not {show(into, 60)}.")
    if len(into._fields) != axes:
        raise ValueError(
            f"into={into.__name__} has {count(len(into._fields), 'field')} ({', '.join(into._fields)}), "
            f"but the product has {count(axes, 'axis', 'axes')}. Give one axis for each field, in order."
        )
