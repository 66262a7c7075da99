"""Backwards induction on the tables, in time linear in the horizon (section 6.1).

`backwards` is the loop. What it does at each step is up to a `Backup`. The one here is plain Python, and
works for any monad, measure and values. `float_backup.py` does the same on arrays, with NumPy or Numba.

Here a state is its number at step t, and a pair is a state with one of its controls. A state is usable if it
can be reached, and can last to the horizon. A pair is good if all its outcomes can last. `Domain` knows both.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Indices, Value, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.maximising import choose
from sdp_contracts.steps.domain import Domain
from sdp_contracts.steps.step import Step


class Decisions(NamedTuple):
    """What is decided at one step. Only the entries of usable states mean anything."""

    values: Values
    choices: Indices
    """For each state, its pair or `ENDING`."""
    worths: Values | None = None
    """The value of each good pair. Kept if the measure is the user's, which may change later."""


def backwards(backup: Backup) -> Iterator[Decisions]:
    """The decisions of every step, from the last to the first."""
    steps, later = backup.domain.tables.steps, backup.terminal()
    for t in reversed(range(len(steps))):
        progress(backup.task, 1 - t / len(steps))
        decided = backup.step(t, later)
        steps[t].choices.settle(decided.values, decided.choices)
        yield decided
        later = decided.values


class Backup:
    """From the values at t + 1, those at t: under the best controls, or under a `policy` if one is given."""

    task = "Solving"

    def __init__(self, model: Model, domain: Domain, policy: Sequence[Indices] | None = None) -> None:
        self.model, self.domain, self.policy = model, domain, policy

    def terminal(self) -> Values:
        return self.domain.tables.terminal

    def step(self, t: int, later: Values) -> Decisions:
        """Value the pairs, and then choose among them. The loop fills in the states that end."""
        worths, deciding = self.worths(t, later), self.domain.deciding(t)
        choices = self.best_pairs(t, worths) if self.policy is None else self.policy[t]
        values = np.zeros(len(choices), worths.dtype)
        values[deciding] = worths[choices[deciding]]
        return Decisions(values, choices, None if self.model.objective.is_shipped else worths)

    def worths(self, t: int, later: Values) -> Values:
        """The value of each pair that may be chosen, or asked about afterwards."""
        step, wanted = self.domain.tables.steps[t], self._wanted(t)
        worths = np.zeros(step.pairs, object)

        def report(share: float) -> None:
            progress(self.task, 1 - (t + 1 - share) / self.model.horizon)

        worths[wanted] = Worth(self.model, t, step, later).of(wanted, report)
        return worths

    def best_pairs(self, t: int, worths: Values) -> Indices:
        """For each state, the good pair that `argmax` picks."""
        step, good = self.domain.tables.steps[t], self.domain.good(t)
        chosen = np.zeros(len(step.states), np.int32)
        for state in self.domain.deciding(t).tolist():
            pairs = (row := step.choices.by_state[state]).start + np.flatnonzero(good[row])
            x, ys = step.states.items[state], tuple(step.choices.controls.take(pairs))
            chosen[state] = pairs[choose(self.model, t, x, ys, worths[pairs].tolist())]
        return chosen

    def _wanted(self, t: int) -> Indices:
        if self.policy is not None and self.model.objective.is_shipped:
            return self.policy[t][self.domain.deciding(t)]  # the others can be valued later, if anyone asks
        return self.domain.open_pairs(t)


class Worth:
    """What the choices of step t are worth, given the values of the next states."""

    def __init__(self, model: Model, t: int, step: Step, later: Values) -> None:
        self.model, self.t, self.step, self.later = model, t, step, later
        self.objective = model.objective.at(t)

    def outcomes(self, z: int) -> list[Value]:
        """What each transition of a z is worth: its reward, plus the value of where it lands."""
        return next(self._outcomes(np.array([z])))

    def _outcomes(self, zs: Indices) -> Iterator[list[Value]]:
        step = self.step
        for some, _, rows in step.by_z.take(zs).slabs():
            entries = step.by_z.entries(zs[some])
            rewards, values = (
                step.rewards(entries).tolist(),
                step.landing.values(self.later, entries).tolist(),
            )
            for row in map(rows.__getitem__, range(len(rows))):
                yield list(map(self.objective.plus, rewards[row], values[row]))

    def measure(self, z: int, outcomes: list[Value]) -> Value:
        """What a z is worth: the measure of its outcomes."""
        step, draw = self.step, self.model.chance.draw
        values = step.structure(self.model.monad, z, outcomes)
        return self.model.objective.measure(values, lambda: draw.case((self.t, *step.zs.at(z))))

    def of(self, pairs: Indices, report: Callable[[float], None] = lambda share: None) -> Values:
        """What choosing each of these pairs is worth: what it pays at once, and the worth of its z."""
        posts = self.step.posts
        first, places = distinct_rows([zs := posts.of(pairs)], len(pairs))
        zs = zs[first]
        measured = np.empty(len(zs), object)
        for i, (z, outcomes) in enumerate(zip(zs.tolist(), self._outcomes(zs), strict=True)):
            report(i / len(zs))
            measured[i] = self.measure(z, outcomes)
        paid = posts.paid(pairs)
        return measured[places] if paid is None else self.objective.add_each(paid, measured[places])
