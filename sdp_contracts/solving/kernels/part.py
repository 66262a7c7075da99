"""The kernel on arrays that measures only what it is asked about, where the others measure a whole step."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.solving.kernels.matrix import MatrixKernel
from sdp_contracts.solving.kernels.plain import Kernel, Task
from sdp_contracts.steps import Step


class _Wanted:
    """Some pairs with their transitions. Steps that repeat mostly ask about the same pairs again."""

    def __init__(self, step: Step, pairs: Indices) -> None:
        self.pairs, (self.zs, self.places) = pairs, step.distinct_zs(pairs)
        self.paid = None if (paid := step.paid(pairs)) is None else paid.astype(np.float64, copy=False)
        slabs = step.transitions(self.zs).rows.slabs()
        self.slabs = [(some, step.transitions(self.zs[some])) for some, _, _ in slabs]


class PartKernel(Kernel):
    """For a few pairs of a large step, such as those of one state. OverflowError says floats won't do."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        return task.pairs is not None and 4 * task.pairs < len(task.step.zs) and MatrixKernel.applies(task)

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.latest: _Wanted | None = None

    @np.errstate(all="ignore")
    def worths(self, t: int, later: Values, pairs: Indices) -> Values:
        if self.latest is None or not np.array_equal(self.latest.pairs, pairs):
            self.latest = _Wanted(self.step, pairs)
        wanted, objective = self.latest, self.model.objective.at(t)
        measured = np.empty(len(wanted.zs))
        for some, found in wanted.slabs:
            values = objective.plus_each(found.rewards, found.landing.values(later))
            weights = (
                np.ones(len(values)) if found.weights is None else found.weights.astype(float, copy=False)
            )
            for block, entries, width in found.rows.blocks():
                matrices = (array[entries].reshape(-1, width) for array in (values, weights))
                measured[some][block] = self.measure_rows(t, wanted.zs[some][block], *matrices)
        worths = measured if isinstance(wanted.places, slice) else measured.take(wanted.places, mode="clip")
        if wanted.paid is not None:
            worths += wanted.paid
        if not all_of(np.isfinite(worths)):
            raise OverflowError
        return worths

    def measure_rows(self, t: int, zs: Indices, values: Values, weights: Array) -> Values:
        """What each of these z is worth, given a row of outcomes for each."""
        assert self.task.meas._traits.matrix
        return self.task.meas._traits.matrix(values, weights)
