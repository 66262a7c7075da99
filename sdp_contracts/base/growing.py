"""An array that is filled piece by piece."""

import numpy as np

from sdp_contracts.base.types import Array


class Growing:
    """A flat array of about `expected` entries. It keeps no piece, and its type widens unless `fixed`."""

    def __init__(self, expected: int, empty: type, *, fixed: bool = False) -> None:
        self.expected, self.size, self.fixed = expected, 0, fixed
        self.room: Array = np.empty(0, empty)

    def extend(self, piece: Array | None) -> None:
        if piece is None or not piece.size:
            return
        start, self.size = self.size, self.size + piece.size
        kind = self.room.dtype if self.fixed else np.result_type(self.room, piece) if start else piece.dtype
        if self.size > len(self.room) or kind != self.room.dtype:
            filled = self.room[:start]
            self.room = np.empty(self.expected if self.size <= self.expected else 2 * self.size, kind)
            self.room[:start] = filled
        self.room[start : self.size] = piece

    def array(self) -> Array:
        self.room.resize(self.size, refcheck=False)
        return self.room
