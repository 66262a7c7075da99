"""Choose the one problem, and the one initial state, that a command solves, simulates or draws."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.options import options
from sdp_contracts.base.types import State, X, Y
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.cli.text import error_text
from sdp_contracts.discovery.classes import is_default_instance
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import Outcome
from sdp_contracts.discovery.settings import parsed
from sdp_contracts.introspection.source import short_path
from sdp_contracts.problem import Problem
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.text.display import label, show, suggestion
from sdp_contracts.text.labels import with_short_floats


@contextmanager
def the_one(spec: str, assignments: list[str], config: Config) -> Iterator[Found]:
    settings = parsed(assignments)
    if swept := [name for name, values in settings.items() if len(values) > 1]:
        raise UsageError(f"--set {swept[0]} is given more than once. Only `sdp check` sweeps.")
    with options(**config.resources):
        found = _meant([f for f in find([spec], config, settings) if not f.passed_over], bool(settings))
        if len(found) > 1 and any(f.target for f in found):
            names = ", ".join(f.name.partition("(")[0] for f in found)
            raise UsageError(
                f"{spec} holds several problems: {names}.\nChoose one with {spec.partition('::')[0]}::Name."
            )
        if found[0].error or not found[0].scope:
            raise UsageError(error_text(Outcome(found[0], None, found[0].error)))
        with found[0].scope.open():
            yield found[0]


def _meant(found: list[Found], has_settings: bool) -> list[Found]:
    """A file that builds one instance of its class means that instance."""
    built = [f for f in found if f.instance]
    for f in built if has_settings else ():
        problem = f.target._problem if isinstance(f.target, IllPosedProblem) else f.target
        if not isinstance(problem, Problem):  # it has taken the settings
            continue
        name = type(problem).__name__
        if not is_default_instance(problem) and any(other.name.startswith(f"{name}(") for other in found):
            path = short_path(f.path)
            raise UsageError(
                f"--set cannot tell whether to start from {f.name} or from the defaults of {name}.\n"
                f"Name one: {path}::{name}, or {path}::{f.name} if it is a dataclass."
            )
        found = [other for other in found if other is not f]
    if len(built := [f for f in found if f.instance]) == 1:
        made = built[0].target
        kind = made.func if isinstance(made, partial) else type(getattr(made, "_problem", made))
        return [f for f in found if f.error or f.name.partition("(")[0] != kind.__name__ or f.instance]
    return found


def initial_state(solution: Solution[X, Y], text: str | None) -> Any:
    """The state that is printed as this text, in full or with its floats shortened. Or a point on a grid."""
    if text is None:
        return solved(solution).default_start()
    domain = solved(solution).domain
    space = domain.tables.spaces[0]
    if (place := _printed_as(text, states := solution.states(0))) is not None:
        return states[place]
    with suppress(ValueError, SyntaxError, TypeError):
        if space.lattice and space.neighbours(point := ast.literal_eval(text.strip())):
            return space.settled(point)
    if _printed_as(text, space.take(np.flatnonzero(domain.viable[0] & ~domain.usable(0)))) is not None:
        raise UsageError(f"--start: {text} is not an initial state. To start there, add --everywhere.")
    hint = suggestion(text, list(map(label, states[:10])))
    raise UsageError(f"--start: {text} is not a viable initial state. {hint}")


def _printed_as(text: str, states: Sequence[State]) -> int | None:
    full = [label(x, None) for x in states]
    for texts in full, [show(x, None) for x in states], with_short_floats(full):
        for place, printed in enumerate(texts):
            if "".join(text.split()) == "".join(printed.split()):
                return place
    return None
