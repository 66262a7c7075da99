"""Put one step's screened batches together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Chances, Choices, Landing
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


def assemble(
    choices: Choices, draws: Chances | None, batches: Iterable[Batch], following: NextStates, room: Room
) -> Stage:
    stored, expected, makers = room
    n = len(choices.controls)
    order, sizes, structures = Growing(n, np.int64), Growing(n, np.int64), Growing(0, object)
    targets, weights, rewards = (
        Growing(expected, np.int32, fixed=True, make=makers[0]),
        Growing(expected, np.int64, make=makers[1]),
        Growing(expected, np.int64, make=makers[2]),
    )
    for batch in batches:
        limit_transitions(stored + targets.size + batch.rows.total)
        parts = batch.pairs, batch.rows.sizes, batch.structures, batch.target, batch.weights, batch.rewards
        for whole, part in zip((order, sizes, structures, targets, weights, rewards), parts, strict=True):
            if part is not None:
                whole.extend(part)
    rows, reward = Rows.of_sizes(sizes.array()), rewards.array()
    space, target = following.finished(targets.array())
    weight = weights.array() if following.model.monad.has_weights and not draws else None
    own = structures.array() if structures.size else None
    if (np.diff(order.array()) < 0).any():
        back = np.argsort(order.array())
        entries = rows.entries(back)
        rows, target, reward = rows.take(back), target[entries], reward[entries]
        weight, own = None if weight is None else weight[entries], None if own is None else own[back]
    chances = replace(draws, by_pair=rows) if draws else Chances(rows, weight, structures=own)
    if weight is not None and _rows_are_equal(weight, rows):
        chances = replace(chances, weight=weight[: rows.width].copy(), starts=np.zeros(len(rows), np.int32))
    # The copy of the choices leaves behind what they cached for the sources.
    return Stage(replace(choices), chances, Landing(space, target), reward)


def _rows_are_equal(weight: Array, rows: Rows) -> bool:
    if len(rows) < 2 or rows.width < 2 or weight.dtype == object:
        return False
    matrix = weight.reshape(-1, rows.width)
    return bool((matrix[-1] == matrix[0]).all() and (matrix == matrix[0]).all())
