"""Check a problem, and remember the result for as long as the problem stays as it was."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

from sdp_contracts.base.errors import MalformedProblem, ModelWarning, Violation
from sdp_contracts.base.options import set_within
from sdp_contracts.base.stopwatch import watching
from sdp_contracts.base.types import X, Y
from sdp_contracts.checking import notes, suspicions
from sdp_contracts.checking.choosing import require_a_rule
from sdp_contracts.checking.claims import claimed_laws
from sdp_contracts.checking.discounting import refuse_two_discounts_a_step
from sdp_contracts.checking.parameters import ARGUMENT_TYPE, mistyped_arguments
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import (
    obligations,
    require_known_laws,
    resolve_profile,
    run,
    with_late_failure,
)
from sdp_contracts.checking.unread import unread_members
from sdp_contracts.checking.warning import expected, issue, unexpected
from sdp_contracts.context import Context
from sdp_contracts.introspection.fingerprint import Survey, survey
from sdp_contracts.laws.law import Law
from sdp_contracts.model import Model
from sdp_contracts.model.overrides import refuse_lost_overrides
from sdp_contracts.model.reading import read
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import Domain, Snapshot, Tables, tabulate


@dataclass(eq=False)
class Record:
    """What is known of one problem. It does not refer to the problem, so both can be freed."""

    snapshot: Snapshot
    tables: Tables | None = None
    domain: Domain | None = None
    report: Report | None = None

    @cached_property
    def defaults(self) -> Domain:
        assert self.tables
        return Domain(self.tables)


# Kept beside the problems, not in them, so that copies, pickles, vars() and == never see it.
_RECORDS: dict[int, Record] = {}
_IN_HAND: ContextVar[Mapping[int, Record]] = ContextVar("in_hand", default=MappingProxyType({}))
"""The problems whose callbacks this thread is calling. Those may call back into the problem's defaults."""


def _in_hand(problem: Context[X, Y], record: Record) -> AbstractContextManager[None]:
    return set_within(_IN_HAND, {**_IN_HAND.get(), id(problem): record})


def admit(problem: Context[X, Y], passed: Mapping[str, Any]) -> None:
    """Check a problem that has just been constructed with these arguments. If it is refused, raise."""
    refuse_lost_overrides(problem, passed)
    record = current(problem)
    if mistyped := list(mistyped_arguments(problem, passed)):
        issue(found := unexpected(read(problem), mistyped))
        _add_warnings(record, found)
    _unless_refused(problem, record)


def _add_warnings(record: Record, more: Iterable[ModelWarning]) -> None:
    assert record.report is not None
    record.report = replace(record.report, warnings=(*record.report.warnings, *more))


def require_valid(problem: Context[X, Y]) -> Record:
    """The record of a problem that meets its obligations as it now stands. If it does not, raise."""
    return _unless_refused(problem, current(problem))


def _unless_refused(problem: Context[X, Y], record: Record) -> Record:
    if record.report is not None and not record.report.ok:
        raise refusal(problem, record.report)
    return record


def defaults(problem: Context[X, Y]) -> Domain:
    """The tables behind `viable`, `reachable` and the like. Users call those in loops, so it asks little."""
    if record := _IN_HAND.get().get(id(problem)):
        if record.tables is None:
            raise MalformedProblem(
                "The default viable, reachable, succs and preds are computed from states, controls and step, "
                "so those and reward cannot call them."
            )
        return record.defaults
    record, found = _RECORDS.get(id(problem)), survey(problem)
    is_alike = record and record.snapshot.looks_the_same(found)
    if not (record and is_alike and (found.digest or _answers_alike(problem, record))):
        record = current(problem)
    return _unless_refused(problem, record).defaults


