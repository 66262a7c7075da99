"""Read a measure, and refuse one that does not fit the problem or the audit that it is given to."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.types import Value
from sdp_contracts.base.values import ValueAlgebra
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.introspection.source import is_ours, signature, takes
from sdp_contracts.measures import Measure, measure, worst_case
from sdp_contracts.measures.base import has_own_matrix, is_same_kind
from sdp_contracts.measures.marking import is_measure_class
from sdp_contracts.model.callback import attempt
from sdp_contracts.model.discounts import is_a_row
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import USE_A_LIST, Objective
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.monads.full import full
from sdp_contracts.text.display import count, show


def measure_alone(meas: object, monad: Monad | None = None, costs: bool | None = None) -> Model:
    """A model with no callbacks, for an audit. What is left out is as the measure declares."""
    declared = measure(meas) if callable(meas) and not is_measure_class(meas) else None
    if monad is None:
        monad = (declared and declared.monad) or stochastic
    checked = checked_measure(meas, monad)
    objective = Objective(full(monad), checked, costs=bool(checked.costs if costs is None else costs))
    require_same_sense(objective, "the audit")
    with quietly():
        if callable(attempt(lambda: checked.__wrapped__(monad.ret(1)))):
            move = "Move @measure to the function that it returns, and name the maker to audit it."
            advice = move if isinstance(meas, Measure) else _how_to_give(checked, 0)
            raise MalformedProblem(f"{checked.name} makes a measure. {advice}")
    return Model(checked.name, objective, {}, {})


def read_measure(
    name: str, given: Any, monad: object, algebra: ValueAlgebra[Value] | None, horizon: int
) -> Measure | tuple[Measure, ...]:
    """A problem's one measure, or a tuple with one for each step."""
    if _seems_meant_by_step(given):
        raise MalformedProblem(f"{name}.meas must be a function of the values alone. {USE_A_LIST}")
    if callable(given) or not is_a_row(given):
        return checked_measure(given, monad, algebra)
    if len(entries := list(given)) != horizon:
        raise MalformedProblem(
            f"{name}.meas has {count(len(entries), 'entry', 'entries')}, but the horizon is {horizon:,}. "
            "Give one for each step: that at t measures the outcomes of the decision at t."
        )
    checked: dict[int, Measure] = {}
    for t, meas in enumerate(entries):
        try:
            checked[id(meas)] = checked.get(id(meas)) or checked_measure(meas, monad, algebra)
        except MalformedProblem as error:
            raise MalformedProblem(f"{name}.meas[{t}]: {error}") from None
    return tuple(checked[id(meas)] for meas in entries) or worst_case  # with no step, any measure will do


def _seems_meant_by_step(given: Any) -> bool:
    if callable(given):
        return takes(given, 1) is False and "t" in _needed(given)
    return isinstance(given, Mapping | Iterator)


def checked_measure(meas: object, monad: object, algebra: ValueAlgebra[Value] | None = None) -> Measure:
    """The measure, if it fits this monad's structures and these values."""
    if not isinstance(monad, Monad):
        raise MalformedProblem(f"monad must be an instance of a Monad subclass, not {show(monad)}.")
    if is_measure_class(meas):
        raise MalformedProblem(f"{meas.__name__} is a class. Use an instance of it as the measure.")
    if not callable(meas) or takes(meas, 1) is False:
        if callable(meas) and len(_needed(meas)) > 1:
            raise MalformedProblem(
                f"{measure(meas).name} takes more than the values. {_how_to_give(meas, 1)}"
            )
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
    if result.monad and not is_same_kind(result.monad, monad):
        raise MalformedProblem(
            f"{result.name} is declared to measure {show(result.monad)}, and is given {show(monad)}. "
            "Choose another measure, or correct its monad=."
        )
    if has_own_matrix(result) and (algebra or not full(monad).is_shipped):
        what = "values of a ValueAlgebra" if algebra else f"structures of {show(monad)}"
        raise MalformedProblem(
            f"{result.name} has a matrix form, but {what} fit in no matrix. Remove matrix=."
        )
    if algebra and result.domain:
        raise MalformedProblem(f"{result.name} has a domain of numbers, but the values are a ValueAlgebra's.")
    return result


def require_same_sense(objective: Objective, user: str) -> None:
    """Refuse a measure of costs that would be handed rewards, and the reverse. `user` names what would."""
    meas = objective.users_measure
    if meas.costs is not None and meas.costs != objective.lower_is_better():
        meant, given = ("costs", "rewards") if meas.costs else ("rewards", "costs")
        raise MalformedProblem(
            f"{meas.name} is declared to measure {meant}, but {user} is of {given}, "
            "so it would take the best outcomes for the worst.\n"
            f"Give it {meant}, or use a measure that negates the values going in and the score coming out."
        )


def _needed(function: Callable[..., Any]) -> list[str]:
    """The parameters that have no default."""
    starred = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    found = signature(function).parameters.values()
    return [p.name for p in found if p.default is p.empty and p.kind not in starred]


def _how_to_give(function: Callable[..., Any], values: int) -> str:
    """Advice on the parameters that follow so many for the values."""
    names, name = _needed(function)[values:], measure(function).name
    arguments = ", ".join(f"{parameter}=..." for parameter in names)
    spelling = f"functools.partial({name}, {arguments})" if values else f"{name}({arguments})"
    return f"Give it {' and '.join(names)}, as in {spelling}. An audit also takes vary, --set or --vary."
