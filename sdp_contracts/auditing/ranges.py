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
from sdp_contracts.solving.induction import Backup, Decisions, backwards
from sdp_contracts.solving.kernels import Kernel, Task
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

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject.model, subject.domain)
        self.budget = math.inf if subject.objective.meas.domain else subject.profile.calls
        self.rng, self.most, self.cases, self.rows = subject.rng(), subject.profile.sweeps, 0, list[Row]()
        self.low, self.high = math.inf, -math.inf

    def terminal(self) -> Values:
        return np.stack([super().terminal()] * 2)

    def step(self, t: int, later: Values) -> Decisions:
        model, step = self.model, self.domain.tables.steps[t]
        pairs = np.flatnonzero(self.domain.open_pairs(t))
        zs = np.unique(step.zs_of(pairs))
        cost = 2 * (step.transitions(zs).rows.total + 2 * len(zs))
        if cost > self.budget:
            zs = np.sort(self.rng.sample(zs.tolist(), max(int(len(zs) * self.budget / cost), 1)))
            pairs = pairs[np.isin(step.zs_of(pairs), zs)]
        self.budget -= cost
        kernel = Kernel(Task(model, step, model.objective.at(t).meas, in_floats=False))
        with quietly():
            lows, highs = (kernel.worths(t, side, pairs).tolist() for side in later)
            for z, *sides in zip(zs.tolist(), *(kernel.outcomes(t, side, zs) for side in later), strict=True):
                self._note(step, z, *sides)
        bounds = np.zeros((2, len(step.states)), object)
        states, starts = np.unique(step.choices.state_of(pairs), return_index=True)
        for state, (start, end) in zip(
            states.tolist(), pairwise([*starts.tolist(), len(pairs)]), strict=True
        ):
            bounds[0, state] = lows[start + model.objective.worst(lows[start:end])]
            bounds[1, state] = highs[start + model.objective.best(highs[start:end])]
        return Decisions(bounds, np.zeros(len(step.states), np.int32))

    def _note(self, step: Step, z: int, lows: list[Value], highs: list[Value]) -> None:
        """Widen the range to take in one row, and hold an even sample of all the rows."""
        if not self.model.objective.algebra:
            self.low, self.high = min(self.low, *lows, *highs), max(self.high, *lows, *highs)
        self.cases += 2
        if (place := self.rng.randrange(self.cases // 2)) < self.most:
            self.rows.append(Row(step.structure(self.model.monad, z, range(len(lows))), lows, highs))
            if len(self.rows) > self.most:
                self.rows[place] = self.rows.pop()
