"""Put one step's screened batches together, storing once whatever is shared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Chances, Choices, Landing
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.stage import Stage


def assemble(
    choices: Choices,
    draws: Chances | None,
    batches: Iterable[Batch],
    following: NextStates,
    stored: int,
    expected: int,
    makers: Sequence[Callable[[int, Any], Array]] = (np.empty,) * 3,
) -> Stage:
    """The stage. `stored` transitions are held already, and this one is `expected` to add about so many.

    `makers` give the empty arrays for its targets, weights and rewards.
    """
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
        rows, target, reward = Rows.of_sizes(rows.sizes[back]), target[entries], reward[entries]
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


def sharing_with(last: Stage | None, stage: Stage) -> Stage:
    """The stage, using the arrays of an earlier one with the same pairs wherever they are equal."""
    if last is None or not np.array_equal(last.by_pair.bounds, stage.by_pair.bounds):
        return stage
    chances = replace(stage.chances, by_pair=last.by_pair)
    if not last.is_kept:
        return Stage(stage.choices, chances, stage.landing, stage.reward)
    chances = replace(
        chances,
        weight=_shared(last.chances.weight, chances.weight),
        starts=_shared(last.chances.starts, chances.starts),
    )
    landing = Landing(stage.next, _shared(last.landing.target, stage.landing.target))
    return Stage(stage.choices, chances, landing, _shared(last.reward, stage.reward))


def _shared(old: Any, new: Any) -> Any:
    """The old array if it equals the new. A few entries are compared first, which tells most arrays apart."""
    if old is None or new is None or old.dtype != new.dtype or old.dtype == object or len(old) != len(new):
        return new
    some = slice(None, None, len(old) // 64 + 1)
    return old if np.array_equal(old[some], new[some]) and np.array_equal(old, new) else new
