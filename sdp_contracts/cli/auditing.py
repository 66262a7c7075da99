"""`sdp audit`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from textwrap import indent
from typing import Any

from sdp_contracts import monads
from sdp_contracts.checking.audit import audit
from sdp_contracts.checking.report import IllPosedProblem, Report, failure_text
from sdp_contracts.cli import regression, text
from sdp_contracts.cli.formats import WRITERS
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.classes import is_problem_class
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.finding import Found, lookup
from sdp_contracts.discovery.loading import Loader
from sdp_contracts.discovery.running import Outcome, exit_status
from sdp_contracts.model.reading import read
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.targets import resolve_target
from sdp_contracts.text.display import count, suggestion
from sdp_contracts.views.files import create

_MONADS = ("stochastic", "nondeterministic", "fuzzy", "identity")


def run(
    out: Terminal,
    spec: str,
    monad_spec: str | None,
    emit: Path | None,
    config: Config,
    verbose: bool,
    costs: bool,
) -> int:
    if emit and (emit.exists() or emit.is_symlink()):
        raise UsageError(f"{emit} exists already, and was left as it is. Choose another name.")
    loader = Loader()
    found = lookup(spec, loader)
    monad: Any = monads.stochastic
    meas, monad_at = found.target, None
    assert found.scope
    if monad_spec in _MONADS:
        monad = getattr(monads, monad_spec)
    elif monad_spec and "::" in monad_spec:
        monad_at = lookup(monad_spec, loader)
        monad = monad_at.target() if isinstance(monad_at.target, type) else monad_at.target
    elif monad_spec:
        raise UsageError(f"--monad: there is no `{monad_spec}`. {suggestion(monad_spec, _MONADS)}")
    with found.scope.open():
        if of_problem := isinstance(meas, Problem | IllPosedProblem) or is_problem_class(meas):
            model = read(resolve_target(meas)[0])
            if emit or model.objective.algebra:
                need = "--emit" if emit else "A problem with a ValueAlgebra is for `sdp check`; an audit"
                raise UsageError(f"{need} needs the name of a measure, and {found.name} is a problem.")
            meas, monad = model.objective.meas, monad if monad_spec else model.monad.given
            if model.objective.costs:  # the audit turns a shipped measure round itself
                meas, costs = model.objective.users_measure, True
        report = audit(meas, monad, profile=config.profile, seed=config.seed, costs=costs, prove=config.prove)
    report = report if of_problem else replace(report, name=found.name)
    outcome = Outcome(Found(report.name, found.path, found.line), report)
    if config.format == "text":
        _show(out, outcome, report, verbose)
    else:
        out.for_programs(WRITERS[config.format]([outcome], config))
    if emit:
        _emit(out if config.format == "text" else None, emit, report, found, monad, monad_at)
    return exit_status([outcome], config)


def _show(out: Terminal, outcome: Outcome, report: Report, verbose: bool) -> None:
    if verbose:
        text.show_report(out, verbose, outcome, report)
        for verdict in report.failures:
            out.say(failure_text(report, verdict))
    else:
        for verdict in report.failures:
            out.say(failure_text(report, verdict))
        if report.ok:
            tried = count(report["measMon"].cases, "case")
            caveat = "" if report["measMon"].proved_up_to else " That is not a proof."
            out.say(f"{text.heading('PASSED', outcome)}\n  No counterexample to measMon in {tried}.{caveat}")
        text.show_warnings(out, report)
        out.say("\n" + "\n".join(report.notes))
        for verdict in report:
            if verdict.advisory and verdict.status is Status.FAILED:
                out.say(f"\n{verdict.law} (advisory)\n{indent(verdict.message, '  ')}")
    if report.harm:
        out.say(f"\n{report.harm}")


def _emit(
    out: Terminal | None, file: Path, report: Report, found: Found, monad: Any, monad_at: Found | None
) -> None:
    source = report.harm and regression.confirmed_source(file, report.harm, found, monad, monad_at)
    if source:
        create(file, source)
    if out:
        reason = "no harm was shown" if not report.harm else "the monad's structures do not print as Python"
        done = f"Wrote {file}: a test that fails until the measure is mended."
        out.say("\n" + (done if source else f"{file} was not written, because {reason}."))
