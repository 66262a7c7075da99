"""A report's notes: what the verdicts on a measure mean, and what a grid does to the model."""

from __future__ import annotations

from sdp_contracts.auditing.concavity import likely_slip
from sdp_contracts.base.errors import SdpError, Violation
from sdp_contracts.checking.report import Report
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.model import Model
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.solvers import Optimum
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.spreading import clipped_shares
from sdp_contracts.steps import Tables
from sdp_contracts.text.display import figure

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
    answer = (
        "no, the steps have different measures"
        if model.objective.measures
        else _answer(report, _nesting_laws(model))
    )
    return f"Nested value equals the measure of the total {model.objective.words.reward}: {answer}"


def nests_by_construction(report: Report, model: Model) -> bool:
    return (
        _statuses(report, _nesting_laws(model)) == {Status.BY_CONSTRUCTION} and not model.objective.measures
    )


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


def _on_clipping(subject: Subject) -> tuple[str, ...]:
    """It is a note and no warning, since a store that spills is sound."""
    clips = any(space.lattice and space.lattice.clipping_ends for space in set(subject.tables.spaces))
    try:
        shares = clipped_shares(subject.once(Optimum).solved) if clips else {}
    except (SdpError, Violation) as error:
        return (f"How often the best policy is clipped could not be counted. {error}",)
    if not any(shares.values()):
        return ()
    counts = (f"at {end} in {_percent(share)} of its steps" for end, share in shares.items())
    return (
        f"From the initial states, the best policy is clipped {', and '.join(counts)}. "
        "Whatever lies beyond an end is dropped, be it a surplus or a debt.",
    )


def _percent(share: float) -> str:
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{figure(100 * share, 3)}%"


def on_problem(report: Report, subject: Subject) -> tuple[str, ...]:
    return *_on_values(report, subject), *on_choosing(subject.model, subject.tables)


WITH_SHOCKS = (
    "Values include the taste shocks, and totals leave them out. A control that is shown is the likeliest."
)


SEARCHED = "The optimum on an Interval is searched for and sampled, not proved. Raise its points and compare."


def on_choosing(model: Model, tables: Tables) -> tuple[str, ...]:
    return (WITH_SHOCKS,) * bool(model.shocks) + (SEARCHED,) * tables.has_intervals


def _on_values(report: Report, subject: Subject) -> tuple[str, ...]:
    model = subject.model
    if subject.tables.interpolates:  # it has no totals for the nested value to equal
        return *_on_monotony(report), ON_ITS_GRID, *_on_clipping(subject), *_on_risk(report, model)
    if model.shocks:  # and these totals are not what is valued
        return *_on_monotony(report), *_on_risk(report, model)
    statuses = _statuses(report, _nesting_laws(model))
    known = Status.FAILED in statuses or Status.SKIPPED not in statuses
    return *_on_monotony(report), *([f"{_nested(report, model)}."] if known else []), *_on_risk(report, model)


def _risk_averse(report: Report, model: Model) -> str:
    answer = _answer(report, ("measConcaveSpec",))
    if all(each.meas._traits.two_sided for each in model.objective.by_measure) and answer.startswith("yes"):
        answer = "only weakly, since it is risk neutral"
    return f"Risk averse ({model.objective.words.risk_averse}): {answer}."


def _on_risk(report: Report, model: Model) -> tuple[str, ...]:
    if (status := _statuses(report, ("measConcaveSpec",))) == {Status.SKIPPED}:
        return ()
    slip = likely_slip(model.objective) if status == {Status.FAILED} and not model.objective.measures else ""
    return (f"{_risk_averse(report, model)} {slip}".strip(),)


def on_measure(report: Report, model: Model) -> tuple[str, ...]:
    partly = _holds(report, ("measMon",)) and any(
        CATALOGUE[v.law].kind != "advisory" for v in report.failures
    )
    safe = "only on the values that it handles" if partly else _answer(report, ("measMon",))
    if any(verdict.law == "vectorSpec" for verdict in report.failures):
        safe = "no, its matrix form is another measure"
    unscaled = _holds(report, NESTING) and report["measScaleSpec"].status is Status.FAILED
    coherent = _answer(report, ("measMon", "measPlusSpec", "measScaleSpec", "measConcaveSpec"))
    coherent = safe if partly and coherent.startswith("yes") else coherent
    return (
        f"Safe for backwards induction: {safe}.",
        _nested(report, model) + (", but not with a discount." if unscaled else "."),
        _risk_averse(report, model),
        f"Coherent: {coherent}.",
        *_on_monotony(report),
    )
