"""Tell apart values that Python holds equal but a callback need not: 1 and True, or Buy(1) and Sell(1)."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import chain, islice
from operator import attrgetter, itemgetter
from typing import Any

from sdp_contracts.base.values import DEPTH, compared_fields, everything_in, parts


def kinds(values: Sequence[Any], depth: int = DEPTH) -> list[Any]:
    """Each value's type. For one with parts, a tuple of its type and their kinds."""
    outer = list(map(type, values))
    types = set(outer)
    if not depth or not any(map(_has_parts, types)):
        return outer
    if len(types) == 1 and (getters := _getters(values)):  # the usual case, taken a column at a time
        columns = [outer, *(kinds(list(map(getter, values)), depth - 1) for getter in getters)]
        if all(map(uniform, columns)):
            return [tuple(column[0] for column in columns)] * len(values)
        return list(zip(*columns, strict=True))
    rows = values if all(issubclass(kind, tuple) for kind in types) else list(map(_ordered_parts, values))
    inner = iter(kinds(list(chain.from_iterable(rows)), depth - 1))
    return [
        (kind, *islice(inner, len(row))) if len(row) else kind for kind, row in zip(outer, rows, strict=True)
    ]


def uniform(found: list[Any]) -> bool:
    """Whether these kinds are all one. Unlike a set, it hashes none of them."""
    return not found or found.count(found[0]) == len(found)


def _has_parts(kind: type) -> bool:
    return issubclass(kind, tuple | frozenset) or (
        dataclasses.is_dataclass(kind) and kind.__eq__ is not object.__eq__
    )


def _getters(values: Sequence[Any]) -> list[Any]:
    """What takes each part from values of one type, if they all have the same parts."""
    if isinstance(values[0], tuple):
        return list(map(itemgetter, range(len(values[0])))) if len(set(map(len, values))) == 1 else []
    if isinstance(values[0], frozenset):
        return []
    return list(map(attrgetter, compared_fields(values[0])))


def _ordered_parts(value: object) -> Sequence[Any]:
    if isinstance(value, frozenset):
        return sorted(value, key=hash)
    return parts(value) if _has_parts(type(value)) else ()


def strictly_equal(these: Sequence[Any], those: Sequence[Any]) -> bool:
    """Whether they are equal, and of the same kinds.

    Kinds come first: a NumPy number has no == for a tuple.
    """
    return len(these) == len(those) and kinds(these) == kinds(those) and list(these) == list(those)


def _is_tag(kind: object) -> bool:
    """Whether the class means something that == ignores, as that of a named tuple or an IntEnum does."""
    return (
        isinstance(kind, type)
        and issubclass(kind, Enum | tuple)
        and kind is not tuple
        and kind.__eq__ is not object.__eq__
    )


def tags(of_kinds: Iterable[Any]) -> set[type]:
    return set(filter(_is_tag, everything_in(tuple(set(of_kinds)))))


def twins(values: Sequence[Any]) -> tuple[Any, Any] | None:
    """Two equal values with different tags in one place, so that one would silently stand for the other."""
    found = kinds(values)
    if uniform(found) or len(tags(found)) < 2:
        return None
    met: dict[Any, list[Any]] = {}
    for value, _ in dict.fromkeys(zip(values, found, strict=True)):
        for earlier in (equals := met.setdefault(value, [])):
            if _clash(earlier, value, DEPTH):
                return earlier, value
        equals.append(value)
    return None


def _clash(a: object, b: object, depth: int) -> bool:
    if type(a) is not type(b) and _is_tag(type(a)) and _is_tag(type(b)):
        return bool(a == b)
    these, those = _ordered_parts(a), _ordered_parts(b)
    if isinstance(a, frozenset):
        those = list(map(dict(zip(those, those, strict=True)).get, these))
    return depth > 0 and any(_clash(p, q, depth - 1) for p, q in zip(these, those, strict=False))


def redefined(value: object, classes: Iterable[Any]) -> str | None:
    """Advice, if the value or a part of it has the name of one of these classes, but is of another."""
    known = {cls.__qualname__: cls for cls in classes if isinstance(cls, type)}
    for kind in map(type, everything_in(value)):
        if (cls := known.get(kind.__qualname__, kind)) is not kind and cls.__module__ == kind.__module__:
            return (
                f"Two classes have the same name, {kind.__name__}: it was defined again, as when a "
                "notebook's cell is rerun. Run the cells that define the problem again too."
            )
    return None


def identity_advice(value: object) -> str:
    return f"Each {type(value).__name__} is equal only to itself. Make it a frozen dataclass."
