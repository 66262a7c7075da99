"""Remember where each pair's row is, so a `step` that ignores t is not asked again when the states change."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.values import Array, objects
from sdp_contracts.tables.lookalikes import kinds
from sdp_contracts.tables.spaces import Menu

PATIENCE = 100_000
"""Pairs remembered, with none ever met again, before concluding that states do not recur."""


class Recall:
    def __init__(self) -> None:
        self.places: dict[tuple[Any, ...], int] = {}
        self.useful = False
        self.abandoned = False

    def origins(self, t: int, menu: Menu) -> Array | None:
        """Where each pair last stood, as step << 32 | row, or -1. Notes that it now stands at step t."""
        n = len(menu.controls)
        if self.abandoned or (not self.useful and len(self.places) > PATIENCE and not self._meets(menu)):
            self.abandoned = True
            self.places.clear()
            return None
        keys = list(_keys(menu))
        origins = np.fromiter(map(self.places.get, keys, repeat(-1)), np.int64, n)
        self.places.update(zip(keys, range(t << 32, (t << 32) + n), strict=True))
        if not (origins >= 0).any():
            return None
        self.useful = True
        return origins

    def _meets(self, menu: Menu) -> bool:
        return any(map(self.places.__contains__, _keys(menu)))


def _keys(menu: Menu) -> Iterator[tuple[Any, ...]]:
    xs, ys = menu.pairs(slice(None))
    state_kinds = menu.by_state.spread(objects(kinds(menu.states.items))).tolist()
    return zip(xs, ys, state_kinds, kinds(ys), strict=True)


def by_source(origins: Array) -> Iterator[tuple[int, Array, Array]]:
    """For each earlier step: the pairs that can be copied from it, and their rows there."""
    steps = origins >> 32
    for step in np.unique(steps[origins >= 0]).tolist():
        pairs = np.flatnonzero(steps == step)
        yield step, pairs, origins[pairs] & 0xFFFFFFFF
