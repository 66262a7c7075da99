"""Arrays that are filled piece by piece."""

from __future__ import annotations

from functools import cache

import numpy as np

from sdp_contracts.base.types import Array

SMALL = 1 << 12
"""Entries. A single piece with fewer is simply copied."""


@cache
def _nothing(kind: type) -> Array:
    return np.empty(0, kind)


class Growing:
    """A flat array that is filled piece by piece, without keeping the pieces.

    Its type widens unless `fixed`.
    """

    def __init__(self, expected: int, empty: type, *, fixed: bool = False) -> None:
        self.expected, self.size, self.fixed = expected, 0, fixed
        self.room: Array = _nothing(empty)

    def extend(self, piece: Array) -> None:
        if not piece.size:
            return
        start, self.size = self.size, self.size + piece.size
        if not start and self.size < SMALL and self.size >= self.expected:
            self.room = piece.astype(self.room.dtype if self.fixed else piece.dtype)
            return
        kind = self.room.dtype if self.fixed else np.result_type(self.room, piece) if start else piece.dtype
        if self.size > len(self.room) or kind != self.room.dtype:
            filled, enough = self.room[:start], self.size <= self.expected
            self.room = np.empty(self.expected if enough else 2 * self.size, kind)
            self.room[:start] = filled
        self.room[start : self.size] = piece

    def array(self) -> Array:
        if self.size < len(self.room) and self.room.base is None:
            self.room.resize(self.size, refcheck=False)
        return self.room if self.size == len(self.room) else self.room[: self.size]
