"""Reports for people to read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from textwrap import indent

from sdp_contracts.checking.report import Report, failure_text, status_text, warning_text
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.finding import Found
from sdp_contracts.discovery.running import Outcome
from sdp_contracts.introspection.source import short_path
from sdp_contracts.search.evidence import Status
from sdp_contracts.text.display import count


def heading(word: str, outcome: Outcome) -> str:
    found = outcome.found
    return f"{word} {found.title}" + (f" ({short_path(found.path)}:{found.line})" if found.path else "")


def error_text(outcome: Outcome) -> str:
    """The cause names the file or the class itself, often enough."""
    found, error = outcome.found, outcome.error or ""
    place = f"{short_path(found.path)}:{found.line}: " if found.path else ""
    place = "" if error.startswith(short_path(found.path) + ":") else place
    named = found.name in error or found.target is None
    return f"{place}{'' if named else found.title + ': '}{error}"


def passed_over_text(found: Found) -> str:
    return (
        f"ABSTRACT {found.name} ({short_path(found.path)}:{found.line}) was not checked: {found.passed_over}."
    )


def show_outcome(out: Terminal, outcome: Outcome, verbose: bool) -> None:
    report = outcome.report
    if report is None:
        out.say("ERROR " + error_text(outcome).replace("\n", "\n  "))
        return
    for verdict in report.failures:
        out.say(failure_text(report, verdict))
    if report.ok:
        out.say(heading("PASSED", outcome))
    if verbose:
        rows = [(v.law, status_text(v), f"{v.cases:,}" if v.cases else "", v.message) for v in report]
        out.table(("law", "status", "cases", "detail"), rows, numeric=["cases"])
    elif report.ok:
        _coverage(out, report)
    show_postulates(out, report)
    for note in report.notes:
        out.say(f"  {note}")
    show_warnings(out, report)


def _coverage(out: Terminal, report: Report) -> None:
    for status in (Status.EXHAUSTIVE, Status.PROVED, Status.SAMPLED, Status.BY_CONSTRUCTION, Status.SKIPPED):
        if laws := [verdict.law for verdict in report if verdict.status is status and not verdict.advisory]:
            names = count(len(laws), "law") if status is Status.BY_CONSTRUCTION else ", ".join(laws)
            word = "does not apply" if status is Status.SKIPPED else status.replace("_", " ")
            out.say(f"  {word}: {names}")


def show_postulates(out: Terminal, report: Report) -> None:
    for verdict in report:
        if verdict.status is Status.POSTULATED:
            out.say(f"POSTULATED {verdict.law}  {report.name}\n{indent(verdict.message, '  ')}")


def show_warnings(out: Terminal, report: Report) -> None:
    for warning in report.warnings:
        out.say(warning_text(report, warning))


def tally(results: Sequence[Outcome]) -> str:
    words = Counter(
        "not checked" if r.report is None else "passed" if r.report.ok else "refused" for r in results
    )
    warnings = sum(len(r.report.warnings) for r in results if r.report is not None)
    counts = [f"{words[word]} {word}" for word in ("passed", "refused", "not checked") if words[word]]
    return ", ".join([*counts, *([count(warnings, "warning")] if warnings else [])]) + "."
