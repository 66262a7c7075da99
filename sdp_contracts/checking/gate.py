"""Check a problem, and remember the result for as long as the problem stays as it was."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sdp_contracts.base.errors import MalformedProblem, Violation
from sdp_contracts.base.survey import survey
from sdp_contracts.checking import notes
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import OBLIGATIONS, amended, effort, require_known_postulates, run
from sdp_contracts.context import Context
from sdp_contracts.laws.law import Law
from sdp_contracts.laws.subject import Subject
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.members import read
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.stage import Tables
from sdp_contracts.tables.tabulate import tabulate


@dataclass(eq=False)
class Record:
    """What is known of one problem. It does not refer to the problem, so both can be freed."""

    digest: bytes | None = None
    tables: Tables | None = None
    domain: Domain | None = None
    report: Report | None = None
    busy: int = 0
    """Above 0 while we are calling the problem's callbacks, which may call back into its defaults."""

    @cached_property
    def defaults(self) -> Domain:
        assert self.tables
        return Domain(self.tables)


# Kept beside the problems, not in them, so that copies, pickles, vars() and == never see it.
_RECORDS: dict[int, Record] = {}


def admit(problem: Context[Any, Any], *, trust_opaque: bool = False) -> Record:
    """The record of a problem that meets its obligations as it now stands. If it does not, raise."""
    record = examine(problem, trust_opaque=trust_opaque)
    if record.report is not None and not record.report.ok:
        raise refusal(problem, record.report)
    return record


def examine(problem: Context[Any, Any], *, trust_opaque: bool = False) -> Record:
    """Tabulate and run the obligations, unless that has been done since the problem last changed.

    Where part of the problem is opaque, no change can be ruled out, and it is checked afresh.
    """
    record = _RECORDS.get(id(problem))
    if record and record.busy:
        if record.tables is None:
            raise MalformedProblem(
                "The default viable, reachable, succs and preds are computed from states, controls and step, "
                "so those and reward cannot call them."
            )
        return record
    digest, names = survey(problem)
    if record and record.report is not None and digest == record.digest and (digest or trust_opaque):
        return record
    model = read(problem)
    require_known_postulates(model)
    if record is None:
        weakref.finalize(problem, _RECORDS.pop, id(problem), None)
    record = _RECORDS[id(problem)] = Record(busy=1)
    try:
        record.tables = tabulate(model, names)
        subject = Subject(model, record.tables, *effort("quick", 0))
        report = run(subject, OBLIGATIONS)
        record.domain = subject.domain if report.ok else vars(subject).get("domain")
    finally:
        record.busy = 0
    # Taken again, because callbacks may have filled caches of their own.
    record.digest, record.report = survey(problem).digest, report
    return record


def refusal(problem: Context[Any, Any], report: Report) -> IllPosedProblem:
    error = IllPosedProblem(report)
    error._problem = problem
    return error


@contextmanager
def using(problem: Context[Any, Any], record: Record) -> Iterator[Model]:
    """For work that calls the callbacks again. A fault met on the way refuses the problem."""
    record.busy += 1
    try:
        yield read(problem)
    except Violation as violation:
        assert record.report is not None
        raise refusal(problem, amended(record.report, violation)) from None
    finally:
        record.busy -= 1


def report_on(
    problem: Context[Any, Any], record: Record, laws: Iterable[Law], profile: str, seed: int
) -> Report:
    """Run these laws. What the constructor found stands, whatever another seed finds."""
    assert record.report is not None
    with using(problem, record) as model:
        subject = Subject(model, record.tables, *effort(profile, seed))
        if record.domain:
            subject.domain = record.domain
        laws = list(laws)
        if record.report.ok:
            fresh = run(subject, laws)
        else:
            subject.failed = [verdict.law for verdict in record.report.failures]
            fresh = run(subject, [law for law in laws if law.name not in record.report])
    record.digest = survey(problem).digest
    verdicts = {verdict.law: verdict for verdict in (*record.report, *fresh)}
    report = Report(model.name, tuple(verdicts.values()))
    return replace(report, notes=notes.total_reward(report, model.discount != 1) if report.ok else ())
