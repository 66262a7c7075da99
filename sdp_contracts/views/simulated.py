"""As many simulated paths as a picture or a summary can afford."""

from __future__ import annotations

from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.types import State, X, Y
from sdp_contracts.solving.paths.paths import Paths
from sdp_contracts.solving.solution import Solution, solved

LEAST, MOST = 100, 5_000


def affordable(solution: Solution[X, Y]) -> int:
    """How many take some seconds at most. It depends on the problem alone, and may be 0."""
    model, tables = solved(solution).model, solved(solution).domain.tables
    steps = max(model.horizon, 1)
    if not tables.interpolates:
        n = max(2_000_000 // steps, LEAST)
    else:  # each step of each path looks ahead
        is_quick = not model.chance.one_at_a_time and model.objective.is_shipped
        n = (20_000_000 if is_quick else 200_000) // (steps * max(tables.work_per_state(0), 10))
    return min(n, 1) if solved(solution).monad.is_certain else min(n // LEAST * LEAST, MOST)


def some_paths(solution: Solution[X, Y], x0: State) -> Paths[X, Y]:
    """For where nobody has asked for paths, and so nobody should wait for them."""
    if not (n := affordable(solution)):
        raise LimitExceeded("It would take long. Ask for it with `sdp simulate`, or with solution.simulate.")
    return solution.simulate(x0, n)


def enough_paths(solution: Solution[X, Y], x0: State) -> Paths[X, Y]:
    """For a fan chart, however long they take."""
    return solution.simulate(x0, affordable(solution) or (1 if solved(solution).monad.is_certain else LEAST))
