"""The values that a problem can really hand its measure.

Under a monotone measure, every policy's values lie between those of the worst policy and of the best. Both
are policies, so whatever goes wrong on the way to them can go wrong in use, and is no false alarm.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.types import Structure, Value, Values
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.measures import Measure
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.induction import Backup, Decisions, backwards
from sdp_contracts.solving.kernels import Kernel, Task
from sdp_contracts.steps import Step


class Row(NamedTuple):
    """One pair's structure over 0, 1, ..., with its outcomes' worths under the worst policy and the best."""

    shape: Structure
    lows: list[Value]
    highs: list[Value]


@dataclass
class Ranges:
    """What one measure was handed."""

    cases: int = 0
    steps: int = 0
    """How many steps, counted back from the horizon, were covered whole."""
    rows: list[Row] = field(default_factory=list)
    low: float = math.inf
    high: float = -math.inf
    """The lowest and the highest number."""


def ranges(subject: Subject) -> Ranges:
    """Raises the measSpec violation, if it meets one. A declared domain is followed through every step."""
    return (subject.whole or subject).once(_by_measure)[subject.objective.users_measure]


def _by_measure(subject: Subject) -> dict[Measure, Ranges]:
    bounds = _Bounds(subject)
    steps = sum(1 for _ in takewhile(lambda _: bounds.budget >= 0, backwards(bounds)))
    return {meas: replace(seen, steps=steps) for meas, seen in bounds.seen.items()}


class _Bounds(Backup):
    """Its values are two rows: those of the worst policy, and of the best. Over budget, it samples pairs."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject.model, subject.domain)
        self.seen = {objective.users_measure: Ranges() for objective in subject.objective.by_measure}
        self.budget = math.inf if any(meas.domain for meas in self.seen) else subject.profile.calls
        self.rng, self.most = subject.rng(), subject.profile.sweeps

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
                self._note(self.seen[model.objective.at(t).users_measure], step, z, *sides)
        bounds = np.zeros((2, len(step.states)), object)
        states, starts = np.unique(step.choices.state_of(pairs), return_index=True)
        for state, (start, end) in zip(
            states.tolist(), pairwise([*starts.tolist(), len(pairs)]), strict=True
        ):
            bounds[0, state] = lows[start + model.objective.worst(lows[start:end])]
            bounds[1, state] = highs[start + model.objective.best(highs[start:end])]
        return Decisions(bounds, np.zeros(len(step.states), np.int32))

    def _note(self, seen: Ranges, step: Step, z: int, lows: list[Value], highs: list[Value]) -> None:
        """Widen the range to take in one row, and hold an even sample of all the rows."""
        if not self.model.objective.algebra:
            seen.low, seen.high = min(seen.low, *lows, *highs), max(seen.high, *lows, *highs)
        seen.cases += 2
        if (place := self.rng.randrange(seen.cases // 2)) < self.most:
            seen.rows.append(Row(step.structure(self.model.monad, z, range(len(lows))), lows, highs))
            if len(seen.rows) > self.most:
                seen.rows[place] = seen.rows.pop()