def current(problem: Context[X, Y], *, just_made: bool = False) -> Record:
    """Tabulate and run the obligations, unless the problem is surely as it was when that was last done."""
    if (in_hand := _IN_HAND.get().get(id(problem))) and in_hand.report is None:
        raise MalformedProblem("A problem cannot be solved or checked by its own callbacks.")
    record, found = _RECORDS.get(id(problem)), survey(problem)
    is_alike = record and record.snapshot.looks_the_same(found)
    if record and is_alike and (just_made or (found.digest and _answers_alike(problem, record))):
        return record
    fresh = _checked(problem, found)
    if record is None:
        weakref.finalize(problem, _RECORDS.pop, id(problem), None)
    _RECORDS[id(problem)] = fresh
    assert fresh.report is not None
    known = record.report.warnings if record and record.report is not None else ()
    issue(w for w in fresh.report.warnings if w not in known)
    _add_warnings(fresh, (w for w in known if w.code == ARGUMENT_TYPE))  # `admit` alone can see these
    return fresh


def _answers_alike(problem: Context[X, Y], record: Record) -> bool:
    if not (record.report and record.tables):  # it was refused, and the cause may be mended in a file
        return False
    with _in_hand(problem, record):
        is_alike = record.snapshot.answers_the_same(read(problem), record.tables)
    record.snapshot = record.snapshot.after_calls(problem) if is_alike else Snapshot()
    return is_alike


def _checked(problem: Context[X, Y], found: Survey) -> Record:
    model, record = read(problem), Record(Snapshot.of(problem, found))
    require_known_laws(model)
    claimed_laws(problem)  # so that a malformed claim is refused now, though none is run
    expected(model)
    with _in_hand(problem, record), watching("Checking", model.name):
        record.tables = tabulate(model, found.used | found.validated)
        require_a_rule(model, record.tables)
        subject = Subject(model, record.tables, *resolve_profile("quick", 0), may_solve=False)
        unread = unread_members(model, found)
        subject.warnings += suspicions.in_members(model, found, unread)
        report = run(subject, obligations(model))
        record.domain = subject.domain if report.ok else vars(subject).get("domain")
        if report.ok:
            refuse_two_discounts_a_step(subject)
            suspected = suspicions.in_tables(subject, found, unread)
            report = replace(report, warnings=(*report.warnings, *unexpected(model, suspected)))
    subject.shared.clear()  # a cycle through it would keep the tables long after the problem has gone
    record.snapshot, record.report = record.snapshot.after_calls(problem), report
    return record


def refusal(problem: Context[X, Y], report: Report) -> IllPosedProblem:
    error = IllPosedProblem(report)
    error._problem = problem
    return error


@contextmanager
def using(problem: Context[X, Y], record: Record) -> Iterator[Model]:
    """For work that calls the callbacks again. A fault met on the way refuses the problem."""
    try:
        with _in_hand(problem, record):
            yield read(problem)
    except Violation as violation:
        assert record.report is not None
        subject = Subject(read(problem), record.tables, *resolve_profile("quick", 0))
        with _in_hand(problem, record):
            raise refusal(problem, with_late_failure(subject, record.report, violation)) from None


def report_on(
    problem: Context[X, Y],
    record: Record,
    laws: Iterable[Law],
    profile: str,
    seed: int,
    **more: Any,
) -> Report:
    """Run these laws. `more` goes to the `Subject`. What the constructor found stands, whatever the seed."""
    assert record.report is not None
    with using(problem, record) as model:
        subject = Subject(model, record.tables, *resolve_profile(profile, seed), **more)
        if record.domain:
            subject.domain = record.domain
        laws = list(laws)
        if record.report.ok:
            fresh = run(subject, laws)
        else:
            subject.failed = [verdict.law for verdict in record.report.failures]
            fresh = run(subject, [law for law in laws if law.name not in record.report])
        verdicts = {verdict.law: verdict for verdict in (*record.report, *fresh)}
        again = {warning.code for warning in fresh.warnings}
        warnings = (*(w for w in record.report.warnings if w.code not in again), *fresh.warnings)
        report = Report(model.name, tuple(verdicts.values()), warnings=warnings)
        report = replace(report, notes=notes.on_problem(report, subject) if report.ok else ())
    subject.shared.clear()
    record.snapshot = record.snapshot.after_calls(problem)
    return report
