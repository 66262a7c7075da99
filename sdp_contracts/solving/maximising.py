"""Choose the best control in one state, by the user's `max` and `argmax` if there are any."""

from __future__ import annotations

from collections.abc import Sequence

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.base.values import same_key
from sdp_contracts.model import Callback, Model
from sdp_contracts.text.display import figure, show

ONLY_CHOOSES = (
    "A state is worth what its chosen control is worth, so max() can neither add to that nor smooth it. "
    "For a logit choice, set taste_shocks = TasteShocks(scale)."
)


def is_overridden(model: Model) -> bool:
    return "max" in model.callbacks or "argmax" in model.callbacks


def asked_max(model: Model, t: int, x: State, ys: tuple[Control, ...], values: Sequence[Value]) -> Value:
    """`max` of the function that takes these values on these controls."""
    if "max" not in model.callbacks:
        return values[model.objective.best(values)]
    raw = model.callbacks["max"].ask(t, x, ys, dict(zip(ys, values, strict=True)).__getitem__)
    if (top := model.objective.value(raw)) is None:
        raise _blame(model, "MaxSpec", "max", t, x, ys, values, f"returned {show(raw)}, which is not a value")
    return top


def asked_argmax(model: Model, t: int, x: State, ys: tuple[Control, ...], values: Sequence[Value]) -> int:
    """The position of `argmax` among the controls. By default, the first that attains `max`."""
    if "argmax" in model.callbacks:
        y = model.callbacks["argmax"].ask(t, x, ys, dict(zip(ys, values, strict=True)).__getitem__)
        found = next((i for i, good in enumerate(ys) if same_key(good, y)), None)
        member, text = "argmax", f"returned {show(y)}, which is not one of the good controls"
    else:
        top = asked_max(model, t, x, ys, values)
        found = next((i for i, value in enumerate(values) if model.objective.ties(value, top)), None)
        member, text = "max", f"returned {figure(top)}, which no control attains"
    if found is None:
        raise _blame(model, "ArgmaxSpec", member, t, x, ys, values, text)
    return found


def choose(model: Model, t: int, x: State, ys: tuple[Control, ...], values: Sequence[Value]) -> int:
    """The position of the best control. An override is held to its laws at every use."""
    if not is_overridden(model):
        return model.objective.best(values)
    top = asked_max(model, t, x, ys, values)
    for y, value in zip(ys, values, strict=True):
        if "MaxSpec" not in model.postulates and not model.objective.leq(value, top):
            text = f"returned {figure(top)}, which is less than f({show(y)}) = {figure(value)}"
            raise _blame(model, "MaxSpec", "max", t, x, ys, values, text)
    best = asked_argmax(model, t, x, ys, values)
    if "ArgmaxSpec" not in model.postulates and not model.objective.ties(values[best], top):
        text = f"returned {show(ys[best])}, worth {figure(values[best])}, but the max is {figure(top)}"
        raise _blame(model, "ArgmaxSpec", "argmax", t, x, ys, values, text)
    return best


def _blame(
    model: Model,
    law: str,
    member: str,
    t: int,
    x: State,
    ys: tuple[Control, ...],
    values: Sequence[Value],
    text: str,
) -> Violation:
    f = dict(zip(ys, values, strict=True))
    callback = model.callbacks.get(member) or Callback(member, max, ())
    advice = "It must be right for every function f on the controls that it is given."
    advice += f" {ONLY_CHOOSES}" if law == "ArgmaxSpec" and "max" in model.callbacks else ""
    violation = callback.violation({"t": t, "x": x, "f": f}, f"{text}.", advice, {"controls": ys}, law)
    violation.evidence = t, x, ys, f.__getitem__
    return violation
