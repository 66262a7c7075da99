"""What can be checked: a problem, or something that makes one. And what can be audited."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from types import ModuleType, SimpleNamespace
from typing import Any, TypeAlias

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.checking.gate import Record, current
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.measures import Measure
from sdp_contracts.model import Model
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.model.reading import read
from sdp_contracts.monads import Monad
from sdp_contracts.problem import Problem
from sdp_contracts.text.display import show

Target: TypeAlias = Problem[Any, Any] | Callable[[], Problem[Any, Any]]
Wanted = Callable[[object], bool]


class MakesAMeasure(TypeError):
    """What was taken for a maker of problems has returned a function."""


def callee(target: object) -> Any:
    """The target, without any arguments that were given to it ahead."""
    return target.func if isinstance(target, partial) else target


def name_of(target: object) -> str:
    inner = callee(target)
    return inner.name if isinstance(inner, Measure) else str(getattr(inner, "__name__", type(inner).__name__))


def record_name(target: object) -> tuple[str, Mapping[str, Any]]:
    """Its name in a baseline, and its arguments. An instance adds any name that its class's file gives it."""
    if not isinstance(target, Problem):
        return name_of(target), target.keywords if isinstance(target, partial) else {}
    kind = type(target)
    scopes = (member.__globals__ for member in vars(kind).values() if inspect.isfunction(member))
    own = next((scope for scope in scopes if scope.get("__name__") == kind.__module__), None)
    home: Any = SimpleNamespace(**own) if own else sys.modules.get(kind.__module__)
    listed = (name for name, value in members_of(home) if value is target and not name.startswith("_"))
    return ".".join([kind.__name__, *islice(listed, 1)]), {}


def resolve_target(target: Target | IllPosedProblem) -> tuple[Problem[Any, Any], Record]:
    """The problem that a target stands for, and its record, whether or not it was refused."""
    made: object = target
    if not isinstance(target, Problem | IllPosedProblem) and callable(target):
        try:
            made = target()
        except IllPosedProblem as refusal:
            made = refusal
    problem = made._problem if isinstance(made, IllPosedProblem) else made
    if made is not target and callable(made) and not isinstance(made, Problem | type):
        raise MakesAMeasure(f"Expected a problem, but got {show(made)}. If that is a measure, use audit.")
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a problem, or a function of no arguments that returns one, but got {show(made)}"
        )
    record = current(problem, just_made=isinstance(made, IllPosedProblem) or problem is not target)
    if isinstance(made, IllPosedProblem):
        record.report = made.report
    return problem, record


def resolve_measure(made: Any, monad: Monad | None, costs: bool | None) -> Model:
    """The model in which to audit a measure, or a problem's. What is left out is as that declares."""
    if not isinstance(made, Problem | IllPosedProblem):
        return measure_alone(made, monad, costs)
    model = read(resolve_target(made)[0])
    objective = model.objective
    if objective.algebra or objective.measures:
        what = "a ValueAlgebra, so its measure" if objective.algebra else "a measure for each step, so they"
        advice = "Check the problem." if objective.algebra else "Audit each one, or check the problem."
        raise MalformedProblem(f"{model.name} has {what} cannot be audited alone. {advice}")
    if objective.costs:  # the audit turns a shipped measure round itself
        return measure_alone(objective.users_measure, monad or model.monad.given, costs=True)
    return measure_alone(objective.meas, monad or model.monad.given, costs)


def is_problem(value: object) -> bool:
    return isinstance(value, Problem)


def members_of(module: ModuleType | None, wanted: Wanted = is_problem) -> Iterator[tuple[str, Any]]:
    """Its top-level names, and what they hold that is wanted."""
    for name, value in list(vars(module).items()) if module else ():
        if not name.startswith("__"):
            yield name, value
            yield from held(name, value, wanted)


def held(name: str, value: Any, wanted: Wanted = is_problem, depth: int = 3) -> list[tuple[str, Any]]:
    """The problems, or whatever else is wanted, inside lists, tuples and dicts."""
    found: list[tuple[str, Any]] = []
    if depth and isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            if wanted(item):
                found.append((f"{name}[{show(key, 40)}]", item))
            elif isinstance(item, dict | list | tuple):
                found += held(f"{name}[{show(key, 40)}]", item, wanted, depth - 1)
    return found
