"""Report on the answers of a solver of the user's own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sdp_contracts.base.errors import BadArgument
from sdp_contracts.base.types import X, Y
from sdp_contracts.base.values import number
from sdp_contracts.checking.gate import Record, report_on
from sdp_contracts.checking.notes import ON_ITS_GRID, SEARCHED
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.run import SOLVER_LAWS
from sdp_contracts.context import Context
from sdp_contracts.model import Callback
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.solvers import EVERYWHERE
from sdp_contracts.search.subject import SolverAnswers
from sdp_contracts.text.display import show

Answer = Callable[[int, Any], Any]


def report_on_answers(
    problem: Context[X, Y], record: Record, value: Answer | None, policy: Answer | None, tolerance: float
) -> Report:
    """Of the problem's own laws, it keeps those that are broken or taken on trust."""
    if value is None and policy is None:
        raise BadArgument("There is nothing to verify. Pass value, policy or both, as functions of t and x.")
    if (allowed := number(tolerance)) is None or allowed < 0:
        raise BadArgument(f"tolerance must be a finite number from 0 up, not {show(tolerance)}")
    answers = SolverAnswers(
        _callback("value", value, problem._valuing), _callback("policy", policy, problem._asking), allowed
    )
    report = report_on(problem, record, SOLVER_LAWS, "quick", 0, answers=answers)
    names = [law.name for law in SOLVER_LAWS]
    kept = (v for v in report if v.law in names or v.status in (Status.FAILED, Status.POSTULATED))
    notes = tuple(note for note in report.notes if note in (ON_ITS_GRID, SEARCHED))
    if (verdict := report["policySpec"]).status is Status.EXHAUSTIVE and verdict.message != EVERYWHERE:
        notes = (verdict.message, *notes)  # what its worst choice loses
    return Report(report.name, tuple(kept), notes, warnings=report.warnings)


def _callback(name: str, function: Answer | None, adapted: Callable[[Answer], Answer]) -> Callback | None:
    if function is None:
        return None
    if not callable(function):
        raise BadArgument(
            f"{name} must be a function of t and x, not {show(function, 60)}.\n"
            f"For a table, pass {name}=lambda t, x: table[t, x]."
        )
    return Callback(name, adapted(function), ("t", "x"))
