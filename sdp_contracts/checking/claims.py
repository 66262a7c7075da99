"""Read a problem's claims as laws of its own."""

from __future__ import annotations

from functools import partial
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.checking.run import PROBLEM_LAWS
from sdp_contracts.claims import claims_of
from sdp_contracts.introspection.source import signature
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.law import Law
from sdp_contracts.model import Callback
from sdp_contracts.model.spelling import reserved_names
from sdp_contracts.search.claims import at_each_decision, of_the_whole


def laws_of(problem: object) -> list[Law]:
    """All that `check` gives a verdict on."""
    return [*PROBLEM_LAWS, *claimed_laws(problem)]


def claimed_laws(problem: object) -> list[Law]:
    """Raises `MalformedProblem` for a claim that could not be tried, or told from a law or a member."""
    return [_law(problem, name) for name in claims_of(problem)]


def _law(problem: object, name: str) -> Law:
    title, method = f"{type(problem).__name__}.{name}", getattr(problem, name)
    if name in CATALOGUE or name in reserved_names(problem):
        owner = "a law" if name in CATALOGUE else "a member of the problem"
        raise MalformedProblem(f"{title} cannot be a @claim, because {owner} has that name. Rename it.")
    if name not in claims_of(type(problem)):  # pytest collects them before there is an instance
        raise MalformedProblem(f"{title} is a @claim of one instance. Write it in the class.")
    required = _required(method) if callable(method) else []
    if len(required) not in (1, 3) or required[0] == "t":
        raise MalformedProblem(
            f"{title} is a @claim, so it must be a method (self, solution) or (self, solution, t, x)."
        )
    search, case = (at_each_decision, ("t", "x")) if required[1:] else (of_the_whole, ())
    return Law(method, name, "", partial(search, Callback(name, method, case)), "", kind="claim")


def _required(method: Any) -> list[str]:
    return [
        parameter.name
        for parameter in signature(method).parameters.values()
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
    ]
