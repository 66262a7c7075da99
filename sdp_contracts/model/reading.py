"""Read a context's members into a Model, refusing those that are missing, misspelt or of the wrong kind."""

from __future__ import annotations

import inspect
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Control, Value, X, Y
from sdp_contracts.base.values import ValueAlgebra, number
from sdp_contracts.context import PARAMETERS, Context
from sdp_contracts.introspection.source import is_ours, takes
from sdp_contracts.measures import Measure, measure
from sdp_contracts.model.callback import Callback
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import InAlgebra, Objective
from sdp_contracts.model.spelling import callbacks_in_use, refuse_misnamed, spelt
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import show
from sdp_contracts.vectorizing import array_form

_NUMBERS = ValueAlgebra(0, operator.add, operator.le)
_AS_REWARD = "Leave it out, or write reward in the place of cost."


def read(context: Context[Any, Any]) -> Model:
    """The context as a `Model`. Raises `MalformedProblem` if no law could be checked on it."""
    name, members = type(context).__name__, callbacks_in_use(context)
    refuse_misnamed(context)
    callbacks = {}
    for member in (member for member in members if hasattr(context, member)):
        if not callable(callback := getattr(context, member)):
            raise MalformedProblem(
                f"{name}.{member} is {show(callback, 60)}, but must be a method {spelt(member)}. "
                "If it is data of your own, give it another name."
            )
        if not hasattr(callback, "_provided"):
            callbacks[member] = callback

    horizon, discount, postulates = context.horizon, number(context.discount), context.postulates
    if not isinstance(horizon, numbers.Integral) or isinstance(horizon, bool) or horizon < 0:
        raise MalformedProblem(f"{name}.horizon must be a whole number from 0 up, not {show(horizon)}.")
    enforce_limit(
        "max_horizon", int(horizon), f"The horizon of {name} is {int(horizon):,}, which is over {{}}."
    )
    if discount is None:
        raise MalformedProblem(f"{name}.discount must be a finite number, not {show(context.discount)}.")
    # `values` is a natural name for a knapsack's own data, so anything but an algebra is left alone.
    algebra = context.values if isinstance(context.values, ValueAlgebra) else None
    if algebra and discount != 1:
        raise MalformedProblem(f"{name} has a ValueAlgebra and a discount. Do the discounting in its plus.")
    if not isinstance(postulates, Mapping) or not all(
        isinstance(reason, str) and reason.strip() for reason in postulates.values()
    ):
        raise MalformedProblem(f"{name}.postulates must map each law to a reason, not {show(postulates)}.")
    meas = _checked_measure(users_measure(context), context.monad, algebra)
    model = model_of(
        name, context.monad, meas, callbacks, postulates, context, int(horizon), discount, algebra
    )
    _require_one_vocabulary(model)
    return model


def model_of(
    name: str, monad: Monad, meas: Measure, callbacks: Mapping[str, Callable[..., Any]],
    postulates: Mapping[str, str], context: object, horizon: int, discount: Value,
    algebra: ValueAlgebra[Value] | None,
) -> Model:  # fmt: skip
    """The model of these members, which are known to be of the right kinds. No callback is asked."""
    kind, drawn_by = InAlgebra if algebra else Objective, "noise" if "noise" in callbacks else "step"
    objective = kind(full(monad), meas, drawn_by, discount, "cost" in callbacks, algebra=algebra)  # type: ignore[arg-type]
    known = {member: as_callback(member, function, objective) for member, function in callbacks.items()}
    return Model(name, objective, known, dict(postulates), context, horizon)


def as_callback(member: str, function: Callable[..., Any], objective: Objective) -> Callback:
    """One of a problem's functions, with what it takes and how its answers are read."""
    callback, monad = Callback(member, function, PARAMETERS[member]), objective.monad
    match member:
        case "states" | "initial_states" | "succs" | "preds":
            return replace(callback, read=partial(listed, member=member))
        case "controls":
            return replace(callback, read=_controls)
        case "step" | "noise":
            return replace(
                callback, read=monad.coerce, on_arrays=array_form(function) if monad.is_flat else None
            )
        case "transition":
            return replace(callback, on_arrays=array_form(function))
        case "reward" | "cost":
            takes_w = objective.drawn_by == "noise"
            parameters = (*PARAMETERS["transition"], "x_next") if takes_w else callback.parameters
            on_arrays = None if objective.algebra else array_form(function)
            return replace(callback, parameters=parameters, read=objective.value, on_arrays=on_arrays)
        case "terminal_value" | "terminal_cost":
            return replace(callback, read=objective.value)
        case "viable" | "reachable":
            return replace(callback, read=bool)
    return callback


