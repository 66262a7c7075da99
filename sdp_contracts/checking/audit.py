"""Check a measure on its own, apart from any problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sdp_contracts.auditing.harm import demonstrate
from sdp_contracts.checking import notes
from sdp_contracts.checking.report import Report
from sdp_contracts.checking.run import require_known_laws, require_prover, resolve_profile, run
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.law import Law
from sdp_contracts.model.measuring import measure_alone
from sdp_contracts.monads import Monad
from sdp_contracts.monads.full import full
from sdp_contracts.search.subject import ProfileName, Subject


def audited_laws(monad: Monad) -> list[Law]:
    about = {"measure"} if full(monad).is_shipped else {"measure", "monad"}
    # Only trajectories need associativity, and an audit has nowhere to postulate it.
    return [law for law in CATALOGUE.values() if about.intersection(law.about) and law.name != "monadSpec4"]


def audit(
    meas: Callable[[Any], Any],
    monad: Monad | None = None,
    *,
    profile: ProfileName = "ci",
    seed: int = 0,
    costs: bool | None = None,
    prove: bool = False,
) -> Report:
    """Search for a case in which a measure is unsafe for backwards induction, and say what else it does.

    Args:
        meas: A function of one structure of values, such as a `SimpleProb`.
        monad: The kind of uncertainty that it measures.
        profile: How hard to search.
        seed: The same seed gives the same verdicts.
        costs: Whether it takes losses and returns a loss.
        prove: Whether to try to prove `measMon` too. It needs the `prove` extra.

    Raises:
        MalformedProblem: If `meas` is not a measure for this monad.
        ValueError: If the profile or the seed is not valid.

    Examples:
        >>> def mean_less_variance(values):
        ...     mean = sum(p * v for v, p in values.items())
        ...     return mean - sum(p * (v - mean) ** 2 for v, p in values.items())
        >>> [verdict.law for verdict in audit(mean_less_variance, profile="quick").failures]
        ['measMon']
    """
    require_prover(prove)
    model = measure_alone(meas, monad, costs)
    require_known_laws(model)
    report = run(
        Subject(model, None, *resolve_profile(profile, seed), prove=prove), audited_laws(model.monad.given)
    )
    witness = report["measMon"].witness
    return replace(
        report, notes=notes.on_measure(report, model), harm=demonstrate(model, witness) if witness else None
    )
