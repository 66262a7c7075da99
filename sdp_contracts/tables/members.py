"""Read a context's members into a Model, refusing those that are missing, misspelt or of the wrong kind."""

from __future__ import annotations

import difflib
import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any

from sdp_contracts.base.display import show
from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.options import within
from sdp_contracts.base.source import takes
from sdp_contracts.base.survey import survey
from sdp_contracts.base.values import ValueAlgebra, number
from sdp_contracts.context import PARAMETERS, Context
from sdp_contracts.measures import Measure, measure
from sdp_contracts.measures.extremes import adapted
from sdp_contracts.monads import Monad, identity
from sdp_contracts.monads.flat import is_shipped
from sdp_contracts.tables.model import Model

_MEMBERS = (*PARAMETERS, "horizon", "monad", "meas", "discount", "values", "postulates")
_SYNONYMS = {
    "measure": "meas",
    "risk_measure": "meas",
    "actions": "controls",
    "transition": "step",
    "transitions": "step",
    "cost": "reward",
    "n_steps": "horizon",
    "gamma": "discount",
    "discount_factor": "discount",
    "terminal_reward": "terminal_value",
    "final_value": "terminal_value",
}


def read(context: Context[Any, Any]) -> Model:
    name = type(context).__name__
    _refuse_misnamed(context)
    callbacks = {}
    for member in PARAMETERS:
        if not callable(callback := getattr(context, member)):
            raise MalformedProblem(
                f"{name}.{member} is {show(callback, 60)}, but must be a method {_spelt(member)}. "
                "If it is data of your own, give it another name."
            )
        if not hasattr(callback, "_provided"):
            callbacks[member] = callback

    horizon, discount, postulates = context.horizon, number(context.discount), context.postulates
    if not isinstance(horizon, numbers.Integral) or isinstance(horizon, bool) or horizon < 0:
        raise MalformedProblem(f"{name}.horizon must be a whole number from 0 up, not {show(horizon)}.")
    within("max_horizon", int(horizon), f"The horizon of {name} is {int(horizon):,}, which is over {{}}.")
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
    meas = fitted(_meas(context), context.monad, algebra)
    return Model(
        name, context.monad, meas, callbacks, dict(postulates), context, int(horizon), discount, algebra
    )


def fitted(meas: Any, monad: Any, algebra: ValueAlgebra[Any] | None = None) -> Measure:
    """The measure, as it applies to this monad's structures."""
    if not isinstance(monad, Monad):
        raise MalformedProblem(f"monad must be an instance of a Monad subclass, not {show(monad)}.")
    if not callable(meas) or takes(meas, 1) is False:
        raise MalformedProblem(f"meas must be a function of one structure of values, not {show(meas)}.")
    if getattr(meas, "__module__", "").startswith("sdp_contracts.") and inspect.isfunction(meas):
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
    if algebra or not is_shipped(monad):
        return adapted(result, monad.support, algebra.leq if algebra else lambda a, b: a <= b)
    return result


def _meas(context: Context[Any, Any]) -> Any:
    """A one-argument function in the class body is the measure itself, though Python would bind it."""
    found = context.meas
    if inspect.ismethod(found) and found.__self__ is context:
        function: Callable[..., Any] = found.__func__
        if takes(function, 1) and not (inspect.isfunction(function) and takes(function, 9)):
            return function
    return found


def _spelt(member: str) -> str:
    return f"{member}({', '.join(('self', *PARAMETERS[member]))})" if member in PARAMETERS else member


def own_names(context: object) -> list[str]:
    """The attributes that the user's classes and the instance define."""
    classes = type(context).__mro__ if not isinstance(context, type) else context.__mro__
    written = [
        cls for cls in classes[:-1] if cls.__module__ not in ("sdp_contracts.problem", Context.__module__)
    ]
    return list(dict.fromkeys(name for holder in (*written, context) for name in vars(holder)))


def _refuse_misnamed(context: Context[Any, Any]) -> None:
    name, own = type(context).__name__, own_names(context)
    unused = [member for member in _MEMBERS if member not in own]
    strangers = [attribute for attribute in own if attribute not in _MEMBERS and attribute[0] != "_"]

    def meant(attribute: str, cutoff: float) -> str | None:
        near = difflib.get_close_matches(_SYNONYMS.get(attribute, attribute.lower()), unused, 1, cutoff)
        return near[0] if near else None

    missing: list[str] = [
        member for member in ("horizon", "monad", "meas") if member in unused and not hasattr(context, member)
    ]
    missing += [member for member in ("controls", "step", "reward") if member in unused]
    if "states" in unused and "initial_states" in unused:
        missing += ["states", "initial_states"]
    if missing:
        near = [
            (attribute, member) for attribute in strangers if (member := meant(attribute, 0.7)) in missing
        ]
        lacks = ", ".join(map(_spelt, missing)).replace("t), initial", "t) or initial")
        hint = f" Did you mean `{near[0][1]}` where you wrote `{near[0][0]}`?" if near else ""
        raise MalformedProblem(f"{name} does not define {lacks}.{hint}")

    # A misspelt optional member would be ignored, and the wrong problem solved. A name that the model's
    # own code reads is its own business.
    for attribute in strangers:
        member = meant(attribute, 0.85)
        if member and _could_be(member, context, attribute) and attribute not in survey(context).names:
            raise MalformedProblem(
                f"{name} defines `{attribute}`, which nothing uses. Did you mean `{member}`? "
                f"If not, call it `_{attribute}`."
            )


def _could_be(member: str, context: Context[Any, Any], attribute: str) -> bool:
    found = getattr(context, attribute, None)
    if member in PARAMETERS:
        return callable(found) and bool(takes(found, len(PARAMETERS[member])))
    if member == "meas":
        return callable(found) and context.monad != identity
    kinds: dict[str, Any] = {"discount": numbers.Real, "values": ValueAlgebra, "postulates": Mapping}
    return isinstance(found, kinds.get(member, Monad))
