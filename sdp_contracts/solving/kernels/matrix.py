"""The kernels on arrays of floats, with NumPy and SciPy. They raise OverflowError if floats will not do."""

from __future__ import annotations

import sys
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.options import CURRENT
from sdp_contracts.base.rows import SLAB, Rows, is_narrow, weighted_sums
from sdp_contracts.base.types import Array, Indices, Mask, Some, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.solving.kernels.plain import Kernel, Task
from sdp_contracts.solving.kernels.ranking import first_best

OFTEN = 8
"""Steps that must share a step before it pays to prepare a matrix for it."""


class MatrixKernel(Kernel):
    """For any measure with a matrix form. It measures a block of equally wide rows at a time."""

    ranks = True

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        step, self.traits = task.step, task.meas._traits
        self.reward = step.reward if step.reward.dtype != object else step.reward.astype(np.float64)
        self.pays_by_z = len(self.reward) < step.size
        weight, self.starts = step.chances.weight, step.chances.starts
        self.weight: Any = None if weight is None else weight.astype(np.float64, copy=False)

    @classmethod
    def applies(cls, task: Task) -> bool:
        return task.in_floats and task.model.monad.is_shipped and task.meas._traits.matrix is not None

    def weights(self, rows: Some, entries: Some, width: int) -> Any:
        """The weights of one of `by_z`'s blocks, as a matrix."""
        if self.starts is None:
            return self.weight[entries].reshape(-1, width)
        starts = self.starts[rows]
        if self.step.chances.is_one_for_all or (starts[0] == starts[-1] and not np.ptp(starts)):
            return np.broadcast_to(self.weight[starts[0] : starts[0] + width], (len(starts), width))
        if not len(self.weight) % width and np.array_equal((lines := starts // width) * width, starts):
            return self.weight.reshape(-1, width).take(lines, axis=0, mode="clip")
        return np.lib.stride_tricks.sliding_window_view(self.weight, width)[starts]

    def rewards(self, rows: Some, entries: Some, width: int) -> Values:
        """The rewards of a block, as a matrix or as one column."""
        return self.reward[rows, None] if self.pays_by_z else self.reward[entries].reshape(-1, width)

    @cached_property
    def mean_reward(self) -> Array:
        """The expected reward of each z."""
        if self.model.monad.is_certain:
            return self.reward.astype(np.float64, copy=False)
        result = np.zeros(len(self.step.zs))
        for rows, entries, width in self.step.by_z.blocks():
            weights = self.weights(rows, entries, width)
            rewards = np.broadcast_to(self.rewards(rows, entries, width), weights.shape)
            result[rows] = weighted_sums(rewards.astype(np.float64, copy=False), weights)
        return result

    @np.errstate(all="ignore")
    def worths(self, t: int, later: Values, pairs: Indices) -> Values:
        worths = self._of_pairs(self.measured(self.model.objective.at(t).brought_back(later)), pairs)
        if not np.isfinite(worths).all():
            raise OverflowError
        return worths

    def _of_pairs(self, measured: Values, pairs: Some) -> Values:
        if self.step.posts.amounts is None:
            return measured[pairs]
        worths = measured.take(self.step.zs_of(pairs), mode="clip")
        if isinstance(pairs, slice) and (by_control := self.step.posts.by_control) is not None:
            worths.reshape(-1, len(by_control))[:] += by_control.astype(np.float64, copy=False)
        else:
            worths += self.step.paid(pairs).astype(np.float64, copy=False)  # type: ignore[union-attr]
        return worths

    def measured(self, later: Values) -> Values:
        """The value of each z, given the discounted values of the next states."""
        assert self.traits.matrix
        result = np.zeros(len(self.step.zs))
        for rows, entries, width in self.step.by_z.blocks():
            values = _added(self.step.landing.values(later, entries), self.rewards(rows, entries, width))
            if self.traits.tail == 1 and self.step.chances.is_one_for_all:
                result[rows] = weighted_sums(values, self.weight[self.step.chances.slots(0)])
            else:
                weights = values if self.weight is None else self.weights(rows, entries, width)
                result[rows] = self.traits.matrix(values, weights)
        return result

    @np.errstate(all="ignore")
    def best(self, t: int, later: Values, good: Mask) -> tuple[Values, Indices]:
        objective, rows = self.model.objective.at(t), self.step.choices.by_state
        measured, lowest = self.measured(objective.brought_back(later)), objective.costs
        are_all_good = all_of(good)
        values, chosen = np.empty(len(rows)), np.empty(len(rows), np.int32)
        for states, pairs, some in rows.slabs():
            worths = self._of_pairs(measured, pairs)
            values[states], places = first_best(some, worths, None if are_all_good else good[pairs], lowest)
            chosen[states] = places + pairs.start if pairs.start else places
        return values, chosen


def _added(values: Values, rewards: Values) -> Values:
    """Their sums as a matrix. NumPy is slow to add one column to narrow rows, so those go by columns."""
    values = values.reshape(len(rewards), -1)
    if values.shape == rewards.shape or not is_narrow(*values.shape):
        values += rewards
        return values
    result = np.empty(values.shape, order="F")
    for j in range(values.shape[1]):
        np.add(values[:, j], rewards[:, 0], out=result[:, j])
    return result


class SparseKernel(MatrixKernel):
    """For the expected value, or for no chance at all, which is one sparse product."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        """The matrix must spell out shared weights and neighbours. On narrow rows, NumPy alone is quick."""
        step, traits = task.step, task.meas._traits
        only_interpolates = task.model.monad.is_certain and traits.nests and bool(step.next.lattice)
        if not (super().applies(task) and (traits.tail == 1 or only_interpolates)):
            return False
        is_narrow_step = bool(step.by_z.width) and is_narrow(len(step.zs), step.by_z.width)
        is_at_hand = step.chances.starts is None and not step.next.lattice and not is_narrow_step
        fits = step.size * step.next.corners <= CURRENT.get().max_transitions
        repays_scipy = task.work > (1e5 if "scipy.sparse" in sys.modules else 2e7)
        return repays_scipy and fits and (task.uses >= OFTEN or is_at_hand)

    @cached_property
    def matrix(self) -> Any:
        """The probabilities of the next states. Outcomes that share one are merged, where that pays."""
        step, slabs = self.step, list(self.step.by_z.slabs(4 * SLAB))
        sample = slabs[len(slabs) // 2] if slabs and self.task.uses >= OFTEN else None
        if not sample or self._merged(*sample).nnz > 0.75 * sample[2].total:
            return self._slab(slice(None), slice(None), step.by_z)
        from scipy.sparse import vstack

        return vstack([self._merged(*slab) for slab in slabs], format="csr")

    def _slab(self, pairs: slice, entries: slice, rows: Rows) -> Any:
        weights = np.ones(rows.total) if self.model.monad.is_certain else self.step.chances.weights(pairs)
        weights = weights.astype(np.float64, copy=False)
        landing = self.step.landing
        if not self.step.next.lattice:
            return _sparse(weights, landing.target[entries], rows, len(self.step.next))
        shape, landing = (rows.total, self.step.next.corners), landing.part(entries)
        spread, targets = np.empty(shape), np.empty(shape, np.int32)
        for start in range(0, rows.total, SLAB // 4):  # a part this small fits in the cache
            some = slice(start, start + SLAB // 4)
            for corner, (states, share) in enumerate(landing.corners(some)):
                targets[some, corner], spread[some, corner] = states, weights[some] * share
        return _sparse(spread.ravel(), targets.ravel(), Rows(rows.bounds * shape[1]), len(self.step.next))

    def _merged(self, pairs: slice, entries: slice, rows: Rows) -> Any:
        """A product adds up repeated entries in one pass, where `sum_duplicates` would sort them."""
        return self._slab(pairs, entries, rows) @ self._identity

    @cached_property
    def _identity(self) -> Any:
        n = len(self.step.next)
        return _sparse(np.ones(n), np.arange(n, dtype=np.int32), Rows(np.arange(n + 1)), n)

    def measured(self, later: Values) -> Values:
        result: Array = self.matrix @ later
        result += self.mean_reward
        return result


def _sparse(weights: Array, targets: Array, rows: Rows, columns: int) -> Any:
    from scipy.sparse import csr_array

    bounds = rows.bounds.astype(np.int32 if rows.total < 2**31 else np.int64)
    return csr_array((weights, targets, bounds), shape=(len(rows), columns))
