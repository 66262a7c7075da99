"""Reachability: whether some controls can lead from an initial state to a state (section 5.2).

The three specs are postconditions of `reachable`, so they speak of its t: the paper's t + 1 is t here.
"""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import State
from sdp_contracts.laws.contracts import ensure
from sdp_contracts.laws.law import TABLES, by_default, implies, law
from sdp_contracts.search import reachability as search
from sdp_contracts.search.defaults import domain as default
from sdp_contracts.search.view import ProblemView

reachable_law = partial(
    law,
    section="5.2",
    how="a contract on reachable: a sample of cases, and for an override every case",
    requires=(*TABLES, "reachableSpec0"),
    settled=by_default("reachable"),
    tried=default.reachable_a_step_at_a_time,
    default_needs=("predsSpec1", "predsSpec2"),
)


@reachable_law(
    "reachableSpec0",
    "every initial state is reachable",
    search=search.at_the_start,
    tried=default.at_the_start,
    requires=TABLES,
)
def reachable_spec_0(problem: ProblemView, t: int, x: State, result: bool) -> bool:
    return implies(t == 0 and problem.is_initial(x), result)


@reachable_law(
    "reachableSpec1",
    "from a reachable state, every outcome of every control is reachable",
    search=search.wrongly_unreachable,
)
def reachable_spec_1(problem: ProblemView, t: int, x: State, result: bool) -> bool:
    return t == 0 or implies(any(problem.reachable(t - 1, x0) for x0 in problem.sources(t - 1, x)), result)


@reachable_law(
    "reachableSpec2",
    "a reachable state at t+1 is an outcome of some control in a reachable state at t",
    search=search.wrongly_reachable,
)
def reachable_spec_2(problem: ProblemView, t: int, x: State, result: bool) -> bool:
    return t == 0 or implies(result, any(problem.reachable(t - 1, x0) for x0 in problem.sources(t - 1, x)))


@ensure(reachable_spec_0)
@ensure(reachable_spec_1)
@ensure(reachable_spec_2)
def reachable(problem: ProblemView, t: int, x: State) -> bool:
    """Whether the process can be in x at step t: the user's answer if there is one, or else ours."""
    return problem.reachable(t, x)
