"""Judge rewards, costs and terminal values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.types import Arguments, Array, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.model import Callback, Model, hints
from sdp_contracts.text.display import show


class UNANSWERED:
    """Stands in for the answer of a call that raised.

    As a class, it is still itself after a trip to a worker.
    """


def plainly_finite(raw: Array) -> Values | None:
    """An array of numbers in 64 bits, unless one is not finite."""
    if raw.dtype.kind != "f":
        return raw.astype(np.int64, copy=False)
    return raw.astype(np.float64, copy=False) if all_of(np.isfinite(raw)) else None


def screen_values(
    model: Model, faults: Faults, callback: Callback, raw: Any, arguments: Callable[[int], Arguments]
) -> Values:
    """A list or an array of answers as an array, with a fault for each that is not a finite value."""
    if isinstance(raw, np.ndarray):
        if (values := plainly_finite(raw)) is not None:
            return values
        raw = raw.tolist()
    kinds = set(map(type, raw))
    array, broken = model.objective.array(raw, kinds, is_reward=callback.role != "terminal")
    for i in broken:
        if raw[i] is not UNANSWERED:
            faults.blame(
                "rewardSpec", callback, arguments(i), partial(_not_a_value, model, raw[i]), raw=raw[i]
            )
    if callback.annotation is not Any:
        # Once for each type of answer, since typeguard is too slow for every transition.
        skip = set(broken)
        for kind in kinds:
            places = (i for i, value in enumerate(raw) if type(value) is kind and i not in skip)
            if (first := next(places, None)) is not None and hints.mismatch(raw[first], callback.annotation):
                for i in (first, *places):
                    faults.blame_annotation("rewardSpec", callback, arguments(i), raw[i])
    return array


def _not_a_value(model: Model, value: object) -> str:
    advice = "Is a `return` missing on this path?" if value is None else model.objective.advice(value)
    return f"returned {show(value)}, which is not a finite value.\n{advice}"
