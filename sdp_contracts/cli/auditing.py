"""`sdp audit`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import indent
from typing import Any, NamedTuple

from sdp_contracts import monads
from sdp_contracts.api import audit
from sdp_contracts.base.files import create
from sdp_contracts.base.options import options
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.cli import regression, text
from sdp_contracts.cli.formats import write_all
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.classes import is_problem_class
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.finding import Found, lookup
from sdp_contracts.discovery.loading import Loader
from sdp_contracts.discovery.measures import MeasureFinder
from sdp_contracts.discovery.running import Outcome, attempt, exit_status
from sdp_contracts.discovery.settings import parsed, parsed_ranges
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.targets import callee
from sdp_contracts.text.display import count, suggestion

_MONADS = ("stochastic", "nondeterministic", "fuzzy", "identity")


class Request(NamedTuple):
    """The command's own arguments, as they were typed."""

    specs: list[str]
    assignments: list[str]
    ranges: list[str]
    monad: str | None
    costs: bool | None
    emit: Path | None


def run(out: Terminal, request: Request, config: Config, verbose: bool) -> int:
    settings = parsed(request.assignments)
    finder = MeasureFinder(config, settings, parsed_ranges(request.ranges, settings))
    if (emit := request.emit) and (emit.exists() or emit.is_symlink()):
        raise UsageError(f"{emit} exists already, and was left as it is. Choose another name.")
    with options(**config.resources):
        found = finder.find(request.specs)
    if emit and (len(found) > 1 or _is_a_problem(found[0])):
        raise UsageError("--emit needs the name of one measure, as in risk.py::cautious.")
    monad, monad_at = _monad(request.monad, finder.loader)
    outcomes: Iterable[Outcome] = _outcomes(found, config, monad, request.costs)
    if len(found) == 1:  # with nothing else to report, an error goes to stderr
        outcomes = [only] = list(outcomes)
        if only.error:
            raise UsageError(text.error_text(only))
    results = write_all(out, config, outcomes, found, partial(_show, out, verbose))
    if emit and (report := results[0].report) is not None:
        done = _emit(emit, report, found[0], monad, monad_at)
        if config.format == "text":
            out.say(f"\n{done}")
    return exit_status(results, config)


def _emit(file: Path, report: Report, found: Found, monad: Any, monad_at: Found | None) -> str:
    """Write the report's proof of harm as a test, if it has one. Returns what to tell the user."""
    if not report.harm:
        return f"{file} was not written, because no harm was shown."
    assert found.scope
    with found.scope.open():
        source = regression.confirmed_source(file, report, found, monad, monad_at)
    if not source:
        return f"{file} was not written, because the measure or its structures do not print as Python."
    create(file, source)
    return f"Wrote {file}: a test that fails until the measure is mended."


def _monad(spec: str | None, loader: Loader) -> tuple[Any, Found | None]:
    """The monad that the flag names, and where it is if it is the user's."""
    if spec is None or spec in _MONADS:
        return spec and getattr(monads, spec), None
    if "::" not in spec:
        raise UsageError(f"--monad: there is no `{spec}`. {suggestion(spec, _MONADS)}")
    found = lookup(spec, loader)
    return found.target() if isinstance(found.target, type) else found.target, found


def _is_a_problem(found: Found) -> bool:
    named = getattr(callee(found.target), "target", None)
    return isinstance(named, Problem | IllPosedProblem) or is_problem_class(named)


def _outcomes(found: Sequence[Found], config: Config, monad: Any, costs: bool | None) -> Iterator[Outcome]:
    for one in found:
        if one.passed_over:
            continue
        if one.error or not one.scope:
            yield Outcome(one, None, one.error)
            continue
        with options(**config.resources), one.scope.open():
            result = attempt(audit, one.target, monad=monad, costs=costs, vary=one.vary, **config.effort)
        if isinstance(result, str):
            yield Outcome(one, None, result)
        else:  # a problem's measure keeps its own name
            name = result.name if _is_a_problem(one) else one.name
            yield Outcome(replace(one, name=name), replace(result, name=name))


def _show(out: Terminal, verbose: bool, outcome: Outcome, report: Report) -> None:
    """All but its failures."""
    if verbose:
        text.show_report(out, verbose, outcome, report)
        return
    if report.ok:
        tried = count(report["measMon"].cases, "case")
        caveat = "" if report["measMon"].proved_up_to else " That is not a proof."
        out.say(f"{text.heading('PASSED', outcome)}\n  No counterexample to measMon in {tried}.{caveat}")
        text.show_notes(out, report)
        for verdict in report:
            if verdict.advisory and verdict.status is Status.FAILED:
                out.say(f"  {verdict.law} (advisory)\n{indent(verdict.message, '    ')}")
    text.show_warnings(out, report)
