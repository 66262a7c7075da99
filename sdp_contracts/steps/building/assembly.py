"""Put one step's screened batches together."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows
from sdp_contracts.evaluating.batch import Batch, Outline
from sdp_contracts.screening.outcomes import NextStates
from sdp_contracts.steps.building.limits import limit_transitions
from sdp_contracts.steps.step import Step


class Room(NamedTuple):
    """The memory for one step."""

    stored: int
    """Transitions that are held already."""
    expected: int
    """About how many the step has."""


def assemble(outline: Outline, batches: Iterable[Batch], following: NextStates, room: Room) -> Step:
    stored, expected = room
    sizes: list[Rows] = []
    structures = Growing(0, object)
    targets, rewards = Growing(expected, np.int32, fixed=True), _Rewards(outline, room)
    weights = Growing(expected, np.int64)
    axes = lattice.between if (lattice := following.space.lattice) else ()
    coordinates = [Growing(expected, np.float64) for _ in axes]
    for batch in batches:
        assert batch.landing
        limit_transitions(stored + targets.size + batch.rows.total)
        sizes.append(batch.rows)
        rewards.extend(batch)
        parts = batch.structures, batch.weights, *batch.landing.arrays
        for whole, part in zip((structures, weights, targets, *coordinates), parts, strict=True):
            if part is not None:
                whole.extend(part)
    rows, reward = Rows.joined(sizes), rewards.all.array()
    landing = following.finished(targets.array(), *(along.array() for along in coordinates))
    weight = weights.array() if following.model.monad.has_weights else None
    own = structures.array() if structures.size else None
    return Step(outline.choices, outline.posts, outline.chances(rows, weight, own), landing, reward)


class _Rewards:
    """They are kept for each z and not for each transition, for as long as every batch allows it."""

    def __init__(self, outline: Outline, room: Room) -> None:
        self.room, self.all = room, Growing(len(outline.posts.zs), np.int64)
        self.width: int | None = None
        """The transitions that each entry stands for, or 0 once each has its own."""

    def extend(self, batch: Batch) -> None:
        width = batch.rows.width if len(batch.rewards) < batch.rows.total else 0
        if self.width != 0 and not (width and self.width in (None, width)):
            self.all.expected = self.room.expected
            if self.width:
                so_far, self.all = self.all.array(), Growing(self.room.expected, np.int64)
                self.all.extend(so_far.repeat(self.width))
            self.width = 0
        self.width = width if self.width is None else self.width
        self.all.extend(batch.rows.spread(batch.rewards) if width != self.width else batch.rewards)
