"""The values that a problem can really hand its measure.

Under a monotone measure, every policy's values lie between those of the worst policy and of the best. Both
are policies, so whatever goes wrong on the way to them can go wrong in use, and is no false alarm.
"""

from __future__ import annotations

import math
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.types import Structure, Value, Values
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.induction import Backup, Decisions, Worth, backwards
from sdp_contracts.steps.step import Step


class Row(NamedTuple):
    """One pair's structure over 0, 1, ..., with its outcomes' worths under the worst policy and the best."""

    shape: Structure
    lows: list[Value]
    highs: list[Value]


class Ranges(NamedTuple):
    cases: int
    steps: int
    """How many steps, counted back from the horizon, were covered whole."""
    rows: list[Row]
    low: float
    high: float
    """The lowest and the highest number that the measure was handed."""


def ranges(subject: Subject) -> Ranges:
    """Raises the measSpec violation, if it meets one. A declared domain is followed through every step."""
    bounds = _Bounds(subject)
    steps = sum(1 for _ in takewhile(lambda _: bounds.budget >= 0, backwards(bounds)))
    return Ranges(bounds.cases, steps, bounds.rows, bounds.low, bounds.high)


class _Bounds(Backup):
    """Its values are two rows: those of the worst policy, and of the best. Over budget, it samples pairs."""

    task = "Bounding values"

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject.model, subject.domain)
        self.budget = math.inf if subject.objective.meas.domain else subject.profile.calls
        self.rng, self.most, self.cases, self.rows = subject.rng(), subject.profile.sweeps, 0, list[Row]()
        self.low, self.high = math.inf, -math.inf

    def terminal(self) -> Values:
        return np.stack([super().terminal()] * 2)

    def step(self, t: int, later: Values) -> Decisions:
        model, step = self.model, self.domain.tables.steps[t]
        pairs = self.domain.open_pairs(t)
        zs = np.unique(step.posts.of(pairs))
        cost = 2 * (step.by_z.take(zs).total + 2 * len(zs))
        if cost > self.budget:
            zs = np.sort(self.rng.sample(zs.tolist(), max(int(len(zs) * self.budget / cost), 1)))
            pairs = pairs[np.isin(step.posts.of(pairs), zs)]
        self.budget -= cost
        sides: list[Worth] = [_WatchedWorth(self, t, step, values) for values in later]
        with quietly():
            lows, highs = (side.of(pairs).tolist() for side in sides)
            for z in zs.tolist():
                self._keep_some(step, z, sides)
        bounds = np.zeros((2, len(step.states)), object)
        states, starts = np.unique(step.choices.state_of(pairs), return_index=True)
        for state, (start, end) in zip(
            states.tolist(), pairwise([*starts.tolist(), len(pairs)]), strict=True
        ):
            bounds[0, state] = lows[start + model.objective.worst(lows[start:end])]
            bounds[1, state] = highs[start + model.objective.best(highs[start:end])]
        return Decisions(bounds, np.zeros(len(step.states), np.int32))

    def _keep_some(self, step: Step, z: int, sides: list[Worth]) -> None:
        """Hold an even sample of all the rows."""
        self.cases += 2
        if (place := self.rng.randrange(self.cases // 2)) < self.most:
            lows, highs = (side.outcomes(z) for side in sides)
            self.rows.append(Row(step.structure(self.model.monad, z, range(len(lows))), lows, highs))
            if len(self.rows) > self.most:
                self.rows[place] = self.rows.pop()


class _WatchedWorth(Worth):
    """Notes the range of the numbers that it measures."""

    def __init__(self, bounds: _Bounds, t: int, step: Step, later: Values) -> None:
        super().__init__(bounds.model, t, step, later)
        self.bounds = bounds

    def measure(self, z: int, outcomes: list[Value]) -> Value:
        if not self.objective.algebra:
            self.bounds.low = min(self.bounds.low, *outcomes)
            self.bounds.high = max(self.bounds.high, *outcomes)
        return super().measure(z, outcomes)
