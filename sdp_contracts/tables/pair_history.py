"""Where each state-control pair last stood, for when the states change from step to step."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.types import Indices
from sdp_contracts.tables.pools import Cases

PATIENCE = 100_000
"""Pairs remembered, with none ever met again, before concluding that states do not come back."""


class PairHistory:
    def __init__(self) -> None:
        self.places: dict[tuple[object, ...], int] = {}
        """For each pair, its step << 32 | its number in that step."""
        self.useful = self.abandoned = False

    def met_before(self, t: int, cases: Cases) -> tuple[Indices, Indices]:
        """For each pair, the step at which it last stood or -1, and its number there. It now stands at t."""
        n, origins = len(cases), np.full(len(cases), -1)
        if not self.useful and len(self.places) > PATIENCE and self.places.keys().isdisjoint(_keys(cases)):
            self.abandoned = True
            self.places.clear()
        if not self.abandoned:
            keys = list(_keys(cases))
            origins = np.fromiter(map(self.places.get, keys, repeat(-1)), np.int64, n)
            self.places.update(zip(keys, range(t << 32, (t << 32) + n), strict=True))
            self.useful |= bool((origins >= 0).any())
        return origins >> 32, origins & 0xFFFFFFFF


def _keys(cases: Cases) -> Iterator[tuple[object, ...]]:
    values = cases.take(slice(None))
    return zip(*values, *map(kinds, values), strict=True)
