"""The figures for models that are written in their own structure."""

import statistics
import subprocess
import sys
from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import Figure, in_turn, summary, timed
from benchmarks.published import HELD_OUT, OTHERS, SIX
from sdp_contracts import DeterministicProblem, Grid, StochasticProblem, solve, vectorized


def from_start(make: Any) -> float:
    problem = make()
    return float(solve(problem).value(0, problem.start))


def loops() -> Iterator[Figure]:
    for models, aim in (SIX, 2.5), (OTHERS, None), (HELD_OUT, 4):
        ratios = []
        for name, (make, loop) in models.items():
            ratio, detail = in_turn(partial(from_start, make), loop, rounds=5)
            yield Figure(f"{name.capitalize()} / its loop", ratio, detail, 20)
            ratios.append(ratio)
        mean = statistics.geometric_mean(ratios)
        yield Figure(f"Those {len(ratios)} / their loops", mean, "geometric mean", aim)


PEAK = """
import re, sys
from benchmarks.published import SIX
from sdp_contracts import solve
solve(SIX[sys.argv[1]][0]())
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def peaks() -> Iterator[Figure]:
    for name in SIX:
        kilobytes = int(subprocess.check_output([sys.executable, "-c", PEAK, name]))
        yield Figure(f"Peak GB: {name}", kilobytes * 1024 / 1e9, "resident, in a process of its own", 1)


def tenfold() -> Iterator[Figure]:
    """The states of an explored model grow with its horizon, which is set to give a tenth as many."""
    cases: list[tuple[str, str, Any, Any]] = [("states", name, {}, {"scale": 10}) for name in list(SIX)[:4]]
    cases += [("steps", name, {}, {"horizon": 10 * SIX[name][0].horizon}) for name in list(SIX)[:4]]
    cases += [
        ("states", "swing option", {"horizon": 139}, {}),
        ("states", "clinical trial", {"horizon": 33}, {}),
    ]
    for what, name, *sizes in cases:
        base, larger = (partial(from_start, partial(SIX[name][0], **size)) for size in sizes)
        base()
        yield Figure(
            f"10x {what}, {name}: time", *summary([(timed(larger)[1], timed(base)[1]) for _ in range(3)]), 12
        )


@dataclass(frozen=True)
class Tiny(DeterministicProblem[int, int]):
    """Ten transitions a step, all asked again at each."""

    horizon: int

    def states(self, t: int) -> range:
        return range(5)

    def controls(self, t: int, x: int) -> range:
        return range(2)

    def step(self, t: int, x: Any, y: Any) -> Any:
        return (x + y + t) % 5

    def reward(self, t: int, x: Any, y: Any, x_next: Any) -> Any:
        return x_next - y * t


class TinyOnArrays(Tiny):
    step, reward = vectorized(Tiny.step), vectorized(Tiny.reward)


class TinyWithNoise(StochasticProblem[int, int]):
    """Its controls and its noise change at every step too."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon

    def states(self, t: int) -> range:
        return range(5)

    def controls(self, t: int, x: int) -> range:
        return range(2 + t % 2)

    def noise(self, t: int, x: int, y: int) -> dict[int, float]:
        return {0: 1 / (t + 2), 1: 1 - 1 / (t + 2)}

    @vectorized
    def transition(self, t: int, x: Any, y: Any, w: Any) -> Any:
        return (x + y + w + t) % 5

    @vectorized
    def reward(self, t: int, x: Any, y: Any, w: Any, x_next: Any) -> Any:
        return x_next - y * t


class Queues(StochasticProblem[tuple[int, int], int]):
    """Which of two queues to serve. Its states are explored by plain callbacks that ignore t."""

    horizon, start = 100, (0, 0)

    def initial_states(self) -> list[tuple[int, int]]:
        return [self.start]

    def controls(self, t: int, x: Any) -> range:
        return range(2)

    def noise(self, t: int, x: Any, served: int) -> dict[int, float]:
        return {0: 0.2, 1: 0.2, 2: 0.6}

    def transition(self, t: int, x: Any, served: int, event: int) -> Any:
        return tuple(max(n + (event == i) - (event == 2 and served == i), 0) for i, n in enumerate(x))

    def cost(self, t: int, x: Any, served: int, event: int, after: Any) -> Any:
        return x[0] + 0.01 * x[1] ** 2


def recalling() -> Iterator[Figure]:
    def asked_again() -> float:
        with patch("sdp_contracts.steps.building.recalling.LARGE", sys.maxsize):
            return from_start(Queues)

    yield Figure(
        "Plain, explored: asked again / recalled",
        *in_turn(asked_again, partial(from_start, Queues), rounds=3),
    )


def overheads() -> Iterator[Figure]:
    for name, make in ("plain", Tiny), ("vectorised", TinyOnArrays), ("all reads t", TinyWithNoise):
        pairs = [[timed(lambda: solve(make(n)))[1] for n in (3000, 1000)] for _ in range(5)]  # noqa: B023
        each = sorted((long - short) / 2 for long, short in pairs)
        yield Figure(f"Milliseconds a step: {name}", each[2], f"rounds {each[0]:.2g} to {each[-1]:.2g}", 0.5)
    grid, points = Grid(range(1000)), list(map(float, range(1000)))
    values = np.random.default_rng(0).uniform(0, 999, 100_000).tolist()

    def by_hand(value: float) -> float:
        above = bisect(points, value)
        return points[above] if points[above] - value < value - points[above - 1] else points[above - 1]

    def on_all(function: Callable[[float], object]) -> Callable[[], object]:
        return lambda: deque(map(function, values), maxlen=0)

    for method in grid.snap, grid.lottery:
        figures = in_turn(on_all(method), on_all(by_hand), compare=lambda *_: None)
        yield Figure(f"{method.__name__} / nearest by bisect", *figures)
