"""Give a law's statement the last word, and find out whose fault it is when a fast check disagrees."""

from __future__ import annotations

from contextlib import suppress

from sdp_contracts.base.errors import Violation
from sdp_contracts.introspection.fingerprint import survey
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.contracts import predicate
from sdp_contracts.laws.law import Law
from sdp_contracts.search.evidence import (
    WEAKEST_FIRST,
    Dispute,
    DoesNotApply,
    Evidence,
    Skip,
    Status,
    unconfirmed,
)
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import tabulate
from sdp_contracts.text.display import count

OURS = "Its answers do not change, so the fault is in sdp-contracts, not in your model. Please report it."
RETRIALS = 3
"""How often a dispute must come back before chance is ruled out."""


def judge(subject: Subject, law: Law) -> Evidence:
    """The evidence for a law. Raises a violation that the statement has confirmed, or a settled dispute."""
    if not (law.is_of_a_measure and subject.objective.measures):
        return _judged(subject, law)
    found = []
    is_promised = law.kind != CATALOGUE[law.name].kind  # it binds only the measures that declare it
    for part in subject.by_measure():
        meas = part.objective.users_measure
        try:
            with suppress(DoesNotApply):
                found += [_judged(part, law)] if not is_promised or law.name in meas.satisfies else []
        except Violation as violation:
            if "t" not in violation.witness:
                violation.facts += f"\nThis is meas[{subject.objective.measures.index(meas)}], {meas.name}."
            raise
    if not found:
        raise DoesNotApply("none of the measures had a case")
    weakest = min(found, key=lambda evidence: WEAKEST_FIRST.index(evidence.status))
    searched = [evidence for evidence in found if evidence.status is not Status.BY_CONSTRUCTION]
    message = f"for {count(len(found), 'measure')}" + f"; {weakest.message}" * bool(
        searched and weakest.message
    )
    proved_up_to = min((evidence.proved_up_to for evidence in searched), default=0)
    return Evidence(weakest.status, sum(evidence.cases for evidence in found), message, proved_up_to)


def _judged(subject: Subject, law: Law) -> Evidence:
    if (settled := law.settled(subject)) is None:
        if failure := law.blocked_by(subject):
            raise Skip(f"not checked, because {failure} failed")
    elif not law.tried or subject.failed or subject.model.postulates.keys() & law.default_needs:
        return settled
    try:
        return _searched(subject, law, settled)
    except Dispute as dispute:
        if all(_comes_back(subject, law, settled, dispute) for _ in range(RETRIALS)):
            dispute.advice = _culprit(subject)
        else:
            dispute.law = "puritySpec"
        raise


def _culprit(subject: Subject) -> str:
    if subject.is_problem and subject.tables.repeated:
        return (
            "repeats_every is probably false in a case that repeatSpec did not try. Remove it, and compare."
        )
    return OURS


def confirmed(subject: Subject, name: str, violation: Violation) -> Violation:
    """What a screen or a guard raised against this law, or a dispute if the statement is true of its case."""
    if violation.evidence is None:
        return violation
    law = CATALOGUE[name]
    holds = predicate(law)(*law.case(subject, violation.evidence))
    return unconfirmed(name, violation) if holds else violation


def _searched(subject: Subject, law: Law, settled: Evidence | None) -> Evidence:
    """Search for a counterexample. Where a default has `settled` the law, only try a few cases."""
    try:
        if settled and law.tried:
            return settled._replace(cases=law.tried(subject, predicate(law)))
        return law.search(subject, predicate(law))
    except Violation as violation:
        raise confirmed(subject, violation.law or law.name, violation) from None


def _comes_back(subject: Subject, law: Law, settled: Evidence | None, dispute: Dispute) -> bool:
    """Whether fresh tables lead to the same dispute, and making them leaves no trace in the model."""
    tables = None
    if subject.is_problem:
        found = survey(subject.model.context)
        tables = tabulate(subject.model, found.used | found.validated)
        if survey(subject.model.context).digest != found.digest:
            return False
    fresh = subject.afresh(tabulated=tables)
    try:
        for compute in list(subject.shared):  # a search may build on what earlier ones worked out
            fresh.once(compute)
        _searched(fresh, law, settled)
    except Violation as again:
        return again.facts == dispute.facts
    except Skip:
        pass
    return False
