"""The values that a problem can really hand its measure.

Under a monotone measure, every policy's values lie between those of the worst policy and of the best. Both
are policies, so whatever goes wrong on the way to them can go wrong in use, and is no false alarm.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.types import Indices, Mask, Structure, Value, Values
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.measures import Measure
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.choosing import Decisions, Picks
from sdp_contracts.solving.choosing.logit import Logit
from sdp_contracts.solving.induction import Backup, backwards
from sdp_contracts.solving.kernels import Kernel
from sdp_contracts.steps import Step

LAST = 6
"""Rows of the last step that are sure to be in the sample."""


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
    objective = subject.objective
    if objective.has_matrices and objective.adds_in(subject.tables.kinds) is float:
        with suppress(OverflowError):
            return _Bounds(subject, in_floats=True).ranges()
    return _Bounds(subject, in_floats=False).ranges()


class _Chosen(NamedTuple):
    """Some pairs of a step, their distinct z and states, and where each state's pairs start among them."""

    pairs: Indices
    zs: Indices
    states: Indices
    starts: Indices

    @classmethod
    def of(cls, step: Step, pairs: Indices) -> _Chosen:
        starts = np.flatnonzero(np.diff(states := step.choices.state_of(pairs), prepend=-1))
        return cls(pairs, step.distinct_zs(pairs)[0], states[starts], starts)


class _Bounds(Backup):
    """Its values are two rows: those of the worst policy, and of the best. Over budget, it samples pairs."""

    def __init__(self, subject: Subject, in_floats: bool) -> None:
        super().__init__(subject.model, subject.domain, in_floats=in_floats)
        self.seen = {objective.users_measure: Ranges() for objective in subject.objective.by_measure}
        self.budget = math.inf if any(meas.domain for meas in self.seen) else subject.profile.calls
        self.rng, self.most = np.random.default_rng(abs(subject.seed)), subject.profile.sweeps
        self.latest: tuple[Step, Mask, _Chosen] | None = None

    def ranges(self) -> dict[Measure, Ranges]:
        steps = sum(1 for _ in takewhile(lambda _: self.budget >= 0, backwards(self)))
        return {meas: replace(seen, steps=steps) for meas, seen in self.seen.items()}

    def terminal(self) -> Values:
        return np.stack([super().terminal()] * 2)

    def step(self, t: int, later: Values) -> Decisions:
        step, objective = self.domain.tables.steps[t], self.model.objective.at(t)
        is_open = self.domain.open_pairs(t)
        if self.latest is None or self.latest[0] is not step or not np.array_equal(self.latest[1], is_open):
            self.latest = step, is_open, _Chosen.of(step, np.flatnonzero(is_open))
        pairs, zs, states, starts = self.latest[2]
        cost = 2 * (step.transitions(zs).rows.total + 2 * len(zs))
        if cost > self.budget:
            zs = np.sort(self.rng.choice(zs, max(int(len(zs) * self.budget / cost), 1), replace=False))
            pairs, zs, states, starts = _Chosen.of(step, pairs[np.isin(step.zs_of(pairs), zs)])
        self.budget -= cost
        kernel = self.kernel(t)
        with quietly():
            lows, highs = (kernel.worths(t, side, pairs) for side in later)
            self._note(self.seen[objective.users_measure], kernel, t, later, zs)
        bounds = np.zeros((2, len(step.states)), lows.dtype)
        bounds[0, states] = objective.extremes(lows, starts, best=False)
        bounds[1, states] = objective.extremes(highs, starts, best=True)
        if self.model.shocks:  # the best policy mixes, and gains by it
            worths, is_valued = np.zeros(step.pairs), np.zeros(step.pairs, bool)
            worths[pairs], is_valued[pairs] = highs, True
            bounds = bounds.astype(np.result_type(bounds, float))
            bounds[1] = Logit(self.model).mixed(step.choices, worths, is_valued)[0]
        return Decisions(bounds, step, Picks(step.choices, np.zeros(len(step.states), np.int32)))

    def _note(self, seen: Ranges, kernel: Kernel, t: int, later: Values, zs: Indices) -> None:
        """Widen the range to take in these z, and hold an even sample of all the rows."""
        step, objective = kernel.step, self.model.objective.at(t)
        for some, _, _ in () if objective.algebra else step.transitions(zs).rows.slabs():
            found = step.transitions(zs[some])
            for side in later if self.in_floats else later.astype(object):
                values = objective.plus_each(found.rewards, found.landing.values(side))
                seen.low = min(seen.low, values.item(values.argmin()))
                seen.high = max(seen.high, values.item(values.argmax()))
        places = self.rng.integers(seen.cases // 2 + 1 + np.arange(len(zs)))
        # The first rows always stay: terminal values may be of other types and sizes than any that follow.
        is_kept = (places < self.most) & (
            (places >= LAST) | (seen.cases // 2 + np.arange(len(zs)) < self.most)
        )
        seen.cases, kept = seen.cases + 2 * len(zs), zs[is_kept]
        sides = (kernel.outcomes(t, side, kept) for side in later)
        for z, place, lows, highs in zip(kept.tolist(), places[is_kept], *sides, strict=True):
            seen.rows.append(Row(step.structure(self.model.monad, z, range(len(lows))), lows, highs))
            if len(seen.rows) > self.most:
                seen.rows[place] = seen.rows.pop()
