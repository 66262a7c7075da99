"""What backwards induction needs of a measure (section 5.3). `mx` is a structure, and f and g value it.

`measMon` is a Hypothesis property. `auditing/` draws its cases.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise, starmap
from typing import Any

from sdp_contracts.auditing import measures as search
from sdp_contracts.auditing.domains import mindful_of_range
from sdp_contracts.auditing.shipped import on_own_structures
from sdp_contracts.base.types import Structure
from sdp_contracts.laws.law import CONTAINER, DOMAIN, implies, law
from sdp_contracts.model import Objective


@law(
    "measSpec",
    "meas returns a finite value on everything that the problem can hand it, "
    "and a shipped one ranks values as the problem does",
    search=search.unhandled_values,
    how="for your own measure: the values of the worst and best policies, and every use by a solver",
    requires=(*DOMAIN, "leqSpec", "plusMon", "wellPosed"),
    about=("problem", "measure"),
    is_of_a_measure=True,
)
def meas_spec(objective: Objective, mv: Structure, ranked: Sequence[Any] = ()) -> bool:
    """`ranked` are values that a shipped measure puts in this order, from worse to better."""
    try:
        is_finite = objective.stray(mv) is None and objective.value(objective.meas(mv)) is not None
    except MemoryError:
        raise
    except Exception:
        is_finite = False
    return is_finite and all(starmap(objective.leq, pairwise(ranked)))


@law(
    "measMon",
    "if f(x) <= g(x) for all x, then meas(fmap(f, mx)) <= meas(fmap(g, mx))",
    search=mindful_of_range(search.falls),
    section="5.3",
    how="Hypothesis, on the problem's own structures; for your own measure also fixed sweeps, "
    "and on request a proof",
    requires=(*CONTAINER, "puritySpec", "leqSpec"),
    settled=search.builtin_measure,
    tried=on_own_structures,
    about=("problem", "measure"),
    is_of_a_measure=True,
)
def meas_mon(
    objective: Objective, leq: Callable[..., Any], mx: Structure, f: Callable[..., Any], g: Callable[..., Any]
) -> bool:
    fmap, meas = objective.monad.fmap, objective.meas
    return implies(
        all(leq(f(x), g(x)) for x in objective.monad.support(mx)), leq(meas(fmap(f, mx)), meas(fmap(g, mx)))
    )
