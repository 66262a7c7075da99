"""Sum up the verdicts on a measure in plain words."""

from __future__ import annotations

from sdp_contracts.checking.report import Report
from sdp_contracts.model import Model
from sdp_contracts.search.evidence import Status

NESTING = ("measPureSpec", "measJoinSpec", "measPlusSpec")


def _statuses(report: Report, laws: tuple[str, ...]) -> set[Status]:
    return {report[law].status if law in report else Status.SKIPPED for law in laws}


def _holds(report: Report, laws: tuple[str, ...]) -> bool:
    return not _statuses(report, laws) & {Status.FAILED, Status.SKIPPED}


def _answer(report: Report, laws: tuple[str, ...]) -> str:
    if broken := [law for law in laws if report[law].status is Status.FAILED]:
        return f"no, it breaks {', '.join(broken)}"
    statuses = _statuses(report, laws)
    if Status.SKIPPED in statuses:
        return "not known"
    if Status.POSTULATED in statuses:
        return "yes, as postulated"
    return "yes" if statuses == {Status.BY_CONSTRUCTION} else "yes, in every case tried"


def _nesting_laws(model: Model) -> tuple[str, ...]:
    return (*NESTING, "measScaleSpec") if model.objective.is_discounted else NESTING


def _nested(report: Report, model: Model) -> str:
    return (
        f"Nested value equals the measure of the total {model.objective.words.reward}: "
        f"{_answer(report, _nesting_laws(model))}"
    )


def nests_by_construction(report: Report, model: Model) -> bool:
    return _statuses(report, _nesting_laws(model)) == {Status.BY_CONSTRUCTION}


def _on_monotony(report: Report) -> tuple[str, ...]:
    """What was proved of measMon, and what was let off."""
    verdict = report["measMon"]
    return (
        (f"measMon: {verdict.message}.",)
        if verdict.message and verdict.status in (Status.SAMPLED, Status.PROVED)
        else ()
    )


ON_ITS_GRID = (
    "The verdicts are about the model on its grid, not about the continuous one. Refine the grid and compare."
)


def on_problem(report: Report, model: Model, interpolates: bool) -> tuple[str, ...]:
    if interpolates:  # it has no totals for the nested value to equal
        return *_on_monotony(report), ON_ITS_GRID
    statuses = _statuses(report, _nesting_laws(model))
    known = Status.FAILED in statuses or Status.SKIPPED not in statuses
    return *_on_monotony(report), *([f"{_nested(report, model)}."] if known else [])


def on_measure(report: Report, model: Model) -> tuple[str, ...]:
    partly = _holds(report, ("measMon",)) and not report.ok
    safe = "only on the values that it handles" if partly else _answer(report, ("measMon",))
    unscaled = _holds(report, NESTING) and report["measScaleSpec"].status is Status.FAILED
    coherent = _answer(report, ("measMon", "measPlusSpec", "measScaleSpec", "measConcaveSpec"))
    return (
        f"Safe for backwards induction: {safe}.",
        _nested(report, model) + (", but not with a discount." if unscaled else "."),
        f"Risk averse ({model.objective.words.risk_averse}): {_answer(report, ('measConcaveSpec',))}.",
        f"Coherent: {coherent}.",
        *_on_monotony(report),
    )
