"""One step of backwards induction on arrays of floats, with NumPy and SciPy."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.rows import SLAB, Rows
from sdp_contracts.base.values import Array
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.stage import Stage


class MatrixKernel:
    """For any measure with a matrix form. A kernel serves one stage, however many steps share it."""

    def __init__(self, model: Model, stage: Stage) -> None:
        self.stage, self.traits, self.discount = stage, model.meas._traits, float(model.discount)
        self.reward = stage.reward if stage.reward.dtype != object else stage.reward.astype(np.float64)
        self.weight: Any = None if stage.weight is None else stage.weight.astype(np.float64, copy=False)

    def worths(self, following: Array) -> Array:
        """The value of each pair."""
        assert self.traits.matrix
        result, later = np.zeros(len(self.stage.by_pair)), self.discount * following
        for rows, entries, width in self.stage.by_pair.blocks():
            values = (self.reward[entries] + later.take(self.stage.target[entries])).reshape(-1, width)
            weights = values if self.weight is None else self.weight[entries].reshape(-1, width)
            result[rows] = self.traits.matrix(values, weights)
        return result

    def best(self, following: Array, good: Array) -> tuple[Array, Array]:
        """Each state's value and first best pair. They mean nothing where it has no good pair."""
        worths = self.worths(following)
        if not good.all():
            worths[~good] = -np.inf
        return _first_best(self.stage.by_state, worths)


class SparseKernel(MatrixKernel):
    """For the expected value, which is one sparse product."""

    @cached_property
    def mean_reward(self) -> Array:
        rows = self.stage.by_pair
        result = np.zeros(len(rows))
        for top in range(0, len(rows), SLAB):
            bounds = rows.bounds[top : top + SLAB + 1]
            span = slice(bounds[0], bounds[-1])
            result[top : top + SLAB] = Rows(bounds - bounds[0]).reduce(
                np.add, self.weight[span] * self.reward[span], 0
            )
        return result

    @cached_property
    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        stage = self.stage
        narrow = np.int32 if len(stage.target) < 2**31 else np.int64
        content = self.weight, stage.target, stage.by_pair.bounds.astype(narrow)
        return csr_array(content, shape=(len(stage.by_pair), len(stage.next)))

    def worths(self, following: Array) -> Array:
        result: Array = self.matrix @ (self.discount * following)
        result += self.mean_reward
        return result


def _first_best(rows: Rows, worths: Array) -> tuple[Array, Array]:
    if rows.width:
        chosen = worths.reshape(-1, rows.width).argmax(axis=1) + rows.bounds[:-1]
        return worths.take(chosen), chosen.astype(np.int32)
    best = rows.reduce(np.maximum, worths, -np.inf)
    winners = np.append(np.flatnonzero(worths == rows.spread(best)), 0)
    return best, winners[np.searchsorted(winners[:-1], rows.bounds[:-1])].astype(np.int32)