def _controls(answer: Iterable[Control]) -> Iterable[Control]:
    return answer if answer is STOP else listed(answer, "controls")


def ignoring(model: Model, unread: Mapping[str, frozenset[str]]) -> Model:
    """The model, knowing which parameters each callback never reads."""
    known = {name: replace(c, unread=unread.get(name, c.unread)) for name, c in model.callbacks.items()}
    return replace(model, callbacks=known)


def members_of(model: Model) -> dict[str, Any]:
    """The arguments from which `model_of` makes this model."""
    objective = model.objective
    return {
        **{name: getattr(model, name) for name in ("name", "postulates", "context", "horizon")},
        "callbacks": {name: callback.function for name, callback in model.callbacks.items()},
        "monad": model.monad.given,
        "meas": objective.users_measure,
        "discount": objective.discount,
        "algebra": objective.algebra,
    }


def measure_alone(meas: object, monad: Monad, costs: bool = False) -> Model:
    """A model with no callbacks, for an audit."""
    checked = _checked_measure(meas, monad)
    objective = Objective(full(monad), checked, costs=costs)
    return Model(checked.name, objective, {}, {})


def _checked_measure(meas: object, monad: object, algebra: ValueAlgebra[Value] | None = None) -> Measure:
    """The measure, if it fits this monad's structures and these values."""
    if not isinstance(monad, Monad):
        raise MalformedProblem(f"monad must be an instance of a Monad subclass, not {show(monad)}.")
    if not callable(meas) or takes(meas, 1) is False:
        raise MalformedProblem(f"meas must be a function of one structure of values, not {show(meas)}.")
    if inspect.isfunction(meas) and is_ours(meas.__code__.co_filename):
        raise MalformedProblem(f"{meas.__name__} makes a measure: call it with its parameter.")
    result = measure(meas)
    wanted = result._traits.structure
    if wanted and not isinstance(monad.ret(0), (tuple, list) if wanted is tuple else wanted):
        raise MalformedProblem(
            f"{result.name} measures a {wanted.__name__}, which {show(monad)} does not produce. "
            "Choose another measure, or another kind of problem."
        )
    if algebra and result.domain:
        raise MalformedProblem(f"{result.name} has a domain of numbers, but the values are a ValueAlgebra's.")
    return result


def values_of(context: Context[X, Y]) -> ValueAlgebra[Value]:
    """The problem's algebra, or that of rewards that are numbers."""
    return context.values if isinstance(context.values, ValueAlgebra) else _NUMBERS


def users_measure(context: Context[Any, Any]) -> Any:
    """A one-argument function in the class body is the measure itself, though Python would bind it."""
    found = context.meas
    if inspect.ismethod(found) and found.__self__ is context:
        function: Callable[..., Any] = found.__func__
        if takes(function, 1) and not (inspect.isfunction(function) and takes(function, 9)):
            return function
    return found


def _require_one_vocabulary(model: Model) -> None:
    name, callbacks, chance = model.name, model.callbacks, model.chance
    reward, function = chance.reward.name, chance.reward.function
    if model.objective.costs and (
        mixed := [m for m in ("terminal_value", "max", "argmax") if m in callbacks]
    ):
        advice = "Call it terminal_cost, and return a cost." if mixed[0] == "terminal_value" else _AS_REWARD
        raise MalformedProblem(f"{name} defines cost, but {mixed[0]} is about rewards. {advice}")
    if model.objective.costs and model.objective.algebra:
        raise MalformedProblem(f"{name} defines cost, but `values` orders rewards. {_AS_REWARD}")
    if chance.move and takes(function, 5) is False:
        raise MalformedProblem(
            f"{name} defines noise, so it must be {reward}(self, t, x, y, w, x_next), with the disturbance w."
        )
    if not chance.move and takes(function, 4) is False and takes(function, 5):
        raise MalformedProblem(
            f"{name} defines step, so it must be {reward}(self, t, x, y, x_next). "
            "To use a disturbance w, replace step by noise and transition."
        )
    for member, callback in callbacks.items():
        if callback.is_vectorized and callback not in (chance.outcome, chance.reward):
            raise MalformedProblem(
                f"{name}.{member} cannot be @vectorized. Only {chance.outcome.name} and {reward} can."
            )
