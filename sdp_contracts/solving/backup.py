"""One step of backwards induction on the tables, in Python: for any monad, measure and values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sdp_contracts.base.display import figure, show
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.values import Array
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.stage import Stage


def outcomes(model: Model, stage: Stage, pair: int, following: Array) -> list[Any]:
    """What each transition of a pair is worth, given the values of the next states."""
    row = stage.by_pair[pair]
    return list(map(model.plus, stage.reward[row].tolist(), following[stage.target[row]].tolist()))


def worth(model: Model, t: int, stage: Stage, state: int, pair: int, following: Array) -> Any:
    values = stage.structure(model.monad, pair, outcomes(model, stage, pair, following))
    return model.measure(values, {"t": t, "x": stage.states.items[state], "y": stage.control(pair)})


def first_best(leq: Callable[[Any, Any], Any], values: Sequence[Any]) -> int:
    best = 0
    for i in range(1, len(values)):
        if not leq(values[i], values[best]):
            best = i
    return best


def highest(model: Model, t: int, x: Any, ys: tuple[Any, ...], values: Sequence[Any]) -> Any:
    """`max` of the function that takes these values on these controls."""
    if "max" not in model.callbacks:
        return values[first_best(model.leq, values)]
    raw = model.ask("max", t, x, ys, dict(zip(ys, values, strict=True)).__getitem__)
    if (top := model.value(raw)) is None:
        raise _blame(model, "MaxSpec", "max", t, x, ys, values, f"returned {show(raw)}, which is not a value")
    if "MaxSpec" not in model.postulates:
        for y, value in zip(ys, values, strict=True):
            if not model.leq(value, top):
                text = f"returned {figure(top)}, which is less than f({show(y)}) = {figure(value)}"
                raise _blame(model, "MaxSpec", "max", t, x, ys, values, text)
    return top


def choose(model: Model, t: int, x: Any, ys: tuple[Any, ...], values: Sequence[Any]) -> int:
    """The position of `argmax` among the good controls. An override is held to its laws at every use."""
    if "max" not in model.callbacks and "argmax" not in model.callbacks:
        return first_best(model.leq, values)
    top = highest(model, t, x, ys, values)

    def attains(i: int) -> bool:
        return bool(model.leq(top, values[i]) and model.leq(values[i], top))

    if "argmax" not in model.callbacks:
        if (found := next(filter(attains, range(len(ys))), None)) is None:
            text = f"returned {figure(top)}, which no control attains"
            raise _blame(model, "ArgmaxSpec", "max", t, x, ys, values, text)
        return found
    y = model.ask("argmax", t, x, ys, dict(zip(ys, values, strict=True)).__getitem__)
    found = next((i for i, good in enumerate(ys) if _equal(good, y)), None)
    if found is None:
        text = f"returned {show(y)}, which is not one of the good controls"
    elif "ArgmaxSpec" not in model.postulates and not attains(found):
        text = f"returned {show(y)}, worth {figure(values[found])}, but the max is {figure(top)}"
    else:
        return found
    raise _blame(model, "ArgmaxSpec", "argmax", t, x, ys, values, text)


def _equal(a: Any, b: Any) -> bool:
    try:
        return bool(a == b)
    except ValueError:  # an array
        return False


def _blame(
    model: Model, law: str, member: str, t: int, x: Any, ys: Any, values: Sequence[Any], text: str
) -> Violation:
    f = dict(zip(ys, values, strict=True))
    advice = "It must be right for every function f on the controls that it is given."
    found = model.violation(member, {"t": t, "x": x, "f": f}, f"{text}.\n{advice}", {"controls": ys})
    return Violation(found.message, found.witness, found.location, law)
