"""Reports for people to read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from textwrap import indent

from sdp_contracts.checking.report import Report, Verdict, failure_text, status_text, warning_text
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.finding import Found
from sdp_contracts.discovery.running import Outcome
from sdp_contracts.introspection.source import short_path
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.search.evidence import Status
from sdp_contracts.text.display import count

_COVERAGE = {
    Status.EXHAUSTIVE: "exhaustive",
    Status.PROVED: "proved",
    Status.SAMPLED: "sampled",
    Status.BY_CONSTRUCTION: "by construction",
    Status.SKIPPED: "does not apply",
}
_FAMILIES = ["5.2"], ["3", "5.3"], ["5"], ["5.1", None]
"""The sections of the paper whose specs share a line."""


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


def show_all(
    out: Terminal,
    outcomes: Iterable[Outcome],
    passed_over: Sequence[Found],
    show: Callable[[Outcome, Report], None],
) -> list[Outcome]:
    """Show each report as it comes. Errors and failures are kept for the end, where a reader looks."""
    results: list[Outcome] = []
    try:
        for outcome in outcomes:
            results.append(outcome)
            if outcome.report is not None:
                out.paragraph()
                show(outcome, outcome.report)
        out.paragraph()
        for one in passed_over:
            out.say(passed_over_text(one))
    finally:  # an interrupt must not lose them
        _show_failures(out, results)
    if len(results) > 1:
        out.paragraph()
        out.say(tally(results))
    return results


def _show_failures(out: Terminal, results: Sequence[Outcome]) -> None:
    out.paragraph()
    for outcome in results:
        if outcome.report is None:
            out.say("ERROR " + error_text(outcome).replace("\n", "\n  "))
    for _, report, _ in results:
        if report is not None and not report.ok:
            out.paragraph()
            for verdict in report.failures:
                out.say(failure_text(report, verdict))
            show_notes(out, report)
            if report.harm:
                out.say(f"\n{report.harm}")


def show_report(out: Terminal, verbose: bool, outcome: Outcome, report: Report) -> None:
    """All but its failures."""
    if report.ok or verbose:
        out.say(heading("PASSED" if report.ok else "REFUSED", outcome))
    if verbose:
        rows = [(v.law, status_text(v), f"{v.cases:,}" if v.cases else "", v.message) for v in report]
        out.table(("law", "status", "cases", "detail"), rows, numeric=["cases"])
    elif report.ok:
        _coverage(out, report)
    if report.ok:
        show_notes(out, report)
    show_postulates(out, report)
    show_warnings(out, report)


def _coverage(out: Terminal, report: Report) -> None:
    binding = [verdict for verdict in report if not verdict.advisory]
    tried = [v for v in binding if v.status is Status.BY_CONSTRUCTION and v.cases]
    for status, word in _COVERAGE.items():
        if laws := [_counted(v) for v in binding if v.status is status and v not in tried]:
            out.say(f"  {word}: {', '.join(laws)}")
        if status is Status.SAMPLED and tried:
            out.say("  by construction, and tried on this many cases:")
            for family in _FAMILIES:
                if laws := sorted(_counted(v) for v in tried if CATALOGUE[v.law].section in family):
                    out.say(f"    {', '.join(laws)}")


def _counted(verdict: Verdict) -> str:
    """The law's name, with its cases if it is one of the paper's specs."""
    law = CATALOGUE.get(verdict.law)
    is_spec = law and law.kind == "obligation" and (law.section or law.tried)
    return f"{verdict.law} ({verdict.cases:,})" if is_spec and verdict.cases else verdict.law


def show_notes(out: Terminal, report: Report) -> None:
    for note in report.notes:
        out.say(f"  {note}")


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
