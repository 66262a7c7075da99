"""How the calls of a batch lie in the arrays that a `@vectorized` callback takes and gives.

Flat arrays, with an entry for each call, would always do. But calls are mostly every combination of some
states, controls and disturbances. A frame then gives each of those an axis, and NumPy broadcasts:

                     states  controls  ws
    stock             (100,     1,     1)
    order             (  1,    20,     1)
    demand            (  1,     1,    50)
    stock + order     (100,    20,     1)    2,000 sums, where flat arrays would take 100,000
    ... - demand      (100,    20,    50)

That order of axes is called upright. There are four variations on it:

- If the states are every combination of their fields' values, each field gets an axis of its own.
- Cases that are no such product all lie along the first axis. So do the calls, if rows differ in length.
- A control that a constraint has closed keeps its place, filled with an open control of the same state.
  So the callback is asked about nothing that is closed, and the extra answers are dropped.
- The callback sees no axis of length 1. Short axes are turned to the front, since NumPy is quick only
  along a long last axis.
"""

from __future__ import annotations

from functools import cached_property
from itertools import product
from operator import mod
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, mapped
from sdp_contracts.base.rows import Rows, is_narrow
from sdp_contracts.base.types import Array, Indices, Mask
from sdp_contracts.base.values import all_of

LONG = 16
"""The shortest axis that is worth having last."""


def _fits(length: int, axis: int) -> bool:
    return length in (1, axis)


