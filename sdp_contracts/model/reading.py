"""Read a context's members into a Model, refusing those that are missing, misspelt or of the wrong kind."""

from __future__ import annotations

import inspect
import numbers
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.values import ValueAlgebra, number
from sdp_contracts.context import Context
from sdp_contracts.introspection.source import is_ours, takes
from sdp_contracts.measures import Measure, best_case, measure, worst_case
from sdp_contracts.measures.extremes import adapted
from sdp_contracts.measures.mirroring import on_costs
from sdp_contracts.model.model import Model
from sdp_contracts.model.spelling import callbacks_in_use, refuse_misnamed, spelt
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.text.display import show
from sdp_contracts.vectorizing import array_form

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
    costs = "cost" in callbacks
    meas = fit_measure(users_measure(context), context.monad, algebra, costs)
    model = Model(
        name,
        full(context.monad),
        meas,
        callbacks,
        dict(postulates),
        context,
        int(horizon),
        discount,
        algebra,
        costs,
        measure(users_measure(context)),
    )
    _require_one_vocabulary(model)
    return model


def measure_alone(meas: Any, monad: Monad, costs: bool = False) -> Model:
    """A model with no callbacks, for an audit."""
    fitted = fit_measure(meas, monad, costs=costs)
    return Model(fitted.name, full(monad), fitted, {}, {}, costs=costs)


def fit_measure(
    meas: Any, monad: Any, algebra: ValueAlgebra[Any] | None = None, costs: bool = False
) -> Measure:
    """The measure, as it applies to this monad's structures and this order of values."""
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
    if (algebra or not full(monad).is_shipped) and result in (worst_case, best_case):
        return adapted(
            result, monad.support, algebra.leq if algebra else operator.ge if costs else operator.le
        )
    return on_costs(result, monad.fmap) if costs or (algebra and _is_reversed(algebra)) else result


def _is_reversed(algebra: ValueAlgebra[Any]) -> bool:
    """Whether it holds lower numbers to be better. measSpec refuses any other order that is not their own."""
    with suppress(Exception):
        return bool(algebra.leq(1, 0)) and not algebra.leq(0, 1)
    return False


def users_measure(context: Context[Any, Any]) -> Any:
    """A one-argument function in the class body is the measure itself, though Python would bind it."""
    found = context.meas
    if inspect.ismethod(found) and found.__self__ is context:
        function: Callable[..., Any] = found.__func__
        if takes(function, 1) and not (inspect.isfunction(function) and takes(function, 9)):
            return function
    return found


def _require_one_vocabulary(model: Model) -> None:
    name, callbacks, reward = model.name, model.callbacks, model.reward_member
    if model.costs and (mixed := [m for m in ("terminal_value", "max", "argmax") if m in callbacks]):
        advice = "Call it terminal_cost, and return a cost." if mixed[0] == "terminal_value" else _AS_REWARD
        raise MalformedProblem(f"{name} defines cost, but {mixed[0]} is about rewards. {advice}")
    if model.costs and model.algebra:
        raise MalformedProblem(f"{name} defines cost, but `values` orders rewards. {_AS_REWARD}")
    if model.has_noise and takes(callbacks[reward], 5) is False:
        raise MalformedProblem(
            f"{name} defines noise, so it must be {reward}(self, t, x, y, w, x_next), with the disturbance w."
        )
    if not model.has_noise and takes(callbacks[reward], 4) is False and takes(callbacks[reward], 5):
        raise MalformedProblem(
            f"{name} defines step, so it must be {reward}(self, t, x, y, x_next). "
            "To use a disturbance w, replace step by noise and transition."
        )
    for member, callback in callbacks.items():
        if array_form(callback) and member not in (model.move_member, reward):
            raise MalformedProblem(
                f"{name}.{member} cannot be @vectorized. Only {model.move_member} and {reward} can."
            )
