"""Judge rewards, costs and terminal values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number_array, objects
from sdp_contracts.model import hints
from sdp_contracts.model.model import Model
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
        return objects([model.algebra.zero] * len(xs)) if model.algebra else np.zeros(len(xs), np.int64)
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
    if model.algebra:
        array, broken = (
            objects(raw),
            [i for i, value in enumerate(raw) if not fits_algebra(model, member, value)],
        )
    else:
        array, broken = number_array(raw, kinds)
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


def fits_algebra(model: Model, member: str, value: Any) -> bool:
    assert model.algebra
    try:
        whole = model.algebra.plus(value, model.algebra.zero) if member == "reward" else value
        model.algebra.leq(whole, model.algebra.zero)
    except TOO_LARGE:
        raise
    except Exception:
        return False
    return model.value(value) is not None


def _not_a_value(model: Model, member: str, case: dict[str, Any], value: Any) -> Violation:
    if value is None:
        advice = "Is a `return` missing on this path?"
    elif model.algebra:
        advice = "Return a finite value that the ValueAlgebra's plus and leq accept."
    elif isinstance(value, tuple):
        advice = "Return one number, or set `values` to a ValueAlgebra."
    elif isinstance(value, float) and abs(value) == np.inf:
        advice = "To forbid a move, leave it out of controls() instead."
    else:
        advice = "Return a finite number."
    return model.violation(member, case, f"returned {show(value)}, which is not a finite value.\n{advice}")
