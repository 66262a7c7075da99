"""How the transitions of a batch lie in the arrays that a `@vectorized` callback takes and gives."""

from __future__ import annotations

from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, mapped
from sdp_contracts.base.rows import Rows, is_narrow
from sdp_contracts.base.types import Array, Indices


class Frame:
    """Rows of one width make a matrix, and any others one long array.

    An array may have a single line along an axis over which it does not vary, so nothing is multiplied out
    before it must be. Narrow rows are turned to run down the matrix, since NumPy is quick only along it.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows, self.size, self.width = rows, rows.total, max(rows.width, 1)
        self.is_turned = self.width > 1 and is_narrow(len(rows), self.width)
        self.upright_shape = (self.size // self.width, self.width)
        self.shape = (self.size,) if self.width == 1 else self.upright_shape[:: -1 if self.is_turned else 1]

    def _upright(self, array: Array) -> Array:
        """As a matrix with a line for each row, or for each entry if the rows differ in width."""
        return array[:, None] if self.width == 1 else array.T if self.is_turned else array

    def _laid(self, upright: Array) -> Array:
        return upright[:, 0] if self.width == 1 else upright.T if self.is_turned else upright

    # Into the frame

    def of_rows(self, per_row: Array) -> Array:
        return self._laid(per_row[:, None]) if self.rows.width else self.rows.spread(per_row)

    def of_entries(self, per_entry: Array) -> Array:
        """Where all rows are alike, the entries of one will do."""
        return self._laid(per_entry.reshape(-1, self.width))

    def fitted(self, answer: Any) -> Array:
        """An array that broadcasts to the frame, with as many axes. Any other raises ValueError."""
        array = np.asarray(answer)
        if array.shape == self.shape:
            return array
        array = array.reshape((1,) * (len(self.shape) - array.ndim) + array.shape)
        if array.ndim > len(self.shape) or any(
            n != 1 and n != whole for n, whole in zip(array.shape, self.shape, strict=True)
        ):
            return np.broadcast_to(answer, self.shape)
        return array

    # Out of it

    def flat(self, array: Array, kind: Any = None) -> Array:
        """An entry for each transition."""
        if array.shape == self.shape and not self.is_turned:
            return array.reshape(-1).astype(kind or array.dtype, copy=False)
        result = np.empty(self.upright_shape, kind or array.dtype)
        if self.is_turned:
            for j in range(self.width):
                result[:, j] = array[j % len(array)]
        else:
            result[...] = self._upright(array)
        return result.reshape(-1)

    def per_row(self, array: Array) -> Array | None:
        """An entry for each row, if rows are wider than 1 and the array does not vary along them."""
        if self.width == 1 or (upright := self._upright(array)).shape[1] > 1:
            return None
        return upright[:, 0] if len(upright) > 1 else upright[0].repeat(len(self.rows))

    def at(self, columns: Columns, entry: int) -> Any:
        """What they hold for one transition, as Python values."""
        if self.width == 1:
            return mapped(lambda array: array.item(entry % len(array)), columns)
        i, j = divmod(entry, self.width)[:: -1 if self.is_turned else 1]
        return mapped(lambda array: array.item(i % len(array), j % array.shape[1]), columns)

    def picked(self, columns: Columns, entries: Indices) -> Columns:
        """What they hold for these transitions."""
        lines = entries // self.width
        places = entries - lines * self.width

        def pick(array: Array) -> Array:
            height, width = self._upright(array).shape
            if height == 1 or width == 1:
                return array.take(lines if height > 1 else places, mode="clip")
            return array.take(places * height + lines if self.is_turned else entries)

        return mapped(pick, columns)

    def entry(self, array: Array, place: int) -> int:
        """A transition that has the value at this place of the flattened array."""
        return int(np.ravel_multi_index(
            np.unravel_index(place, array.shape)[:: -1 if self.is_turned else 1],
            self.upright_shape[: array.ndim],
        ))  # fmt: skip

    def stacked(self, *per_row: Array) -> Array:
        """The matrix whose rows take an entry from each of these arrays. One entry may serve all rows."""
        if self.width == 1:
            return per_row[0]
        if len(set(map(len, per_row))) > 1:
            per_row = tuple(np.broadcast_arrays(*per_row))
        return np.stack(per_row, axis=0 if self.is_turned else 1)
