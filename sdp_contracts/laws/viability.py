"""Viability: whether n more steps can be taken from a state, whatever happens (sections 5.2 and 6.2).

A control is feasible for n steps when it has outcomes, and all of them are viable for n steps. `STOP` is a
choice that is feasible for every n.

The three specs are postconditions of `viable`, so they speak of its n: the paper's n + 1 is n here.
"""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import State
from sdp_contracts.laws.contracts import ensure
from sdp_contracts.laws.law import DOMAIN, TABLES, by_default, implies, law
from sdp_contracts.search import viability as search
from sdp_contracts.search.defaults import domain as default
from sdp_contracts.search.view import ProblemView

viable_law = partial(
    law,
    section="5.2",
    how="a contract on viable: a sample of cases, and for an override every state at the n that the solver "
    "uses",
    requires=(*TABLES, "viableSpec0"),
    settled=by_default("viable"),
    tried=default.viable_a_step_at_a_time,
    default_needs=("succsSpec1", "succsSpec2"),
)


@viable_law(
    "viableSpec0",
    "every state is viable for 0 steps",
    search=search.at_no_steps,
    tried=default.at_no_steps,
    how="a contract on viable: a sample of cases, and for an override every case",
    requires=TABLES,
)
def viable_spec_0(problem: ProblemView, t: int, n: int, x: State, result: bool) -> bool:
    return implies(n == 0, result)


@viable_law(
    "viableSpec1",
    "a state viable for n+1 steps has a control that is feasible for n",
    search=search.wrongly_viable,
)
def viable_spec_1(problem: ProblemView, t: int, n: int, x: State, result: bool) -> bool:
    return n == 0 or implies(result, any(problem.feasible(t, n - 1, x, y) for y in problem.controls(t, x)))


@viable_law(
    "viableSpec2",
    "a state with a control that is feasible for n steps is viable for n+1",
    search=search.wrongly_not_viable,
)
def viable_spec_2(problem: ProblemView, t: int, n: int, x: State, result: bool) -> bool:
    return n == 0 or implies(any(problem.feasible(t, n - 1, x, y) for y in problem.controls(t, x)), result)


@ensure(viable_spec_0)
@ensure(viable_spec_1)
@ensure(viable_spec_2)
def viable(problem: ProblemView, t: int, n: int, x: State) -> bool:
    """Whether n steps can be taken from x at step t: the user's answer if there is one, or else ours."""
    return problem.viable(t, n, x)


@law(
    "wellPosed",
    "every declared initial state is viable for the horizon; with none declared, some state at step 0 is",
    search=search.stuck_at_the_start,
    how="every case",
    requires=DOMAIN,
)
def well_posed(initial_is_viable: list[bool], declared: bool) -> bool:
    return any(initial_is_viable) and implies(declared, all(initial_is_viable))
