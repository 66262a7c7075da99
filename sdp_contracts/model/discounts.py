"""Read a problem's `discount`: one number, a method of t, or a sequence."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Set
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem
from sdp_contracts.base.types import Value
from sdp_contracts.base.values import number
from sdp_contracts.introspection.source import takes
from sdp_contracts.text.display import count, describe_error, show


def read_discount(name: str, given: Any, horizon: int) -> Value | tuple[Value, ...]:
    """The one discount, or a tuple with one for each step. Whether one is negative is plusMon's concern."""
    if (discount := number(given)) is not None:
        return discount
    if callable(given):
        raw = _asked(name, given, horizon)
    elif is_a_row(given):
        if len(given) != horizon:
            entries = count(len(given), "entry", "entries")
            raise MalformedProblem(
                f"{name}.discount has {entries}, but the horizon is {horizon:,}. "
                "Give one for each step: that at t multiplies the value at t + 1."
            )
        raw = list(given)
    else:
        raise MalformedProblem(
            f"{name}.discount must be a finite number, a method discount(self, t) or a sequence with a "
            f"number for each step, not {show(given)}."
        )
    discounts = tuple(map(number, raw))
    if None in discounts:
        t = discounts.index(None)
        raise MalformedProblem(f"{name}.discount must be a finite number, but at step {t} is {show(raw[t])}.")
    return discounts


def is_a_row(given: object) -> bool:
    """Whether it is a list, an array or the like, which can have an entry for each step."""
    is_other = isinstance(given, str | bytes | Mapping | Set) or getattr(given, "ndim", 1) != 1
    return isinstance(given, Collection) and not is_other


def _asked(name: str, method: Callable[[int], object], horizon: int) -> list[object]:
    if takes(method, 1) is False:
        raise MalformedProblem(f"{name}.discount is a method, so it must be discount(self, t).")
    raw = list[object]()
    try:
        for t in range(horizon):
            raw.append(method(t))
    except TOO_LARGE:
        raise
    except Exception as error:
        raise MalformedProblem(
            f"{name}.discount(t={len(raw)}) raised {describe_error(error)}\n"
            f"It must answer for every t from 0 to {horizon - 1:,}."
        ) from error
    return raw
