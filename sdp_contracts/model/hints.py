"""Hold states, controls and answers to the user's own type annotations, through typeguard."""

from __future__ import annotations

import inspect
import re
import sys
import typing
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from sdp_contracts.base import lookalikes
from sdp_contracts.base.values import holds
from sdp_contracts.context import Context
from sdp_contracts.text.display import show


def declared(cls: type) -> tuple[Any, Any]:
    """X and Y as the class declares them, through generic subclasses. `Any` where it does not."""
    if cls is Context:
        return cls.__parameters__  # type: ignore[attr-defined,no-any-return]
    for base in vars(cls).get("__orig_bases__", cls.__bases__):
        origin = typing.get_origin(base) or base
        if isinstance(origin, type) and issubclass(origin, Context):
            given = dict(zip(getattr(origin, "__parameters__", ()), typing.get_args(base), strict=False))
            scope = getattr(sys.modules.get(cls.__module__), "__dict__", {})
            x, y = (resolved(_substituted(hint, given), scope) for hint in declared(origin))
            return x, y
    return Any, Any


def _substituted(hint: Any, given: dict[Any, Any]) -> Any:
    if isinstance(hint, TypeVar):
        return given.get(hint, Any)
    free = getattr(hint, "__parameters__", ()) if typing.get_origin(hint) else ()
    return hint[tuple(given.get(variable, Any) for variable in free)] if free else hint


def resolved(hint: object, scope: dict[str, Any]) -> Any:
    """The hint with any text in it evaluated among these globals. `Any` if that fails."""

    def holder() -> None: ...

    holder.__annotations__ = {"hint": hint}
    try:
        return typing.get_type_hints(holder, scope)["hint"]
    except Exception:
        return Any


def returned(callback: object) -> Any:
    """A callback's return annotation. `Any` if there is none, or if it cannot be resolved."""
    if not inspect.isroutine(callback) or hasattr(callback, "__wrapped__"):
        # A decorator may change the result's type, unless it is a cache or a contract.
        plain = hasattr(callback, "cache_info") or hasattr(callback, "__preconditions__")
        if not plain:
            return Any
    with suppress(Exception):
        return typing.get_type_hints(callback).get("return", Any)
    return Any


def mismatch(value: Any, hint: Any) -> bool:
    """Whether the value is not of the type. NumPy's values pass for Python's, and a Fraction for a float."""
    if hint is Any or isinstance(hint, TypeVar):
        return False
    from typeguard import CollectionCheckStrategy, ForwardRefPolicy, TypeCheckError, check_type

    for candidate in (lambda: value, lambda: _native(value)):
        try:
            check_type(
                candidate(),  # type: ignore[no-untyped-call]
                hint,
                forward_ref_policy=ForwardRefPolicy.IGNORE,
                collection_check_strategy=CollectionCheckStrategy.ALL_ITEMS,
                typecheck_fail_callback=None,
            )
        except TypeCheckError as error:
            if re.search(r"numpy\.u?int", str(error)) and holds(value, lambda part: type(part) is np.int64):
                return False  # it may have been of the declared width until it was widened
            continue
        except Exception:  # an annotation that typeguard cannot judge is no fault of the model's
            return False
        return False
    return True


def _native(value: object) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Fraction):
        return 0.0
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(_native, value))
    if isinstance(value, Counter):  # its annotation has no place for a type of counts, such as probabilities
        return Counter(map(_native, value))
    if isinstance(value, defaultdict):
        return defaultdict(None, _native(dict(value)))
    if isinstance(value, Mapping):
        return _same_kind(value, {_native(key): _native(item) for key, item in value.items()})
    if isinstance(value, Sequence | Set) and not isinstance(value, str | bytes | range):
        return _same_kind(value, list(map(_native, value)))
    return value


def _same_kind(container: Any, content: Any) -> Any:
    with suppress(Exception):
        return type(container)(content)
    return content


def mentioned(hint: object) -> list[Any]:
    """The hint and all that it is made of."""
    return [hint, *(part for argument in typing.get_args(hint) for part in mentioned(argument))]


def name(hint: object) -> str:
    return hint.__name__ if isinstance(hint, type) else str(hint).replace("typing.", "")


class TypeGuard:
    """Checks many values against one hint, asking typeguard once for each that could get its own answer."""

    def __init__(self, hint: object) -> None:
        self.hint = hint
        self.by_class = isinstance(hint, type) and not issubclass(hint, tuple)
        self.by_value = not self.by_class and _looks_at_values(hint, set())
        self.verdicts: dict[Any, bool] = {}

    def strangers(self, values: Sequence[Any], kinds: set[type]) -> Iterator[Any]:
        if self.hint is Any or isinstance(self.hint, TypeVar):
            return
        if self.by_class and all(self.verdicts.get(kind) is False for kind in kinds):
            return
        shapes = map(type, values) if self.by_class else lookalikes.kinds(values)
        for value, shape in zip(values, shapes, strict=True):
            key = (shape, value) if self.by_value else shape
            if key not in self.verdicts:
                self.verdicts[key] = mismatch(value, self.hint)
            if self.verdicts[key]:
                yield value
            elif self.by_class and len(kinds) == 1:
                return


def _looks_at_values(hint: object, seen: set[type]) -> bool:
    if isinstance(hint, type):
        if hint in seen or not hasattr(hint, "_fields"):
            return False
        with suppress(Exception):
            return any(_looks_at_values(h, seen | {hint}) for h in typing.get_type_hints(hint).values())
    origin = typing.get_origin(hint)
    if origin is None or origin in (typing.Literal, type):
        return hint is not Ellipsis
    return any(_looks_at_values(argument, seen) for argument in typing.get_args(hint))


def wrong_annotation(value: object, hint: object) -> tuple[str, str]:
    """What is wrong with an answer that defies its annotation, and the advice."""
    advice = lookalikes.redefined(value, mentioned(hint)) or "Correct one or the other."
    return f"returned {show(value)}, but is annotated -> {name(hint)}.", advice
