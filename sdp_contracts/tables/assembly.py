"""Put one step's screened batches together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.batch import Batch, Outline
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Landing
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.stage import Stage


class Room(NamedTuple):
    """The memory for one step."""

    stored: int
    """Transitions that are held already."""
    expected: int
    """About how many the step has."""
    makers: Sequence[Callable[[int, Any], Array]] = (np.empty,) * 3
    """They give the empty arrays for its targets, weights and rewards."""


def assemble(outline: Outline, batches: Iterable[Batch], following: NextStates, room: Room) -> Stage:
    stored, expected, makers = room
    n = len(outline.choices.controls)
    order, sizes, structures = Growing(n, np.int64), list[Rows](), Growing(0, object)
    targets, weights, rewards = (
        Growing(expected, np.int32, fixed=True, make=makers[0]),
        Growing(expected, np.int64, make=makers[1]),
        Growing(expected, np.int64, make=makers[2]),
    )
    for batch in batches:
        limit_transitions(stored + targets.size + batch.rows.total)
        parts = batch.pairs, batch.structures, batch.target, batch.weights, batch.rewards
        sizes.append(batch.rows)
        for whole, part in zip((order, structures, targets, weights, rewards), parts, strict=True):
            if part is not None:
                whole.extend(part)
    rows, reward = Rows.joined(sizes), rewards.array()
    space, target = following.finished(targets.array())
    weight = weights.array() if following.model.monad.has_weights else None
    own = structures.array() if structures.size else None
    if (np.diff(order.array()) < 0).any():
        back = np.argsort(order.array())
        entries = rows.entries(back)
        rows, target, reward = rows.take(back), target[entries], reward[entries]
        weight = weight[entries] if weight is not None and len(weight) else weight
        own = None if own is None else own[back]
    # The copy of the choices leaves behind what they cached for the sources.
    return Stage(replace(outline.choices), outline.chances(rows, weight, own), Landing(space, target), reward)
