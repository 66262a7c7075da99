"""Where each state-control pair last stood, for when the states change from step to step."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.types import Indices
from sdp_contracts.base.values import objects
from sdp_contracts.tables.links import Choices

PATIENCE = 100_000
"""Pairs remembered, with none ever met again, before concluding that states do not come back."""


class PairHistory:
    def __init__(self) -> None:
        self.places: dict[tuple[object, ...], int] = {}
        """For each pair, its step << 32 | its number in that step."""
        self.useful = self.abandoned = False

    def met_before(self, t: int, choices: Choices) -> tuple[Indices, Indices]:
        """For each pair, the step at which it last stood or -1, and its number there. It now stands at t."""
        n, origins = len(choices.controls), np.full(len(choices.controls), -1)
        if not self.useful and len(self.places) > PATIENCE and self.places.keys().isdisjoint(_keys(choices)):
            self.abandoned = True
            self.places.clear()
        if not self.abandoned:
            keys = list(_keys(choices))
            origins = np.fromiter(map(self.places.get, keys, repeat(-1)), np.int64, n)
            self.places.update(zip(keys, range(t << 32, (t << 32) + n), strict=True))
            self.useful |= bool((origins >= 0).any())
        return origins >> 32, origins & 0xFFFFFFFF


def _keys(choices: Choices) -> Iterator[tuple[object, ...]]:
    xs, ys = choices.pairs(slice(None))
    state_kinds = choices.by_state.spread(objects(kinds(choices.states.items))).tolist()
    return zip(xs, ys, state_kinds, kinds(ys), strict=True)