class Frame:
    """The axes of one batch.

    Args:
        rows: The calls of each case.
        controls: The length of the controls' axis.
        is_open: A line for each state and a place for each control, if some are closed.
        fields: The lengths of the fields' axes, if they have any.
    """

    def __init__(
        self, rows: Rows, controls: int = 1, is_open: Mask | None = None, fields: tuple[int, ...] = ()
    ) -> None:
        self.rows, self.size = rows, rows.total
        self.width = max(rows.width, 1)
        self.controls, self.is_open = controls, is_open
        lines = self.size // (self.width * controls) if is_open is None else len(is_open)
        self.dims = dims = *(fields or (lines,)), controls, self.width
        axes = [axis for axis, n in enumerate(dims) if n > 1] or [0]
        last = max((i for i, axis in enumerate(axes) if dims[axis] >= LONG), default=len(axes) - 1)
        self.is_turned = last < len(axes) - 1 and is_narrow(self.size // dims[axes[-1]], dims[axes[-1]])
        self.axes = axes[last + 1 :] + axes[: last + 1] if self.is_turned else axes
        self.shape = self._laid_shape(dims)
        self.order = [*(axis for axis in range(len(dims)) if axis not in axes), *self.axes]
        self.back = list(map(self.order.index, range(len(dims))))

    def _upright(self, array: Array) -> Array:
        return array[(None,) * (len(self.dims) - array.ndim)].transpose(self.back)

    def _laid(self, upright: Array) -> Array:
        return np.ascontiguousarray(upright.transpose(self.order)[(0,) * (len(self.dims) - len(self.axes))])

    @cached_property
    def _places(self) -> Indices:
        """For each row, its place among all the controls of all the states."""
        assert self.is_open is not None
        return self.is_open.reshape(-1).nonzero()[0]

    @cached_property
    def _filled(self) -> Indices:
        """For each of those places, a row: its own, or a neighbour in the same state."""
        assert self.is_open is not None
        rows = self.is_open.reshape(-1).cumsum().reshape(self.is_open.shape) - 1
        return np.asarray(np.maximum(rows, rows[:, :1] + ~self.is_open[:, :1]))

    # Into the frame

    def along(self, axis: int, values: Array) -> Array:
        """These values, on one of the upright axes."""
        shape = [1] * len(self.dims)
        shape[axis] = -1
        return self._laid(values.reshape(shape))

    def of_controls(self, per_control: Array) -> Array:
        """The array of controls, given a value for each control of the menu."""
        column = self.along(-2, per_control)
        if self.is_open is None:
            return column
        is_open: Mask = self.is_open.reshape(self.dims[:-1])
        for axis in range(is_open.ndim - 1) if is_open.ndim > 2 else ():  # a constraint may ignore a field
            one = is_open[(slice(None),) * axis + (slice(1),)]
            is_open = one if all_of(is_open == one) else is_open
        result = np.empty(self._laid_shape((*is_open.shape, 1)), per_control.dtype)
        result[...] = column
        closed = (~is_open).reshape(-1).nonzero()[0]
        open_: Indices = (
            self._places if is_open.size == self.is_open.size else is_open.reshape(-1).nonzero()[0]
        )
        # The next open place is in the same state, unless all the rest are closed. Then the one before is.
        states, after = closed // self.controls, closed - np.arange(len(closed))
        following, before = open_.take(after, mode="clip"), open_.take(after - 1, mode="clip")
        places: Indices = np.where(following // self.controls == states, following, before)
        first = states * self.controls
        place: Any = *np.unravel_index(states, is_open.shape[:-1]), closed - first, 0
        self._upright(result)[place] = per_control[places - first]
        return result

    def of_rows(self, per_row: Array) -> Array:
        """An array in the frame, given a value for each case."""
        return self._of_lines(per_row[:, None]) if self.rows.width else self.rows.spread(per_row)

    def of_entries(self, per_entry: Array) -> Array:
        """An array in the frame, given a value for each call. If all rows are alike, one row will do."""
        return self._of_lines(per_entry.reshape(-1, self.width))

    def _of_lines(self, matrix: Array) -> Array:
        if len(matrix) == 1:
            return self.along(-1, matrix)
        matrix = matrix if self.is_open is None else matrix.take(self._filled, axis=0)
        return self._laid(matrix.reshape(*self.dims[:-1], matrix.shape[-1]))

    def _laid_shape(self, dims: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([dims[axis] for axis in self.axes])

    def fitted(self, answer: Any) -> Array:
        """An array that broadcasts to the frame, with as many axes. Any other raises ValueError."""
        array = np.asarray(answer)
        shape = (1,) * (len(self.shape) - array.ndim) + array.shape
        if shape != self.shape and (array.ndim > len(self.shape) or not all(map(_fits, shape, self.shape))):
            np.broadcast_to(array, self.shape)
        return array.reshape(shape)

    def stacked(self, narrow: Frame, *columns: Array) -> Array:
        """An array whose rows take an entry from each of these, which lie in a frame with rows of 1."""
        uprights = list(map(narrow._upright, columns))
        dims = *np.broadcast_shapes(*(upright.shape for upright in uprights))[:-1], len(columns)
        result = np.empty(self._laid_shape(dims), np.result_type(*columns))
        for place, upright in enumerate(uprights):
            self._upright(result)[..., place] = upright[..., 0]
        return result

    # Out of it

    def flat(self, array: Array, kind: Any = None) -> Array:
        """The array with an entry for each call."""
        if array.shape == self.shape and not self.is_turned and self.is_open is None:
            return array.reshape(-1).astype(kind or array.dtype, copy=False)
        return self._spelt_out(self._upright(array), self.width, kind or array.dtype)

    def is_one_row(self, array: Array) -> bool:
        """Whether the array is the same for every row."""
        return bool(self.rows.width) and array.size == self._upright(array).shape[-1]

    def per_row(self, array: Array) -> Array | None:
        """An entry for each row, if rows are wider than 1 and the array does not vary along them."""
        if self.width == 1 or (upright := self._upright(array)).shape[-1] > 1:
            return None
        return self._spelt_out(upright, 1, array.dtype)

    def _spelt_out(self, upright: Array, width: int, kind: Any) -> Array:
        result = np.empty((*self.dims[:-1], width), kind)
        if self.is_turned and self.controls * width <= LONG:
            for y, w in product(range(self.controls), range(width)):
                result[..., y, w] = upright[..., y % upright.shape[-2], w % upright.shape[-1]]
        elif self.is_turned and width > 1:
            for w in range(width):
                result[..., w] = upright[..., w % upright.shape[-1]]
        else:
            result[...] = upright
        lines = result.reshape(-1, width)
        return (lines if self.is_open is None else lines.take(self._places, axis=0, mode="clip")).reshape(-1)

    def _index(self, entries: Any) -> tuple[Any, ...]:
        """Where these calls are, along each axis that a callback sees."""
        rows = entries // self.width
        places = rows if self.is_open is None else self._places[rows]
        places = int(places) if type(entries) is int else places
        index = [entries - rows * self.width]
        for n in self.dims[-2:0:-1]:
            places, along = divmod(places, n)
            index.append(along)
        index = [places, *index[::-1]]
        return tuple([index[axis] for axis in self.axes])

    def scalars(self, columns: Columns, entry: int) -> Any:
        """What the columns hold for one call, as NumPy's numbers."""
        index = self._index(entry)
        return mapped(lambda array: array[tuple(map(mod, index, array.shape))], columns)

    def at(self, columns: Columns, entry: int) -> Any:
        """The same, as Python values."""
        return mapped(np.generic.item, self.scalars(columns, entry))

    def picked(self, columns: Columns, entries: Indices) -> Columns:
        """What the columns hold for these calls."""
        index = self._index(entries)

        def pick(array: Array) -> Array:
            place = None
            for along, n in zip(index, array.shape, strict=True):
                place = place if n == 1 else along if place is None else place * n + along
            return array.take(0 * entries if place is None else place, mode="clip")

        return mapped(pick, columns)

    def entry(self, array: Array, place: int) -> int:
        """A call with the value at this place of the flattened array, or else one of the same state."""
        index = dict(zip(self.axes, np.unravel_index(place, array.shape), strict=True))
        *pair, w = (int(index.get(axis, 0)) for axis in range(len(self.dims)))
        row = np.ravel_multi_index(pair, self.dims[:-1])
        return int((row if self.is_open is None else self._filled.item(row)) * self.width + w)
