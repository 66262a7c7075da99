"""Sum up the verdicts on a measure in plain words."""

from __future__ import annotations

from sdp_contracts.checking.report import Report
from sdp_contracts.laws.law import Status

NESTING = ("measPureSpec", "measJoinSpec", "measPlusSpec")


def _answer(report: Report, laws: tuple[str, ...]) -> str:
    if broken := [law for law in laws if report[law].status is Status.FAILED]:
        return f"no, it breaks {', '.join(broken)}"
    statuses = {report[law].status for law in laws}
    if Status.SKIPPED in statuses:
        return "not known"
    if Status.POSTULATED in statuses:
        return "yes, as postulated"
    return "yes" if statuses == {Status.BY_CONSTRUCTION} else "yes, in every case tried"


def total_reward(report: Report, discounted: bool) -> tuple[str, ...]:
    answer = _answer(report, (*NESTING, "measScaleSpec") if discounted else NESTING)
    return (
        () if answer == "not known" else (f"Nested value equals the measure of the total reward: {answer}.",)
    )


def on_measure(report: Report) -> tuple[str, ...]:
    safe = _answer(report, ("measMon",))
    if safe.startswith("yes") and not report.ok:
        safe = "only on the values that it handles"
    (nested,) = total_reward(report, False) or (
        "Nested value equals the measure of the total reward: not known.",
    )
    if ": yes" in nested and report["measScaleSpec"].status is Status.FAILED:
        nested = nested[:-1] + ", but not with a discount."
    coherent = _answer(report, ("measMon", "measPlusSpec", "measScaleSpec", "measConcaveSpec"))
    return (
        f"Safe for backwards induction: {safe}.",
        nested,
        f"Risk averse (concave): {_answer(report, ('measConcaveSpec',))}.",
        f"Coherent: {coherent}.",
    )
