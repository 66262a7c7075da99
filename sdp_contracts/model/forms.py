"""Turn the members that a user wrote into the normal form. This is where a new form of model goes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Control, Value
from sdp_contracts.base.values import ValueAlgebra, number
from sdp_contracts.context import parameters
from sdp_contracts.grids.interval import span_of
from sdp_contracts.measures import Measure
from sdp_contracts.model.algebra import InAlgebra
from sdp_contracts.model.callback import ROLES, Callback
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import Objective
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.monads.listing import listed
from sdp_contracts.shocks import TasteShocks
from sdp_contracts.vectorizing import array_form

_ROLES = {"cost": "reward", "terminal_value": "terminal", "terminal_cost": "terminal"}
_ROLES_AFTER_THE_DECISION = {
    "reward": "paid",
    "cost": "paid",
    "outcome_reward": "reward",
    "outcome_cost": "reward",
}


def model_of(
    name: str, monad: Monad, meas: Measure | tuple[Measure, ...], callbacks: Mapping[str, Callable[..., Any]],
    postulates: Mapping[str, str], context: object, horizon: int, discount: Value | tuple[Value, ...],
    algebra: ValueAlgebra[Value] | None, constraints: Sequence[str] = (), shocks: TasteShocks | None = None,
) -> Model:  # fmt: skip
    """The model of these members, which are known to be of the right kinds. No callback is asked."""
    kind, drawn_by = InAlgebra if algebra else Objective, "noise" if "noise" in callbacks else "step"
    discount, schedule = (1, discount) if isinstance(discount, tuple) else (discount, ())
    meas, measures = (meas[0], meas if len(set(meas)) > 1 else ()) if isinstance(meas, tuple) else (meas, ())
    objective = kind(
        full(monad), meas, drawn_by, discount, "cost" in callbacks, algebra=algebra, schedule=schedule,  # type: ignore[arg-type]
        measures=measures,
    )  # fmt: skip
    known = {
        member: _constraint(member, function)
        if member in constraints
        else as_callback(member, callbacks, objective)
        for member, function in callbacks.items()
    }
    return Model(name, objective, known, dict(postulates), context, horizon, shocks=shocks)


def as_callback(member: str, callbacks: Mapping[str, Callable[..., Any]], objective: Objective) -> Callback:
    """One of a problem's functions, with what it takes and how its answers are read."""
    function = callbacks[member]
    roles = _ROLES | (_ROLES_AFTER_THE_DECISION if "post_decision" in callbacks else {})
    if member == "discount":
        return Callback(member, function, ("t",), number)
    role, monad = roles.get(member, member if member in ROLES else ""), objective.monad
    callback = Callback(member, function, parameters(member, callbacks), role=role)
    values_on_arrays = None if objective.algebra else array_form(function)
    match role or member:
        case "states" | "initial_states" | "succs" | "preds":
            return replace(callback, read=partial(listed, member=member))
        case "controls":
            return replace(callback, read=_controls)
        case "step" | "noise":
            on_arrays, several = array_form(function) if monad.is_flat else None, not monad.is_certain
            return replace(callback, read=monad.coerce, on_arrays=on_arrays, gives_structures=several)
        case "transition" | "post_decision":
            return replace(callback, on_arrays=array_form(function))
        case "paid" | "reward" | "terminal":
            return replace(callback, read=objective.value, on_arrays=values_on_arrays)
        case "viable" | "reachable":
            return replace(callback, read=bool)
    return callback


def _constraint(name: str, function: Callable[..., Any]) -> Callback:
    return Callback(name, function, ("t", "x", "y"), on_arrays=array_form(function), role="constraint")


def _controls(answer: Iterable[Control]) -> Iterable[Control]:
    if span := span_of(answer):
        return span.listed()
    return answer if answer is STOP else listed(answer, "controls")


def ignoring(model: Model, unread: Mapping[str, frozenset[str]]) -> Model:
    """The model, knowing which parameters each callback never reads."""
    known = {name: replace(c, unread=unread.get(name, c.unread)) for name, c in model.callbacks.items()}
    return replace(model, callbacks=known)


def members_of(model: Model) -> dict[str, Any]:
    """The arguments from which `model_of` makes this model."""
    objective = model.objective
    return {
        **{name: getattr(model, name) for name in ("name", "postulates", "context", "horizon", "shocks")},
        "callbacks": {name: callback.function for name, callback in model.callbacks.items()},
        "monad": model.monad.given,
        "meas": objective.measures or objective.users_measure,
        "discount": objective.schedule or objective.discount,
        "algebra": objective.algebra,
        "constraints": [callback.name for callback in model.choose.constraints],
    }
