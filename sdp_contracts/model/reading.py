"""Read a context's members into a Model, refusing those that are missing, misspelt or of the wrong kind."""

from __future__ import annotations

import inspect
import numbers
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Value, X, Y
from sdp_contracts.base.values import ValueAlgebra
from sdp_contracts.constraints import constraints_of
from sdp_contracts.context import PARAMETERS, Context
from sdp_contracts.introspection.source import takes
from sdp_contracts.model.callback import Callback
from sdp_contracts.model.discounts import read_discount
from sdp_contracts.model.forms import model_of
from sdp_contracts.model.measuring import read_measure, require_same_sense
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.spelling import callbacks_in_use, refuse_misnamed, spelt, writes
from sdp_contracts.shocks import TasteShocks
from sdp_contracts.text.display import show

_NUMBERS = ValueAlgebra(0, operator.add, operator.le)
_AS_REWARD = "Leave it out, or write reward in the place of cost."


def read(context: Context[X, Y]) -> Model:
    """The context as a `Model`. Raises `MalformedProblem` if no law could be checked on it."""
    name, members = type(context).__name__, callbacks_in_use(context)
    refuse_misnamed(context)
    callbacks = {}
    for member in (member for member in members if hasattr(context, member)):
        if not callable(callback := getattr(context, member)):
            raise MalformedProblem(
                f"{name}.{member} is {show(callback, 60)}, but must be a method {spelt(member, members)}. "
                "If it is data of your own, give it another name."
            )
        if not hasattr(callback, "_provided"):
            callbacks[member] = callback

    for member in (constraints := constraints_of(context)):
        if member in (*members, *PARAMETERS, "discount", "meas") or not callable(getattr(context, member)):
            raise MalformedProblem(
                f"{name}.{member} cannot be a @constraint, "
                "which is a method (self, t, x, y) with a name of its own."
            )
        callbacks[member] = getattr(context, member)
    horizon, postulates = context.horizon, context.postulates
    if not _is_whole(horizon) or horizon < 0:
        raise MalformedProblem(f"{name}.horizon must be a whole number from 0 up, not {show(horizon)}.")
    enforce_limit(
        "max_horizon", int(horizon), f"The horizon of {name} is {int(horizon):,}, which is over {{}}."
    )
    if (period := context.repeats_every) is not None and not (_is_whole(period) and period > 0):
        raise MalformedProblem(f"{name}.repeats_every must be a whole number from 1 up, not {show(period)}.")
    discount = read_discount(name, context.discount, int(horizon))
    if callable(context.discount):
        callbacks["discount"] = context.discount
    # `values` is a natural name for a knapsack's own data, so anything but an algebra is left alone.
    algebra = context.values if isinstance(context.values, ValueAlgebra) else None
    if not isinstance(postulates, Mapping) or not all(
        isinstance(reason, str) and reason.strip() for reason in postulates.values()
    ):
        raise MalformedProblem(f"{name}.postulates must map each law to a reason, not {show(postulates)}.")
    meas = read_measure(name, users_measure(context), context.monad, algebra, int(horizon))
    model = model_of(
        name,
        context.monad,
        meas,
        callbacks,
        postulates,
        context,
        int(horizon),
        discount,
        algebra,
        constraints,
        _taste_shocks(context),
    )
    _require_one_vocabulary(model)
    for objective in model.objective.by_measure:
        require_same_sense(objective, name)
    return replace(model, period=int(period)) if period else model


def _taste_shocks(context: Context[X, Y]) -> TasteShocks | None:
    """Anything else of that name is the user's own data, unless it plainly has to do with our class."""
    found, advice = context.taste_shocks, ""
    if found is TasteShocks:
        advice = "It needs a scale, as in TasteShocks(1.0)."
    elif type(found) in (list, tuple) and any(isinstance(each, TasteShocks) for each in found):
        advice = "Is there a stray comma?"
    elif "TasteShocks" in getattr(getattr(found, "__code__", None), "co_names", ()):
        is_ours = found.__globals__.get("TasteShocks", TasteShocks) is TasteShocks
        advice = "Make the method a @property." * is_ours
    if advice:
        name = type(context).__name__
        raise MalformedProblem(f"{name}.taste_shocks must be one TasteShocks, for all steps. {advice}")
    return found if isinstance(found, TasteShocks) else None


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def values_of(context: Context[X, Y]) -> ValueAlgebra[Value]:
    """The problem's algebra, or that of rewards that are numbers."""
    return context.values if isinstance(context.values, ValueAlgebra) else _NUMBERS


def users_measure(context: Context[X, Y]) -> Any:
    """A one-argument function in the class body is the measure itself, though Python would bind it."""
    found = context.meas
    if inspect.ismethod(found) and found.__self__ is context:
        function: Callable[..., Any] = found.__func__
        if takes(function, 1) and not (inspect.isfunction(function) and takes(function, 9)):
            return function
    return found


def _require_one_vocabulary(model: Model) -> None:
    name, callbacks, chance = model.name, model.callbacks, model.chance
    if model.objective.costs and (
        mixed := [m for m in ("terminal_value", "max", "argmax") if m in callbacks]
    ):
        advice = "Call it terminal_cost, and return a cost." if mixed[0] == "terminal_value" else _AS_REWARD
        raise MalformedProblem(f"{name} defines cost, but {mixed[0]} is about rewards. {advice}")
    if model.objective.algebra and model.objective.is_discounted:
        raise MalformedProblem(f"{name} has a ValueAlgebra and a discount. Do the discounting in its plus.")
    if model.objective.costs and model.objective.algebra:
        raise MalformedProblem(f"{name} defines cost, but `values` orders rewards. {_AS_REWARD}")
    if model.choose.post:
        _require_two_halves(model)
    elif writes(model.context, "post_decision") and chance.move and takes(chance.draw.function, 3) is False:
        raise MalformedProblem(
            f"{name} defines post_decision, so its base class must be PostDecisionProblem."
        )
    elif reward := chance.reward:
        _require_w_with_noise(name, reward, has_noise=bool(chance.move))
    for member, callback in callbacks.items():
        if callback.is_vectorized and callback.role in ("", "initial_states", "states", "controls"):
            advice = (
                "To rule controls out on arrays, use @constraint." if member == "controls" else "Remove it."
            )
            raise MalformedProblem(f"{name}.{member} cannot be @vectorized. {advice}")


def _require_w_with_noise(name: str, reward: Callback, has_noise: bool) -> None:
    if has_noise and takes(reward.function, 5) is False:
        raise MalformedProblem(
            f"{name} defines noise, so it must be {reward.name}(self, t, x, y, w, x_next), "
            "with the disturbance w."
        )
    if not has_noise and takes(reward.function, 4) is False and takes(reward.function, 5):
        raise MalformedProblem(
            f"{name} defines step, so it must be {reward.name}(self, t, x, y, x_next). "
            "To use a disturbance w, replace step by noise and transition."
        )


def _require_two_halves(model: Model) -> None:
    name, paid = model.name, model.objective.words.reward
    if writes(model.context, "step"):
        raise MalformedProblem(
            f"{name} defines step, but a PostDecisionProblem moves by post_decision, noise and transition."
        )
    if (other := "outcome_reward" if model.objective.costs else "outcome_cost") in model.callbacks:
        raise MalformedProblem(
            f"{name} defines {paid} and {other}, which have opposite signs. "
            "Write cost and outcome_cost, or reward and outcome_reward."
        )
