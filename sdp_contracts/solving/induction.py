"""Backwards induction on the tables, in time linear in the horizon (section 6.1).

`backwards` is the loop, and a `Backup` does one step of it. A kernel values the step's pairs, and then a
rule chooses among them: `best_decisions`, or a given policy.

Here a state is its number at step t, and a pair is a state with one of its controls. A state is usable if it
can be reached, and can last to the horizon. A pair is good if all its outcomes can last. `Domain` knows both.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Indices, Mask, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.model import Model
from sdp_contracts.solving.kernels import Kernel, Task, kernel_for
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.solving.maximising import choose, is_overridden
from sdp_contracts.steps import Domain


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
        progress("Solving", 1 - t / len(steps))
        decided = backup.step(t, later)
        steps[t].choices.settle(decided.values, decided.choices)
        yield decided
        later = decided.values


class Backup:
    """From the values at t + 1, those at t: under the best controls, or under a `policy` if one is given."""

    def __init__(
        self, model: Model, domain: Domain, policy: Sequence[Indices] | None = None, in_floats: bool = False
    ) -> None:
        self.model, self.domain, self.policy, self.in_floats = model, domain, policy, in_floats
        self.tables, steps = domain.tables, domain.tables.steps
        self.keys = [(step, id(model.objective.at(t).users_measure)) for t, step in enumerate(steps)]
        self.uses_left = Counter(self.keys)
        self.kernels: dict[object, Kernel] = {}

    def terminal(self) -> Values:
        """The values at the horizon."""
        return self.tables.terminal.astype(np.float64) if self.in_floats else self.tables.terminal

    def step(self, t: int, later: Values) -> Decisions:
        """The decisions at step t. The loop fills in the states in which the process ends."""
        kernel, domain, is_shipped = self.kernel(t), self.domain, self.model.objective.is_shipped
        if kernel.ranks and kernel.task.wants_only_the_best:  # it need not know which states are reachable
            values, choices = kernel.best(t, later, domain.good(t))
            if not all_of(domain.viable[t]):
                values[~domain.viable[t]] = 0
            return Decisions(values, choices)
        if self.policy is None:
            decided = best_decisions(kernel, t, later, domain.open_pairs(t))
            return decided._replace(worths=None) if is_shipped else decided
        choices, deciding = self.policy[t], domain.deciding(t)
        # With a shipped measure, the other pairs can be valued later if anyone asks.
        wanted = choices[deciding] if is_shipped else np.flatnonzero(domain.open_pairs(t))
        worths = _worths(kernel, t, later, wanted)
        values = np.zeros(len(choices), worths.dtype)
        values[deciding] = worths[choices[deciding]]
        return Decisions(values, choices, None if is_shipped else worths)

    def kernel(self, t: int) -> Kernel:
        """The kernel for step t. It is kept only while an earlier t needs it, and its step is kept too."""
        model, step, key = self.model, self.domain.tables.steps[t], self.keys[t]
        if (kernel := self.kernels.pop(key, None)) is None:
            only_best = self.policy is None and model.objective.is_shipped and not is_overridden(model)
            meas, uses = model.objective.at(t).meas, self.uses_left[key]
            kernel = kernel_for(Task(model, step, meas, self.in_floats, only_best, uses, self.tables.work))
        self.uses_left[key] -= 1
        if self.uses_left[key] and (step.is_kept or self.keys[t - 1] == key):
            self.kernels[key] = kernel
        return kernel


def best_decisions(kernel: Kernel, t: int, later: Values, good: Mask) -> Decisions:
    """In each state, the `good` pair that `argmax` picks. A state with none gets the value 0."""
    model, choices = kernel.model, kernel.step.choices
    worths = _worths(kernel, t, later, pairs := np.flatnonzero(good))
    deciding = np.flatnonzero(choices.reduce(np.logical_or, good, no_choice=False, ending=False))
    chosen, values = np.zeros(len(choices.states), np.int32), np.zeros(len(choices.states), worths.dtype)
    if worths.dtype == np.float64 and not is_overridden(model):
        _, best = first_best(choices.rows(slice(None)), worths.copy(), good, model.objective.costs)
        chosen[deciding] = best[deciding]
    else:
        starts = choices.state_of(pairs).searchsorted(deciding)
        for state, its in zip(deciding.tolist(), np.split(pairs, starts[1:]), strict=False):
            x, ys = choices.states.items[state], tuple(choices.controls.take(its))
            chosen[state] = its[choose(model, t, x, ys, worths[its].tolist())]
    values[deciding] = worths[chosen[deciding]]
    return Decisions(values, chosen, worths)


def _worths(kernel: Kernel, t: int, later: Values, pairs: Indices) -> Values:
    """An entry for each pair of the step: its worth if it is one of these, and otherwise 0."""
    found = kernel.worths(t, later, pairs)
    worths = np.zeros(kernel.step.pairs, found.dtype)
    worths[pairs] = found
    return worths
