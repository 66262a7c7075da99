"""The search for a counterexample to measMon.

Any f <= g is a chain of rises of one outcome at a time, so it is enough to sweep one outcome upwards and
watch for a fall. A fixed set of sweeps visits the places where real faults hide; Hypothesis draws more,
steered towards the flattest slope.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from sdp_contracts.auditing import rounding
from sdp_contracts.auditing.falls import Judge
from sdp_contracts.auditing.probing import SCALES, grid
from sdp_contracts.auditing.ranges import Row
from sdp_contracts.auditing.witness import Fall, replaced
from sdp_contracts.base.options import progress
from sdp_contracts.base.stopwatch import note
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.monads.flat import WIDEST
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import PROFILES, Subject

Point = tuple[Any, Any]
"""An outcome's value, and the measure there."""

FIXED, PER_SWEEP = 12_000, 45
"""About how many calls the fixed sweeps make, and each drawn one."""
RETRIED = 0.1
"""The share of sweeps on two points of which the statement is run, though they show no fall."""
_SPREAD = [0, 10, -10, 4, 7, -3, 2, -6, 13, 9, -8, 5]


class Search:
    def __init__(self, subject: Subject, judge: Judge) -> None:
        self.subject, self.judge, self.probe, self.started = subject, judge, judge.probe, time.monotonic()
        self.cases, self.flattest, self.rng = 0, 0.0, subject.rng()
        self.coarse = [*map(self.probe.fold, grid(1, 4)), *self.probe.anchors]

    def run(self, rows: Sequence[Row]) -> int:
        """Returns how many pairs f <= g were compared. `rows` are the problem's own, if there is one."""
        from hypothesis import strategies as st

        probe, subject = self.probe, self.subject
        own = [v for row in rows for v in (*row.lows, *row.highs) if abs(v) < 1e150]
        centres = [*probe.anchors, *map(float, own[:: len(own) // 8 + 1])]
        with quietly():
            self.fixed()
            self.thin_slices()
            if own:
                self.in_range(rows, float(min(own)), float(max(own)))

        def drawn(case: Any) -> int:
            (shape, values, unit), pick = case
            i, before = pick % len(values), self.cases
            far = self.coarse[pick % 6 :: 6]
            self.sweep(shape, values, i, [*self.near(values, i, unit), *far], zooms=1)
            return self.cases - before

        cases = st.tuples(probe.any_case(SCALES, centres), st.sampled_from(range(5 * WIDEST)))
        return self.cases + sample(
            cases, drawn, subject.profile.sweeps, subject.seed, lambda: round(-self.flattest, 3)
        )

    def fixed(self) -> None:
        probe, fold = self.probe, self.probe.fold
        edges = [v for anchor in probe.anchors for v in _either_side(anchor, abs(anchor))]
        # A sure thing shows any fault of a utility function.
        dense = [*grid(1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9), *(k / 2 for k in range(-200, 201))]
        self.sweep(probe.monad.ret(0), [0.0], 0, [*map(fold, dense), *edges], zooms=20)
        # A long shot makes a penalty on spread outweigh the gain.
        chances = [0.5, 0.25, 0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-9]
        for shape, _ in probe.shapes(*([1 - p, p] for p in chances)):
            for i in (1, 0):
                self.sweep(shape, [fold(0.0)] * 2, i, [*self.coarse, *edges], zooms=2)
        # Ties and changes of rank, at each scale and about each threshold.
        centres = [(k * unit, unit) for scale in SCALES for unit in [scale / 10] for k in (0, 15)]
        centres += [(-1.5 * scale, scale / 10) for scale in SCALES[::2]]
        centres += [(anchor, abs(anchor) / 100 or 1.0) for anchor in probe.anchors[:16]]
        for turn, (centre, unit) in enumerate(centres):
            self.about(centre, unit, turn, [1, 1], [2, 1, 1], [1, 2, 3, 4], [1] * WIDEST)
        # Every number of outcomes, and any larger one that the measure mentions.
        sizes = [*range(3, WIDEST + 1), *(int(c) + 1 for c in probe.constants if WIDEST <= c <= 40)]
        for n in sizes:
            self.about(15, 1, n, [1] * n, range(1, n + 1), far=True)
        # Rare outcomes, alone and merging across a threshold on probability.
        levels = [*(10.0**-e for e in range(1, 9)), *(c for c in probe.constants if 2e-9 < c < 0.8)]
        for p in (*(0.6 * level for level in levels), 1e-9):
            for turn in (1, 2):
                self.about(
                    15, 1, turn, [1 - 2 * p, p, p], [(1 - 2 * p) / 2, p, p, (1 - 2 * p) / 2], far=turn == 1
                )
                self.about(-15, -1, turn, [1 - 2 * p, p, p], outer=True)

    def thin_slices(self) -> None:
        """Sweep a rare outcome just below, across and just above each level of cumulative probability."""
        cases = [
            (level, width * min(level, 1 - level), start)
            for level in self.probe.levels
            for width in (2e-3, 1e-4)
            for start in (-2, -0.5, 1)
        ]
        cases += [(k / 40, 1e-3, -2) for k in range(1, 40)]
        for level, tiny, start in cases:
            below = level + start * tiny
            for shape, _ in self.probe.shapes([below, tiny, 1 - below - tiny]):
                for low, high in (0, 100), (-100, 0):
                    rungs = [self.probe.fold(low + k * (high - low)) for k in (0, 0.01, 0.5, 0.99, 1)]
                    self.sweep(shape, [rungs[0], rungs[2], rungs[-1]], 1, rungs, zooms=0)

    def about(
        self,
        centre: float,
        unit: float,
        turn: int,
        *odds: Sequence[float],
        far: bool = False,
        outer: bool = False,
    ) -> None:
        """Sweep one outcome of each shape. With `outer`, the first outcome lies to one side of the rest."""
        for shape, n in self.probe.shapes(*odds):
            offsets = [5 * k if outer else _SPREAD[k] if k < WIDEST else k + 2 for k in range(n)]
            values = [self.probe.fold(float(f"{centre + unit * k:.15g}")) for k in offsets]
            rungs = [*self.near(values, turn % n, abs(unit)), *(self.coarse[::3] if far else ())]
            self.sweep(shape, values, turn % n, rungs, zooms=0)

    def in_range(self, rows: Sequence[Row], low: float, high: float) -> None:
        unit = (high - low) / 20 or 1.0
        across = [low + k * unit for k in range(21)]
        self.sweep(self.probe.monad.ret(0), [low], 0, [low + k * unit / 20 for k in range(401)], zooms=5)
        self.about((low + high) / 2, unit, 1, [1, 1], [2, 1, 1], [1, 2, 3, 4], [1] * WIDEST)
        budget = self.subject.profile.calls * 4
        for turn, (shape, lows, highs) in enumerate(rows):
            values, i = (lows, highs)[turn % 2], turn // 2 % len(lows)
            if budget > 0 and max(map(abs, (*lows, *highs))) < 1e150:
                rungs = [lows[i], highs[i], highs[i] + 1, *across, *self.near(values, i, unit)]
                self.sweep(shape, values, i, rungs, zooms=1)
                budget -= len(values) * len(rungs)

    def near(self, values: Sequence[Value], i: int, unit: float) -> Iterator[Any]:
        """Onto and just past each other outcome and nearby threshold, and tiny and large steps."""
        yield values[i]
        closest = heapq.nsmallest(WIDEST, set(values) - {values[i]}, key=lambda v: abs(v - values[i]))
        for other in (*closest, *heapq.nsmallest(2, self.probe.anchors, key=lambda a: abs(a - values[i]))):
            yield from _either_side(other, unit)
        for step in (1e-4, 1, 30, 1000):
            yield from (values[i] - step * unit, values[i] + step * unit)

    def sweep(
        self, shape: Structure, values: Sequence[Value], i: int, rungs: Iterable[Value], zooms: int
    ) -> None:
        def trace(at: Iterable[Value]) -> list[Point]:
            scored = ((v, self.probe.score(shape, replaced(values, i, v))) for v in at)
            points = [point for point in scored if point[1] is not None]
            self.cases += max(len(points) - 1, 0)
            self.watch(shape, values, i, points)
            return points

        points = trace(sorted(set(rungs)))
        if len(points) > 1 and (self.cases < len(points) or self.rng.random() < RETRIED):
            low, high = sorted(v for v, _ in self.rng.sample(points, 2))
            self.judge.try_anyway(Fall(shape, replaced(values, i, low), replaced(values, i, high)))
        self.show_progress()
        slopes = _slopes(points)
        self.flattest = min(slopes, default=0.0) / (max(map(abs, slopes), default=0.0) or 1.0)
        # A small jump down hides between two rungs that still rise. It shows as a dent in the slope.
        dents = [
            (depth, k)
            for k in range(1, len(slopes) - 1) if zooms
            if (depth := (min(slopes[k - 1], slopes[k + 1]) - slopes[k]) * (points[k + 1][0] - points[k][0]))
            > self.noise(abs(points[k][0]) + abs(points[k][1]))
        ]  # fmt: skip
        for _, k in heapq.nlargest(zooms, dents):
            (left, _), (right, _) = points[k : k + 2]
            for _ in range(10):
                inner = trace(sorted({left, right, *(left + (right - left) * q / 4 for q in (1, 2, 3))}))
                slopes = _slopes(inner)
                if len(slopes) < 2 or max(slopes) - min(slopes) <= 1e-9 * abs(max(slopes)):
                    break
                k = slopes.index(min(slopes))
                left, right = inner[k][0], inner[k + 1][0]

    def noise(self, size: float) -> float:
        return 100 * rounding.floor(size) + self.judge.accuracy.error(size)

    def watch(self, shape: Structure, values: Sequence[Value], i: int, points: list[Point]) -> None:
        falls, peak = [], points[0] if points else (0, 0)
        reach = max(map(abs, replaced(values, i, 0)))
        for point in points:
            if point[1] >= peak[1]:
                peak = point
            elif peak[1] - point[1] > (least := rounding.floor(max(reach, *map(abs, (*peak, *point))))):
                falls.append(((peak[1] - point[1]) / least, peak[0], point[0]))
        for _, low, high in heapq.nlargest(3, falls):
            self.judge.consider(Fall(shape, replaced(values, i, low), replaced(values, i, high)))

    def show_progress(self) -> None:
        """Say once that a measure is slow."""
        calls, spent = self.probe.calls, time.monotonic() - self.started
        whole, quick = (
            FIXED + PER_SWEEP * profile.sweeps for profile in (self.subject.profile, PROFILES["quick"])
        )
        progress("Trying the measure", min(calls / whole, 1))
        if 1 < spent < math.inf and spent * whole > 15 * calls:
            self.started, name = -math.inf, self.subject.objective.meas.name
            saving = " With --profile quick it makes fewer." * (whole > quick)
            note(f"{name} takes {1000 * spent / calls:.2g} ms a call, and measMon makes thousands.{saving}")


def _either_side(value: Value, unit: float) -> tuple[Any, ...]:
    return value - 1e-6 * unit, value, value + 1e-6 * unit


def _slopes(points: list[Point]) -> list[float]:
    return [max(min(float((d - b) / (c - a or 1)), 1e300), -1e300) for (a, b), (c, d) in pairwise(points)]
