"""Users' values as text that is short, and the same in every process."""

from __future__ import annotations

import dataclasses
import difflib
import math
import re
from collections.abc import Mapping, Sequence
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from sdp_contracts.base.values import inherits, number, parts

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def stable_key(value: Any) -> tuple[Any, ...]:
    """A sort key for any values that depends on neither hashes nor addresses."""
    if (numeric := number(value)) is not None:
        return (0, numeric)
    if isinstance(value, str):
        return (1, value)
    if (components := parts(value)) or isinstance(value, tuple | frozenset):
        keys = list(map(stable_key, components))
        return (2, sorted(keys) if isinstance(value, set | frozenset) else keys, type(value).__name__)
    if inherits(value, "__repr__"):
        return (3, _text(value) + _text(getattr(value, "__dict__", "")))
    return (3, _text(value))


def show(value: Any, width: int | None = 200) -> str:
    text = _text(value)
    return text if width is None or len(text) <= width else text[: width - 3] + "..."


def _text(value: Any) -> str:
    if isinstance(value, np.generic):
        return repr(str(value)) if isinstance(value, str) else str(value)
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, set | frozenset) and value:
        return "{" + ", ".join(map(_text, sorted(value, key=stable_key))) + "}"
    if isinstance(value, tuple) and _has_generated_repr(value):
        return call(type(value).__name__, value._asdict(), None)  # type: ignore[attr-defined]
    if type(value) is tuple:
        return "(" + ", ".join(map(_text, value)) + ("," if len(value) == 1 else "") + ")"
    if type(value) is list:
        return "[" + ", ".join(map(_text, value)) + "]"
    if type(value) is dict:
        return "{" + ", ".join(f"{_text(key)}: {_text(item)}" for key, item in value.items()) + "}"
    if any(isinstance(part, frozenset) for part in parts(value)) and dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return call(type(value).__name__, fields, None)
    try:
        return _ADDRESS.sub("", repr(value))
    except Exception:
        return f"<{type(value).__name__}>"


def _has_generated_repr(named_tuple: Any) -> bool:
    return getattr(type(named_tuple).__repr__, "__module__", None) == "collections"


def keywords(arguments: Mapping[str, Any], width: int | None = 200) -> str:
    return ", ".join(f"{key}={show(value, width)}" for key, value in arguments.items())


def call(name: str, arguments: Mapping[str, Any], width: int | None = 200) -> str:
    return f"{name}({keywords(arguments, width)})"


def figure(value: Any, digits: int = 12) -> str:
    """A value for a sentence or a table: 10 for 10.0, 1/3 for a Fraction."""
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.{digits}g}"
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < 10**40:
        return str(value)
    if isinstance(value, Fraction) and abs(value) < 10**300:
        return f"about {float(value):.{digits}g}"
    return show(value)


def short_figure(value: Any) -> str:
    """Four decimals, unless that would hide a small value."""
    if isinstance(value, float) and 0.01 <= abs(value) < 1e12:
        return f"{value:.4f}".rstrip("0").rstrip(".")
    return figure(value, 5)


def distinct_figures(a: Any, b: Any) -> tuple[str, str]:
    """Both values, with as few digits as show that they differ."""
    digits = next((n for n in range(4, 17) if figure(a, n) != figure(b, n)), 15) + 2
    return figure(a, digits), figure(b, digits)


def label(value: Any, width: int | None = 60) -> str:
    """A state or control for a table or an axis: text without its quotes."""
    return value if type(value) is str else show(value, width)


def count(n: int, noun: str, plural: str | None = None) -> str:
    size = f"{n:,}" if n < 10**15 else f"about 10^{math.log10(n):.0f}"
    return f"{size} {noun if n == 1 else plural or noun + 's'}"


def suggestion(name: str, known: Sequence[str]) -> str:
    if near := difflib.get_close_matches(name, known, 1):
        return f"Did you mean `{near[0]}`?"
    return f"The choices are: {', '.join(known)}." if known else "There is nothing to choose from."


def describe_error(error: BaseException) -> str:
    text = _ADDRESS.sub("", str(error)).strip()
    return type(error).__name__ + (f": {text[:500]}" if text else "")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or break XML."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
