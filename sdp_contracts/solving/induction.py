"""Backwards induction on the tables, in time linear in the horizon (section 6.1).

`backwards` is the loop, and a `Backup` does one step of it. A kernel values the step's pairs, and then a
rule from `choosing/` chooses among them.

Here a state is its number at step t, and a pair is a state with one of its controls. A state is usable if it
can be reached, and can last to the horizon. A pair is good if all its outcomes can last. `Domain` knows both.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Values
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing import Decisions, Rule, Stage, optimal_rule
from sdp_contracts.solving.kernels import Kernel, Task, kernel_for
from sdp_contracts.steps import Asking, Domain


def backwards(backup: Backup) -> Iterator[Decisions]:
    """The decisions of every step, from the last to the first."""
    steps, later = backup.domain.tables.steps, backup.terminal()
    for t in reversed(range(len(steps))):
        progress("Solving", 1 - t / len(steps))
        decided = backup.step(t, later)
        steps[t].choices.settle(decided.values, decided.picks.pairs)
        yield decided
        later = decided.values


class Backup:
    """From the values at t + 1, those at t: under the problem's own way of choosing, or under this `rule`."""

    def __init__(
        self, model: Model, domain: Domain, rule: Rule | None = None, in_floats: bool = False
    ) -> None:
        self.model, self.domain, self.in_floats = model, domain, in_floats
        self.tables, steps = domain.tables, domain.tables.steps
        self.rule = rule or optimal_rule(model, self.tables)
        self.asking = Asking.of_a_solve(model, self.tables)
        self.keys = [(step, id(model.objective.at(t).users_measure)) for t, step in enumerate(steps)]
        self.uses_left = Counter(self.keys)
        self.kernels: dict[object, Kernel] = {}

    def terminal(self) -> Values:
        """The values at the horizon."""
        return self.tables.terminal.astype(np.float64) if self.in_floats else self.tables.terminal

    def step(self, t: int, later: Values) -> Decisions:
        """The decisions at step t. The loop fills in the states in which the process ends."""
        stage = Stage(self.model, self.domain, t, self.tables.steps[t], self.asking, self.kernel(t), later)
        decided = self.rule.decide(stage)
        if self.model.objective.is_shipped:  # the other pairs can be valued later if anyone asks
            return decided
        return decided._replace(worths=np.concatenate([each.worths for each in stage.with_(decided.step)]))

    def kernel(self, t: int) -> Kernel:
        """The kernel for step t. It is kept only while an earlier t needs it, and its step is kept too."""
        model, step, key = self.model, self.domain.tables.steps[t], self.keys[t]
        if (kernel := self.kernels.pop(key, None)) is None:
            only_best = self.rule.wants_only_the_best
            meas, uses = model.objective.at(t).meas, self.uses_left[key]
            kernel = kernel_for(Task(model, step, meas, self.in_floats, only_best, uses, self.tables.work))
        self.uses_left[key] -= 1
        if self.uses_left[key] and (step.is_kept or self.keys[t - 1] == key):
            self.kernels[key] = kernel
        return kernel
