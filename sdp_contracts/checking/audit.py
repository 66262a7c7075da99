"""Check a measure on its own, apart from any problem."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from sdp_contracts.auditing.harm import demonstrate
from sdp_contracts.checking import notes
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.run import require_known_laws, resolve_profile, run
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.law import Law
from sdp_contracts.measures.base import Measure, has_own_matrix
from sdp_contracts.model import Model
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.search.subject import Subject


def audited_laws(monad: Monad, meas: Measure | None = None) -> list[Law]:
    """The laws of an audit. Without the measure, those that it may turn out to have."""
    about = {"measure"} if full(monad).is_shipped else {"measure", "monad"}
    # Only trajectories need associativity, and an audit has nowhere to postulate it.
    left_out = {"monadSpec4"} if meas is None or has_own_matrix(meas) else {"monadSpec4", "vectorSpec"}
    return [law for law in CATALOGUE.values() if about.intersection(law.about) and law.name not in left_out]


def report_on_measure(
    model: Model, profile: str, seed: int, prove: bool, only: Container[str] = ()
) -> Report:
    """With `only`, no other law is run, and nothing is said of what the verdicts mean."""
    require_known_laws(model)
    laws = [
        law for law in audited_laws(model.monad.given, model.objective.meas) if not only or law.name in only
    ]
    report = run(Subject(model, None, *resolve_profile(profile, seed), prove=prove), laws)
    if only:
        return report
    witness = report["measMon"].witness
    return replace(
        report, notes=notes.on_measure(report, model), harm=demonstrate(model, witness) if witness else None
    )
