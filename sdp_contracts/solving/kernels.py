"""One step of backwards induction on arrays of floats, with NumPy and SciPy."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import SLAB, Rows
from sdp_contracts.base.types import Array, Indices, Mask, Some, Values
from sdp_contracts.model import Model
from sdp_contracts.tables.stage import Stage

OFTEN = 8
"""Steps that must share a stage before it pays to prepare a matrix for it."""


class MatrixKernel:
    """For any measure with a matrix form. A kernel serves one stage, however many steps share it."""

    uses = 1
    """The number of those steps."""

    def __init__(self, model: Model, stage: Stage) -> None:
        self.stage, self.traits = stage, model.objective.meas._traits
        self.as_reward = model.objective.as_reward
        self.reward = stage.reward if stage.reward.dtype != object else stage.reward.astype(np.float64)
        self.paid = None if (paid := stage.posts.paid()) is None else paid.astype(np.float64, copy=False)
        self.pays_by_z = len(self.reward) < stage.by_z.total
        weight, self.starts = stage.chances.weight, stage.chances.starts
        self.weight: Any = None if weight is None else weight.astype(np.float64, copy=False)

    def weights(self, rows: Some, entries: Some, width: int) -> Any:
        """The weights of one of `by_z`'s blocks, as a matrix."""
        if self.starts is None:
            return self.weight[entries].reshape(-1, width)
        starts = self.starts[rows]
        if (first := starts.min()) == starts.max():
            return np.broadcast_to(self.weight[first : first + width], (len(starts), width))
        return np.lib.stride_tricks.sliding_window_view(self.weight, width)[starts]

    def rewards(self, rows: Some, entries: Some, width: int) -> Values:
        """The rewards of a block, as a matrix or as one column."""
        return self.reward[rows, None] if self.pays_by_z else self.reward[entries].reshape(-1, width)

    def worths(self, later: Values) -> Values:
        """The value of each pair."""
        worths = self.stage.posts.per_pair(self.measured(later))
        if self.paid is not None:
            worths += self.paid
        return worths

    def measured(self, later: Values) -> Values:
        """The value of each z."""
        assert self.traits.matrix
        result, landing = np.zeros(len(self.stage.by_z)), self.stage.landing
        for rows, entries, width in self.stage.by_z.blocks():
            values = landing.values(later, entries).reshape(-1, width)
            values += self.rewards(rows, entries, width)
            result[rows] = self.traits.matrix(
                values, values if self.weight is None else self.weights(rows, entries, width)
            )
        return result

    def best(self, later: Values, good: Mask) -> tuple[Values, Indices]:
        """Each state's value and first best pair. They mean nothing where it has no good pair."""
        worths = self.as_reward(self.worths(later))
        if not good.all():
            worths[~good] = -np.inf
        values, chosen = _first_best(self.stage.by_state, worths)
        return self.as_reward(values), chosen


class SparseKernel(MatrixKernel):
    """For the expected value, which is one sparse product."""

    @cached_property
    def mean_reward(self) -> Array:
        result = np.zeros(len(self.stage.by_z))
        for rows, entries, width in self.stage.by_z.blocks():
            result[rows] = np.einsum(
                "ij,ij->i", self.rewards(rows, entries, width), self.weights(rows, entries, width)
            )
        return result

    @cached_property
    def matrix(self) -> Any:
        """The probabilities of the next states. Outcomes that share one are merged, where that pays."""
        stage, slabs = self.stage, list(self.stage.by_z.slabs(4 * SLAB))
        sample = slabs[len(slabs) // 2] if slabs and self.uses >= OFTEN else None
        if not sample or self._merged(*sample).nnz > 0.75 * sample[2].total:
            return self._slab(slice(None), slice(None), stage.by_z)
        weights, targets, sizes = (
            Growing(0, float),
            Growing(0, np.int32, fixed=True),
            Growing(len(stage.by_z), int),
        )
        for slab in slabs:
            merged = self._merged(*slab)
            for whole, part in (
                (weights, merged.data),
                (targets, merged.indices),
                (sizes, np.diff(merged.indptr)),
            ):
                whole.extend(part)
        return _sparse(weights.array(), targets.array(), Rows.of_sizes(sizes.array()), len(stage.next))

    def _slab(self, pairs: slice, entries: slice, rows: Rows) -> Any:
        weights = self.stage.chances.weights(pairs).astype(np.float64, copy=False)
        landing = self.stage.landing
        if len(corners := landing.neighbours(entries)) == 1:
            return _sparse(weights, corners[0], rows, len(self.stage.next))
        spread = np.stack([weights * part for part in landing.weights(entries)], axis=1).reshape(-1)
        targets = np.stack(corners, axis=1, dtype=np.int32, casting="unsafe").reshape(-1)
        return _sparse(spread, targets, Rows(rows.bounds * len(corners)), len(self.stage.next))

    def _merged(self, pairs: slice, entries: slice, rows: Rows) -> Any:
        """A product adds up repeated entries in one pass, where `sum_duplicates` would sort them."""
        return self._slab(pairs, entries, rows) @ self._identity

    @cached_property
    def _identity(self) -> Any:
        n = len(self.stage.next)
        return _sparse(np.ones(n), np.arange(n, dtype=np.int32), Rows(np.arange(n + 1)), n)

    def measured(self, later: Values) -> Values:
        if self.uses < OFTEN and self.starts is not None:  # not worth spelling the shared weights out
            return super().measured(later)
        result: Array = self.matrix @ later
        result += self.mean_reward
        return result


def _sparse(weights: Array, targets: Array, rows: Rows, columns: int) -> Any:
    from scipy.sparse import csr_array

    bounds = rows.bounds.astype(np.int32 if rows.total < 2**31 else np.int64)
    return csr_array((weights, targets, bounds), shape=(len(rows), columns))


def _first_best(rows: Rows, worths: Values) -> tuple[Values, Indices]:
    if rows.width:
        chosen = worths.reshape(-1, rows.width).argmax(axis=1) + rows.bounds[:-1]
        return worths.take(chosen), chosen.astype(np.int32)
    best = rows.reduce(np.maximum, worths, -np.inf)
    winners = np.append(np.flatnonzero(worths == rows.spread(best)), 0)
    return best, winners[np.searchsorted(winners[:-1], rows.bounds[:-1])].astype(np.int32)
