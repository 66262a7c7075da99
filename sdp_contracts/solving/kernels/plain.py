"""What a kernel is, and the one in plain Python, which works for any monad, measure and values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.stopwatch import timing
from sdp_contracts.base.types import Indices, Mask, Value, Values
from sdp_contracts.measures import Measure
from sdp_contracts.measures.base import matrix_form
from sdp_contracts.model import Model
from sdp_contracts.steps import Step

_AS_A_MATRIX = "Give it a form on arrays too, with @measure(matrix=...)."


class Task(NamedTuple):
    """What a kernel is wanted for. One kernel serves all the t that share a step and a measure."""

    model: Model
    step: Step
    meas: Measure
    in_floats: bool
    """Whether floats can hold the values."""
    wants_only_the_best: bool = False
    """Whether each state's first best pair will do, with no value for the others."""
    uses: int = 1
    """How many t it will serve."""
    work: int = 0
    """The transitions of the whole solve, which may repay loading a library. 0 in a query."""
    pairs: int | None = None
    """How many of the step's pairs are wanted, if not all."""


class Kernel:
    """Values pairs. To add a way of doing that, subclass this and list it in `KERNELS`."""

    ranks = False
    """Whether it has `best`."""

    def __init__(self, task: Task) -> None:
        self.task, self.model, self.step = task, task.model, task.step

    @classmethod
    def applies(cls, task: Task) -> bool:
        """Whether it can do the task, and is worth the time that it takes to set up."""
        return True

    def worths(self, t: int, later: Values, pairs: Indices) -> Values:
        """What each of these pairs is worth at step t, given the values of the next states."""
        zs, places = self.step.distinct_zs(pairs)
        measured = np.empty(len(zs), object)
        objective, paid, meas = self.model.objective.at(t), self.step.paid(pairs), self.task.meas
        could_be_quick = objective.monad.is_shipped and not (objective.algebra or matrix_form(meas))
        with timing(meas.name, _AS_A_MATRIX if could_be_quick and not objective.is_shipped else ""):
            for i, (z, outcomes) in enumerate(zip(zs.tolist(), self.outcomes(t, later, zs), strict=True)):
                if self.task.work:
                    progress("Solving", 1 - (t + 1 - i / len(zs)) / self.model.horizon)
                measured[i] = self.measure(t, z, outcomes)
        return measured[places] if paid is None else objective.add_each(paid, measured[places])

    def best(self, t: int, later: Values, good: Mask) -> tuple[Values, Indices]:
        """Each state's value and first best pair. They mean nothing where it has no `good` pair."""
        raise NotImplementedError

    def outcomes(self, t: int, later: Values, zs: Indices) -> Iterator[list[Value]]:
        """For each z, what each of its transitions is worth: its reward, plus the value of where it lands."""
        plus = self.model.objective.at(t).plus
        for some, _, rows in self.step.transitions(zs).rows.slabs():
            found = self.step.transitions(zs[some])
            rewards, values = found.rewards.tolist(), found.landing.values(later).tolist()
            for row in map(rows.__getitem__, range(len(rows))):
                yield list(map(plus, rewards[row], values[row]))

    def measure(self, t: int, z: int, outcomes: list[Value]) -> Value:
        """What a z is worth: the measure of its outcomes."""
        values, draw = self.step.structure(self.model.monad, z, outcomes), self.model.chance.draw
        return self.model.objective.at(t).measure(values, lambda: draw.case((t, *self.step.zs.at(z))))
