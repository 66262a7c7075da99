"""Arrays that are filled piece by piece, and the memory that they are made in."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array

BLOCK = 1 << 24
"""Bytes.

NumPy asks for huge pages from 4 MB up, and those are many times quicker to touch for the first time.
"""

SMALL = 1 << 12
"""Entries. An array of fewer is not worth a place in a block."""


@cache
def _nothing(kind: type) -> Array:
    return np.empty(0, kind)


class Growing:
    """A flat array that is filled piece by piece, without keeping the pieces.

    Its type widens unless `fixed`.
    """

    def __init__(
        self, expected: int, empty: type, *, fixed: bool = False, make: Callable[[int, Any], Array] = np.empty
    ) -> None:
        self.expected, self.size, self.fixed, self.make = expected, 0, fixed, make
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
            self.room = self.make(self.expected, kind) if enough else np.empty(2 * self.size, kind)
            self.room[:start] = filled
        self.room[start : self.size] = piece

    def array(self) -> Array:
        if self.size < len(self.room) and self.room.base is None:
            self.room.resize(self.size, refcheck=False)
        return self.room if self.size == len(self.room) else self.room[: self.size]


class Blocks:
    """Cuts a series of like arrays from large blocks. A block is freed with the last array in it."""

    def __init__(self) -> None:
        self.rest: Array = np.empty(0)

    def take(self, to_come: int, size: int, kind: np.dtype[Any]) -> Array:
        """An empty array, of which about `to_come` will be needed."""
        if size > len(self.rest) or kind != self.rest.dtype:
            self.rest = np.empty(size * max(min(to_come, BLOCK // (size * kind.itemsize)), 1), kind)
        taken, self.rest = (
            self.rest[:size],
            self.rest[size:].copy() if size == len(self.rest) else self.rest[size:],
        )
        return taken
