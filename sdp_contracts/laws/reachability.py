"""Reachability: whether some controls can lead from an initial state to a state (section 5.2)."""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import State
from sdp_contracts.laws.law import TABLES, by_default, implies, law
from sdp_contracts.search import reachability as search
from sdp_contracts.search.view import ProblemView

reachable_law = partial(
    law,
    section="5.2",
    how="every case, for an override",
    requires=(*TABLES, "reachableSpec0"),
    settled=by_default("reachable"),
)


@reachable_law(
    "reachableSpec0", "every initial state is reachable", search=search.at_the_start, requires=TABLES
)
def reachable_spec_0(problem: ProblemView, x: State) -> bool:
    return implies(problem.is_initial(x), problem.reachable(0, x))


@reachable_law(
    "reachableSpec1",
    "from a reachable state, every outcome of every control is reachable",
    search=search.wrongly_unreachable,
)
def reachable_spec_1(problem: ProblemView, t: int, x_next: State) -> bool:
    return implies(
        any(problem.reachable(t, x) for x in problem.sources(t, x_next)), problem.reachable(t + 1, x_next)
    )


@reachable_law(
    "reachableSpec2",
    "a reachable state at t+1 is an outcome of some control in a reachable state at t",
    search=search.wrongly_reachable,
)
def reachable_spec_2(problem: ProblemView, t: int, x_next: State) -> bool:
    return implies(
        problem.reachable(t + 1, x_next), any(problem.reachable(t, x) for x in problem.sources(t, x_next))
    )
