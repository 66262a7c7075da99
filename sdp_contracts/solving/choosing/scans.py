"""Value numbers along some lines straight from the `@vectorized` callbacks, without building a step.

A search asks a dozen times at each t, and to build a step takes far longer than the callbacks do. A scan
judges nothing: if anything is amiss it gives up, and the step that is then built names the fault.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, leaves, mapped
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import all_of
from sdp_contracts.evaluating import ask_on_arrays
from sdp_contracts.grids.grid import Grid
from sdp_contracts.model import Callback
from sdp_contracts.solving.choosing.stage import Stage
from sdp_contracts.spaces import Between, Coded, placed


class Scan:
    """Its arrays have an axis for the disturbances, one for the numbers tried, and one for the lines.

    Args:
        stage: It has a kernel, and `applies` to it.
        lines: Which of its step's lines.
        pairs: A good pair on each of those. Its noise is that of the whole line.
        numbers: Where that pair is on its line.
    """

    def __init__(self, stage: Stage, lines: Indices, pairs: Indices, numbers: Array) -> None:
        step, objective = stage.step, stage.model.objective.at(stage.t)
        after, self.stage, self.lines, self.open = step.after(pairs), stage, lines, numbers
        self.width, self.later = after.rows.width, objective.brought_back(stage.later)
        self.x = Coded(step.states, step.choices.state_of(pairs)).columns()
        self.w = () if after.noise is None else (mapped(self._by_line, after.noise.columns()),)
        odds = None if after.weights is None else self._by_line(after.weights.astype(float))[:, 0]
        self.weights = cache(lambda tried: None if odds is None else np.tile(odds, tried).T)

    def _by_line(self, per_transition: Array) -> Array:
        return np.ascontiguousarray(per_transition.reshape(-1, self.width).T)[:, None]

    @staticmethod
    def applies(stage: Stage, pairs: Indices) -> bool:
        """Whether all is on arrays, and moving along a line changes neither the noise nor what is viable."""
        (_, constraints, post, paid, *_), chance = stage.model.choose, stage.asking.model.chance
        asked = *constraints, post, paid, chance.outcome, chance.reward
        has_one_noise = chance.draw.unread & {"y", "z"} if chance.move else chance.monad.is_certain
        return bool(
            all(callback.on_arrays for callback in asked if callback)
            and has_one_noise
            and stage.kernel.task.in_floats
            and stage.model.objective.is_shipped
            and stage.step.next.lattice
            and all_of(stage.domain.viable[stage.t + 1])
            and stage.step.after(pairs).rows.width
        )

    def heights(self, numbers: Array) -> Array | None:
        """As `interval.Heights` gives them, or None."""
        try:
            with np.errstate(all="ignore"):
                return self._heights(numbers)
        except TOO_LARGE:
            raise
        except Exception:
            return None

    def _heights(self, numbers: Array) -> Array | None:
        model, lines = self.stage.model, self.stage.step.choices.lines
        choose, chance, shape = model.choose, model.chance, (self.width, *numbers.shape)
        assert lines
        is_open, pair = np.ones(numbers.shape, bool), (self.x, lines.columns(self.lines, numbers))
        for constraint in choose.constraints:  # no callback is asked about a control that is closed
            is_open &= self._asked(constraint, pair, "b")
            pair = self.x, lines.columns(self.lines, np.where(is_open, numbers, self.open))
        origin = (self._asked(choose.post, pair, "biufU"),) if choose.post else pair
        later, x_next = self._landed(self._asked(chance.outcome, (*origin, *self.w)))
        values = later + (self._asked(chance.reward, (*origin, *self.w, x_next)) if chance.reward else 0)
        values = values if values.shape == shape else np.broadcast_to(values, shape)
        rows, matrix = values.reshape(self.width, -1).T, self.stage.kernel.task.meas._traits.matrix
        assert matrix
        weights = self.weights(len(numbers))
        worths = matrix(rows, rows if weights is None else weights).reshape(numbers.shape)
        worths = worths + self._asked(choose.paid, pair) if choose.paid else worths
        if not math.isfinite(values.sum() + worths.sum()):
            return None
        heights: Array = model.objective.as_reward(worths)
        return np.where(is_open, heights, -np.inf) if choose.constraints else heights

    def _landed(self, points: Columns) -> tuple[Array, Columns]:
        """What these points are worth, and where they are once clipped. It raises if one is off the grid."""
        space = self.stage.step.next
        assert space.lattice
        if isinstance(space.items, Grid):  # NumPy does the usual case in one call
            ((_, cells),), (low, high) = space.lattice.between, (points.min(), points.max())
            if not (cells.lowest <= low and high <= cells.highest):
                raise ValueError
            ends = space.items[0], space.items[-1]
            is_inside = ends[0] <= low and high <= ends[1]
            later: Any = np.interp(points, cells.points, self.later)
            return later, points if is_inside else points.clip(*ends)
        lowest, fields = placed(space, points)  # type: ignore[misc]
        lowest, *along = np.broadcast_arrays(lowest, *space.lattice.coordinates(fields))
        later = Between(space, lowest.reshape(-1), [one.reshape(-1) for one in along]).values(self.later)
        return later.reshape(lowest.shape), space.lattice.joined(fields)

    def _asked(self, callback: Callback, arguments: tuple[Columns, ...], kinds: str = "biuf") -> Columns:
        answer = ask_on_arrays(callback, self.stage.t, arguments)
        if any(
            np.ma.isMaskedArray(part) or np.asarray(part).dtype.kind not in kinds for part in leaves(answer)
        ):
            raise TypeError
        return mapped(np.asarray, answer)
