"""The kernel on arrays that measures only what it is asked about, where the others measure a whole step."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.solving.kernels.matrix import MatrixKernel
from sdp_contracts.solving.kernels.plain import Kernel, Task


class PartKernel(Kernel):
    """For a few pairs of a large step, such as those of one state. It raises OverflowError as they do."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        return task.pairs is not None and 4 * task.pairs < len(task.step.zs) and MatrixKernel.applies(task)

    @np.errstate(all="ignore")
    def worths(self, t: int, later: Values, pairs: Indices) -> Values:
        step, objective = self.step, self.model.objective.at(t)
        zs, places = step.distinct_zs(pairs)
        measured, whole = np.empty(len(zs)), step.transitions(zs)
        for some, _, rows in whole.rows.slabs():
            found = whole if rows is whole.rows else step.transitions(zs[some])
            values = objective.plus_each(found.rewards, found.landing.values(later))
            weights = np.ones(rows.total) if found.weights is None else found.weights.astype(np.float64)
            for block, entries, width in rows.blocks():
                matrices = (array[entries].reshape(-1, width) for array in (values, weights))
                measured[some][block] = self.measure_rows(t, zs[some][block], *matrices)
        worths = measured[places]
        if (paid := step.paid(pairs)) is not None:
            worths += paid.astype(np.float64, copy=False)
        if not np.isfinite(worths).all():
            raise OverflowError
        return worths

    def measure_rows(self, t: int, zs: Indices, values: Values, weights: Array) -> Values:
        """What each of these z is worth, given a row of outcomes for each."""
        assert self.task.meas._traits.matrix
        return self.task.meas._traits.matrix(values, weights)
