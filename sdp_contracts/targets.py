"""What can be checked: a problem, or something that makes one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from sdp_contracts.checking.gate import Record, current
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.problem import Problem
from sdp_contracts.text.display import show

Target: TypeAlias = Problem[Any, Any] | Callable[[], Problem[Any, Any]]


def callee(target: object) -> Any:
    """The target, without any arguments that were given to it ahead."""
    return target.func if isinstance(target, partial) else target


def name_of(target: object) -> str:
    return str(getattr(callee(target), "__name__", type(callee(target)).__name__))


def resolve_target(target: Target | IllPosedProblem) -> tuple[Problem[Any, Any], Record]:
    """The problem that a target stands for, and its record, whether or not it was refused."""
    made: object = target
    if not isinstance(target, Problem | IllPosedProblem) and callable(target):
        try:
            made = target()
        except IllPosedProblem as refusal:
            made = refusal
    problem = made._problem if isinstance(made, IllPosedProblem) else made
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a problem, or a function of no arguments that returns one, but got {show(made)}"
        )
    record = current(problem, just_made=isinstance(made, IllPosedProblem) or problem is not target)
    if isinstance(made, IllPosedProblem):
        record.report = made.report
    return problem, record
