"""Judge rewards, costs and terminal values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.types import Array
from sdp_contracts.model import Model, hints
from sdp_contracts.tables.faults import Faults
from sdp_contracts.text.display import show


class UNANSWERED:
    """Stands in for the answer of a call that raised.

    As a class, it is still itself after a trip to a worker.
    """


def ask_terminal(model: Model, faults: Faults, xs: Sequence[Any]) -> Array:
    """The worth of ending in each of these states."""
    member, raw = model.terminal_member, []
    if member not in model.callbacks:
        return model.objective.zeros(len(xs))
    for x in xs:
        try:
            raw.append(model.callbacks[member](x))
        except TOO_LARGE:
            raise
        except Exception as error:
            faults.add("totalitySpec", member, {"x": x}, partial(model.crash, member, (x,), error))
            raw.append(UNANSWERED)
    faults.asked[member] += len(xs)
    return screen_values(model, faults, member, raw, lambda i: (xs[i],))


def screen_values(
    model: Model, faults: Faults, member: str, raw: Any, arguments: Callable[[int], tuple[Any, ...]]
) -> Array:
    """A list or an array of answers as an array, with a fault for each that is not a finite value."""
    if isinstance(raw, np.ndarray):
        if raw.dtype.kind != "f":
            return raw.astype(np.int64, copy=False)
        if np.isfinite(raw).all():
            return raw.astype(np.float64, copy=False)
        raw = raw.tolist()
    kinds = set(map(type, raw))
    array, broken = model.objective.array(raw, kinds, is_reward=member == model.reward_member)
    for i in (i for i in broken if raw[i] is not UNANSWERED):
        case = model.case(member, *arguments(i))
        faults.add("rewardSpec", member, case, partial(_not_a_value, model, member, case, raw[i]), raw=raw[i])
    if (hint := hints.returned(model.callbacks[member])) is not Any:
        # Once for each type of answer, since typeguard is too slow for every transition.
        skip = set(broken)
        for kind in kinds:
            sample = next((v for i, v in enumerate(raw) if type(v) is kind and i not in skip), None)
            if sample is not None and hints.mismatch(sample, hint):
                for i in (i for i, value in enumerate(raw) if type(value) is kind and i not in skip):
                    explain = partial(hints.wrong_annotation, model, member, arguments(i), raw[i], hint)
                    case = model.case(member, *arguments(i))
                    faults.add("rewardSpec", member, case, explain, gap=False, raw=raw[i], annotation=hint)
    return array


def _not_a_value(model: Model, member: str, case: dict[str, Any], value: Any) -> Violation:
    advice = "Is a `return` missing on this path?" if value is None else model.objective.advice(value)
    return model.violation(member, case, f"returned {show(value)}, which is not a finite value.\n{advice}")
