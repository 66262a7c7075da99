"""What claims, `verify` and `vary` cost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, in_turn, timed
from instances.inventory import Inventory
from sdp_contracts import Grid, Solution, StochasticProblem, check, claim, solve, vectorized, verify
from sdp_contracts.checking.claims import claimed_laws
from sdp_contracts.checking.gate import report_on, require_valid


@dataclass(frozen=True)
class Drift(StochasticProblem[Any, int]):
    """Its solve is quick, so that the difference of two times says something."""

    size: int = 2000
    horizon: int = 100

    def states(self, t: int) -> Any:
        return range(self.size)

    def controls(self, t: int, x: Any) -> range:
        return range(2)

    def noise(self, t: int, x: Any, y: int) -> dict[int, float]:
        return {0: 0.5, 1: 0.5}

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return np.clip(x + y - w, 0, self.size - 1)

    @vectorized
    def reward(self, t: int, x: Any, y: Any, w: Any, x_next: Any) -> Any:
        return x_next / self.size - 0.01 * y

    @claim
    def holds(self, solution: Solution[Any, int], t: int, x: Any) -> bool:
        return True


class WithFields(Drift):
    def states(self, t: int) -> Any:
        return Grid.product(range(self.size // 10), range(10))

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return np.maximum(x[0] - w, 0), np.minimum(x[1] + y, 9)

    @vectorized
    def reward(self, t: int, x: Any, y: Any, w: Any, x_next: Any) -> Any:
        return x_next[1] / 10 - 0.01 * y


class Asking(Drift):
    def holds(self, solution: Solution[Any, int], t: int, x: Any) -> bool:
        return solution.control(t, x) <= 1


def beyond_the_solve(what: str, problem: Drift, work: Callable[[], Any], at_most: int | None) -> Figure:
    cases = problem.size * problem.horizon
    assert (report := work()).ok and max(v.cases for v in report if v.law in ("holds", "valueSpec")) >= cases
    times = [(timed(work)[1], timed(partial(solve, problem, everywhere=True))[1]) for _ in range(7)]
    whole, alone = map(median, zip(*times, strict=True))
    each = median(a - b for a, b in times) / cases * 1e6
    return Figure(f"{what}: microseconds a case", each, f"{whole:.3g} s, solve {alone:.3g} s", at_most)


def claims_alone(problem: Drift) -> Any:
    """`check` without the theorems, which take the same time with or without a claim."""
    return report_on(problem, require_valid(problem), claimed_laws(problem), "ci", 0)


def looking_up(table: Any) -> Callable[[int, Any], Any]:
    return lambda t, x: table[t][x]


def contracts() -> Iterator[Figure]:
    for name, problem, shape in ("numbers", Drift(), [2000]), ("tuples", WithFields(), [200, 10]):
        yield beyond_the_solve(f"Claim, {name}", problem, partial(claims_alone, problem), 10)
        values = np.zeros((problem.horizon + 1, *shape))
        values[:-1] = solve(problem).to_columns()["value"].reshape(-1, *shape)
        values *= 1 + 1e-13  # another solver rounds in another way
        work = partial(verify, problem, value=looking_up(values))
        yield beyond_the_solve(f"verify, {name}", problem, work, 10)
    yield beyond_the_solve("Claim with control()", asking := Asking(), partial(claims_alone, asking), None)

    def one_by_one() -> bool:
        return all(check(partial(Inventory, n), profile="quick") for n in range(1, 11))

    varied = partial(check, Inventory, vary={"capacity": range(1, 11)})
    timing = in_turn(lambda: varied().ok, one_by_one, np.testing.assert_equal, rounds=5)
    yield Figure("vary over 10 / 10 quick checks", *timing, 1.25)
