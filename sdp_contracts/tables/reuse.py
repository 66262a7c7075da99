"""Earlier steps' tables, so that callbacks that ignore t are not asked about the same pair again."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import objects
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.stage import Stage

PATIENCE = 100_000
"""Pairs remembered, with none ever met again, before concluding that states do not recur."""


class Recall:
    """Remembers where each pair last stood, for when the states change from step to step."""

    def __init__(self) -> None:
        self.places: dict[tuple[Any, ...], int] = {}
        self.useful = False
        self.abandoned = False

    def origins(self, t: int, choices: Choices) -> Array:
        """Where each pair last stood, as step << 32 | row, or -1. Notes that it now stands at step t."""
        n = len(choices.controls)
        if self.abandoned or (not self.useful and len(self.places) > PATIENCE and not self._meets(choices)):
            self.abandoned = True
            self.places.clear()
            return np.full(n, -1)
        keys = list(_keys(choices))
        origins = np.fromiter(map(self.places.get, keys, repeat(-1)), np.int64, n)
        self.places.update(zip(keys, range(t << 32, (t << 32) + n), strict=True))
        self.useful |= bool((origins >= 0).any())
        return origins

    def _meets(self, choices: Choices) -> bool:
        return any(map(self.places.__contains__, _keys(choices)))


def _keys(choices: Choices) -> Iterator[tuple[Any, ...]]:
    xs, ys = choices.pairs(slice(None))
    state_kinds = choices.by_state.spread(objects(kinds(choices.states.items))).tolist()
    return zip(xs, ys, state_kinds, kinds(ys), strict=True)


def by_step(origins: Array) -> Iterator[tuple[int, Array]]:
    """For each earlier step, the pairs that can be copied from it."""
    steps = origins >> 32
    for step in np.unique(steps[origins >= 0]).tolist():
        yield step, np.flatnonzero(steps == step)


def copy_moves(batch: Batch, old: Stage, rows: Array, *, same_states: bool, rewards: bool) -> None:
    """Fill the batch from these rows of an earlier stage."""
    entries = old.by_pair.entries(rows)
    batch.rows, batch.screened = old.by_pair.take(rows), True
    if same_states:
        batch.target = old.landing.target[entries]
    else:
        batch.outcomes = old.landing.states(entries)
    if not batch.draws:
        chances = old.chances
        slots = entries if chances.starts is None else chances.slots_of(rows, batch.rows)
        batch.weights = None if chances.weight is None else chances.weight[slots]
        batch.structures = None if chances.structures is None else chances.structures[rows]
    batch.rewards = old.reward[entries] if rewards else None


def copy_rewards(batch: Batch, old: Stage) -> None:
    """Where only the weights have changed since a stage with the same pairs, its rewards still hold."""
    bounds = old.by_pair.bounds[batch.pairs[0] : batch.pairs[-1] + 2]
    entries = slice(bounds[0], bounds[-1])
    if np.array_equal(bounds - bounds[0], batch.rows.bounds) and np.array_equal(
        old.landing.target[entries], batch.target
    ):
        batch.rewards, batch.screened = old.reward[entries], True
