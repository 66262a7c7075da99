"""Check a measure on its own, apart from any problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sdp_contracts.checking import notes
from sdp_contracts.checking.harm import demonstrate
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.run import effort, run
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.law import Law
from sdp_contracts.laws.subject import Subject
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.monads.flat import is_shipped
from sdp_contracts.tables.members import fitted
from sdp_contracts.tables.model import Model


def audited_laws(monad: Monad) -> list[Law]:
    about = {"measure"} if is_shipped(monad) else {"measure", "monad"}
    # Only trajectories need associativity, and an audit has nowhere to postulate it.
    return [law for law in CATALOGUE.values() if about.intersection(law.about) and law.name != "monadSpec4"]


def audit(
    meas: Callable[[Any], Any], monad: Monad = stochastic, *, profile: str = "ci", seed: int = 0
) -> Report:
    """Search for a case in which the measure is unsafe for backwards induction, and say what else it does."""
    measure = fitted(meas, monad)
    model = Model(measure.name, monad, measure, {}, {})
    report = run(Subject(model, None, *effort(profile, seed)), audited_laws(monad))
    witness = report["measMon"].witness
    return replace(
        report, notes=notes.on_measure(report), harm=demonstrate(model, witness) if witness else None
    )
