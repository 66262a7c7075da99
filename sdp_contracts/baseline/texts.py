"""Values as the text that a record keeps, and how two such texts compare."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from sdp_contracts.base.rounding import same_floats
from sdp_contracts.text.display import count, distinct_figures, figure, show, stable_key

LONGEST = 160
ALIKE = "another value that is shown alike"


class Unordered(frozenset[object]):
    """A list of states or controls, whose order means nothing."""


def cut(text: str) -> str:
    return text if len(text) <= LONGEST else f"{text[: LONGEST - 3]}..."


def text_of(value: object) -> str:
    """It is short, and leaves out the digits and the order that mean nothing."""
    if not isinstance(value, Unordered | Mapping):
        return cut(figure(value))
    items = sorted(value, key=stable_key)[:LONGEST]
    if isinstance(value, Mapping):
        return cut("{" + ", ".join(f"{show(item)}: {figure(value[item], 6)}" for item in items) + "}")
    listed = f"[{', '.join(map(show, items))}]"
    return listed if len(listed) <= LONGEST else cut(f"{count(len(value), 'item')}: {listed}")


def as_number(text: str) -> float | None:
    above, _, below = text.removeprefix("about ").partition("/")
    with suppress(ValueError, ZeroDivisionError):
        return float(above) / float(below or 1)
    return None


def moved(was: str, now: str, unit: float = 0) -> tuple[str, str] | None:
    """Both texts, with no more digits than they need, if they differ by more than rounding."""
    a, b = as_number(was), as_number(now)
    if was == now or a is None or b is None:
        return None if was == now else (was, now)
    are_exact = set(was + now) <= set("0123456789-/")
    if same_floats(a, b, unit, 1e-10):
        return (was, now) if are_exact else None
    return (was, now) if are_exact and len(was + now) < 30 else distinct_figures(a, b)
