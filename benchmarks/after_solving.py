"""The figures for what is done with a solution. Each rollout is unchecked NumPy, and keeps every step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, in_turn, summary, timed
from benchmarks.on_arrays import P, ScalarWarehouse, W, Warehouse
from benchmarks.published import SIX
from benchmarks.published.continuous import INFLOW, RELEASES, WEATHER, Reservoir
from benchmarks.published.others import JUMPS, POWER, Battery, LifeSavings, charged, price
from instances.savings import CASH, SHARES, WAGE
from sdp_contracts import Paths, Solution, StochasticProblem, solve, vectorized

N, STEPS = 100_000, 50
LEVELS, SHORTAGE = np.array(CASH), (1 - RELEASES / 110) ** 2
BLOCK = 2_000
"""Paths that a rollout looks ahead from at a time, so that its arrays stay in the cache."""

Step = Callable[[int, Any, np.random.Generator], tuple[Any, Any, Any, Any]]
"""From the states of all paths at t, their controls, disturbances, next states and rewards."""


def rollout(step: Step, start: Any, discount: float = 1) -> Any:
    rng, x, totals, kept = np.random.default_rng(1), start, np.zeros(N), []
    for t in range(STEPS):
        kept.append(taken := step(t, x, rng))
        x = taken[2]
        totals += discount**t * taken[3]
    return totals


def by_step(solution: Solution[Any, Any], name: str, *shape: int) -> Any:
    """One column of the policy, with a row for each step. Values get one of zeros for the horizon."""
    column = solution.to_columns()[name].reshape(STEPS, *shape)
    return np.concatenate([column, 0 * column[:1]])


def best(worths: Callable[..., Any], *fields: Any) -> Any:
    """For each path, the place of the control with the highest worth."""
    blocks = ([field[i : i + BLOCK, None] for field in fields] for i in range(0, N, BLOCK))
    return np.concatenate([worths(*block).argmax(axis=1) for block in blocks])


def warehouse(solution: Solution[Any, Any]) -> Callable[[], Any]:
    orders, capacity = by_step(solution, "control", -1), max(solution.states(0))

    def step(t: int, x: Any, rng: np.random.Generator) -> tuple[Any, Any, Any, Any]:
        y, w = orders[t][x], rng.choice(W, N, p=P)
        left = np.maximum(np.minimum(x + y, capacity) - w - t % 4, 0)
        return y, w, left, 40 * (y > 0) + 0.5 * left + (8 + t % 12) * np.maximum(w - x - y, 0)

    return partial(rollout, step, np.zeros(N, int))


@dataclass(frozen=True)
class Machine(StochasticProblem[int, int]):
    """Keep it or replace it. It wears by one toss of a coin, so a rollout could hardly do less."""

    horizon: int = STEPS

    def states(self, t: int) -> range:
        return range(100)

    def controls(self, t: int, wear: int) -> range:
        return range(2)

    @vectorized
    def noise(self, t: int, wear: Any, replaced: Any) -> list[tuple[int, Any]]:
        return [(0, 0.6 - wear / 200), (1, 0.4 + wear / 200)]

    @vectorized
    def transition(self, t: int, wear: Any, replaced: Any, worn: Any) -> Any:
        return np.minimum(wear * (1 - replaced) + worn, 99)

    @vectorized
    def cost(self, t: int, wear: Any, replaced: Any, worn: Any, after: Any) -> Any:
        return 30 * replaced + 0.5 * after


def machine(solution: Solution[Any, Any]) -> Callable[[], Any]:
    replacing = by_step(solution, "control", -1)

    def step(t: int, x: Any, rng: np.random.Generator) -> tuple[Any, Any, Any, Any]:
        y, w = replacing[t][x], rng.random(N) < 0.4 + x / 200
        after = np.minimum(x * (1 - y) + w, 99)
        return y, w, after, 30 * y + 0.5 * after

    return partial(rollout, step, np.zeros(N, int))


def savings_worths(later: Any, x: Any) -> Any:
    """Of each share that is eaten, given the values of the next step."""
    shares = np.array(SHARES)
    kept = 1.03 * (1 - shares) * x
    return np.log(shares * x) + 0.96 * sum(p * np.interp(kept + w, LEVELS, later) for w, p in WAGE.items())


def savings(solution: Solution[Any, Any]) -> Callable[[], Any]:
    values, shares = by_step(solution, "value", -1), np.array(SHARES)

    def step(t: int, x: Any, rng: np.random.Generator) -> tuple[Any, Any, Any, Any]:
        y = shares[best(partial(savings_worths, values[t + 1]), x)]
        w = rng.choice(list(WAGE), N, p=list(WAGE.values()))
        return y, w, np.clip(1.03 * (1 - y) * x + w, LEVELS[0], LEVELS[-1]), np.log(y * x)

    return partial(rollout, step, np.full(N, LifeSavings.start), 0.96)


def between(values: Any, level: Any, top: float) -> Callable[[Any], Any]:
    """Interpolate in a table whose rows are evenly spaced levels from 0 to the top, given the columns."""
    place, slopes = np.clip(level, 0, top) * ((len(values) - 1) / top), np.diff(values, axis=0)
    below = np.minimum(place.astype(int), len(values) - 2)
    share, row = place - below, below * values.shape[1]
    return lambda column: values.take(row + column) + share * slopes.take(row + column)


def reservoir_worths(t: int, later: Any, storage: Any, weather: Any) -> Any:
    """Of each release, with the costs negated."""
    left, odds = storage + INFLOW[t % 12, weather] - RELEASES, WEATHER[t % 12, weather[:, 0]]
    value = between(later, left, 400)
    return np.where(left < 0, -np.inf, -SHORTAGE - sum(odds[:, [w]] * value(w) for w in range(5)))


def reservoir(solution: Solution[Any, Any]) -> Callable[[], Any]:
    values = by_step(solution, "value", -1, 5)

    def step(t: int, x: Any, rng: np.random.Generator) -> tuple[Any, Any, Any, Any]:
        chosen = best(partial(reservoir_worths, t, values[t + 1]), *x)
        w = (rng.random((N, 1)) > WEATHER[t % 12].cumsum(axis=1)[x[1], :-1]).sum(axis=1)
        storage = np.minimum(x[0] + INFLOW[t % 12, x[1]] - RELEASES[chosen], 400)
        return RELEASES[chosen], w, (storage, w), SHORTAGE[chosen]

    return partial(rollout, step, (np.full(N, 400.0), np.full(N, 2)))


def battery(solution: Solution[Any, Any]) -> Callable[[], Any]:
    values = by_step(solution, "value", -1, 21)

    def step(t: int, x: Any, rng: np.random.Generator) -> tuple[Any, Any, Any, Any]:
        def worths(charge: Any, level: Any) -> Any:
            value = between(values[t + 1], after := charged(charge, POWER), 4)
            later = sum(p * value(np.clip(level + w, 0, 20)) for w, p in JUMPS.items())
            return np.where(abs(after - 2) <= 2 + 1e-9, -POWER * price(t, level) - later, -np.inf)

        y, w = POWER[best(worths, *x)], rng.choice(list(JUMPS), N, p=list(JUMPS.values()))
        return y, w, (np.round(charged(x[0], y), 9), np.clip(x[1] + w, 0, 20)), y * price(t, x[1])

    return partial(rollout, step, (np.zeros(N), np.full(N, 10)))


def have_one_mean(paths: Paths[Any, Any], totals: Any) -> None:
    np.testing.assert_allclose(
        paths.totals.mean(), totals.mean(), rtol=0, atol=5 * totals.std() * (2 / N) ** 0.5
    )


def simulating() -> Iterator[Figure]:
    cases: list[tuple[str, Any, Any, Any, int]] = [
        ("inventory", Warehouse, 0, warehouse, 7),
        ("inventory, plain", partial(ScalarWarehouse, 49), 0, warehouse, 7),
        ("machine", Machine, 0, machine, 7),
        ("savings", partial(LifeSavings, STEPS, STEPS), LifeSavings.start, savings, 3),
        ("reservoir", partial(Reservoir, horizon=STEPS), Reservoir.start, reservoir, 3),
        ("battery", partial(Battery, STEPS), Battery.start, battery, 3),
    ]
    for name, make, start, by_hand, rounds in cases:
        ours = partial((solution := solve(make(), everywhere=True)).simulate, start, N)
        figures = in_turn(ours, by_hand(solution), have_one_mean, rounds=rounds)
        yield Figure(f"Simulate / rollout: {name}", *figures, 3)


def _spreading(problem: Any) -> tuple[float, float, float]:
    """The times to solve a problem that is made already, to get the distributions, and to read them."""
    solution, solving = timed(partial(solve, problem))
    distributions, spreading = timed(partial(solution.state_distributions, problem.start))
    return solving, spreading, timed(lambda: list(map(len, distributions)))[1]


def distributions() -> Iterator[Figure]:
    for name, (make, _) in SIX.items():
        times = list(map(_spreading, [make()] * 4))[1:]
        yield Figure(f"Distributions / solve: {name}", *summary([(b, a) for a, b, _ in times]), 1)
        yield Figure("The same, reading every one", *summary([(b + c, a) for a, b, c in times]))
    long, short = (Reservoir(horizon=horizon) for horizon in (1200, 120))
    pairs = [(sum(_spreading(long)[1:]), sum(_spreading(short)[1:])) for _ in range(3)]
    yield Figure("10x steps, distributions: time", *summary(pairs), 12)


def tables() -> Iterator[Figure]:
    solution = solve(Reservoir())
    figures = in_turn(solution.to_records, solution.to_columns, lambda *_: None, rounds=3)
    yield Figure("Policy: to_records / to_columns", *figures)
    simulate = partial(solve(Warehouse()).simulate, 0, N)
    yield Figure(
        "Paths: to_columns / simulate", *in_turn(simulate().to_columns, simulate, lambda *_: None, rounds=3)
    )
