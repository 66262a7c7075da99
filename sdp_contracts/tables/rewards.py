"""The loops that call `reward` and `terminal_value`, and the judging of their answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.display import show
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.values import Array, number_array, objects
from sdp_contracts.tables import hints
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.model import Model

_UNANSWERED: Any = object()


def ask_rewards(model: Model, t: int, xs: Any, ys: Any, nexts: Any) -> tuple[Array, Faults]:
    reward, faults = model.callbacks["reward"], Faults()
    raw: list[Any] = []
    cases = zip(xs, ys, nexts, strict=True)
    while len(raw) < len(xs):
        try:
            for x, y, x_next in cases:
                raw.append(reward(t, x, y, x_next))
        except Exception as error:
            case = model.case("reward", t, x, y, x_next)
            faults.add(
                "totalitySpec", "reward", case, partial(model.crash, "reward", (t, x, y, x_next), error)
            )
            raw.append(_UNANSWERED)
    return screen_values(model, faults, "reward", raw, lambda i: (t, xs[i], ys[i], nexts[i])), faults


def ask_terminal(model: Model, faults: Faults, xs: Sequence[Any]) -> Array:
    if "terminal_value" not in model.callbacks:
        return objects([model.algebra.zero] * len(xs)) if model.algebra else np.zeros(len(xs), np.int64)
    raw = []
    for x in xs:
        try:
            raw.append(model.callbacks["terminal_value"](x))
        except Exception as error:
            faults.add(
                "totalitySpec",
                "terminal_value",
                {"x": x},
                partial(model.crash, "terminal_value", (x,), error),
            )
            raw.append(_UNANSWERED)
    faults.asked["terminal_value"] += len(xs)
    return screen_values(model, faults, "terminal_value", raw, lambda i: (xs[i],))


def screen_values(
    model: Model, faults: Faults, member: str, raw: list[Any], arguments: Callable[[int], tuple[Any, ...]]
) -> Array:
    """Rewards or terminal values as an array, with a fault for each that is not a finite value."""
    kinds = set(map(type, raw))
    if model.algebra:
        array, broken = objects(raw), [i for i, value in enumerate(raw) if not _fits(model, member, value)]
    else:
        array, broken = number_array(raw, kinds)
    for i in broken:
        if raw[i] is not _UNANSWERED:
            blame_value(model, faults, member, arguments(i), raw[i])
    hint = hints.returned(model.callbacks[member])
    if hint is not Any:
        # Once for each type of answer, since typeguard is too slow for every transition.
        skip = set(broken)
        for kind in kinds:
            sample = next((v for i, v in enumerate(raw) if type(v) is kind and i not in skip), None)
            if sample is not None and hints.mismatch(sample, hint):
                for i in (i for i, value in enumerate(raw) if type(value) is kind and i not in skip):
                    blame_annotation(model, faults, "rewardSpec", member, arguments(i), raw[i], hint)
    return array


def _fits(model: Model, member: str, value: Any) -> bool:
    assert model.algebra
    try:
        whole = model.algebra.plus(value, model.algebra.zero) if member == "reward" else value
        model.algebra.leq(whole, model.algebra.zero)
    except Exception:
        return False
    return model.value(value) is not None


def blame_value(model: Model, faults: Faults, member: str, arguments: tuple[Any, ...], value: Any) -> None:
    case = model.case(member, *arguments)

    def explain() -> Violation:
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
        return model.violation(
            member, case, f"returned {show(value)}, which is not a finite value.\n{advice}"
        )

    faults.add("rewardSpec", member, case, explain)


def blame_annotation(
    model: Model, faults: Faults, law: str, member: str, arguments: tuple[Any, ...], value: Any, hint: Any
) -> None:
    case = model.case(member, *arguments)

    def explain() -> Violation:
        text = f"returned {show(value)}, but is annotated -> {hints.name(hint)}.\nCorrect one or the other."
        return model.violation(member, case, text)

    faults.add(law, member, case, explain, gap=False)
