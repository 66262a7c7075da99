"""Put one step's screened batches together, storing once whatever is shared."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.batch import Batch, Draws
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.stage import Stage


def assemble(
    choices: Choices,
    draws: Draws | None,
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
    stage = Stage(
        choices.states,
        choices.by_state,
        choices.controls,
        rows,
        space,
        target,
        weight,
        own,
        reward,
        stops=choices.stops,
        stop_values=choices.stop_values,
    )
    if draws:
        return with_draws(stage, draws)
    if weight is not None and _rows_are_equal(weight, rows):
        return replace(stage, weight=weight[: rows.width].copy(), starts=np.zeros(len(rows), np.int32))
    return stage


def with_draws(stage: Stage, draws: Draws) -> Stage:
    return replace(
        stage, weight=draws.weight, structures=draws.structures, starts=draws.starts, noise=draws.noise
    )


def _rows_are_equal(weight: Array, rows: Rows) -> bool:
    if len(rows) < 2 or rows.width < 2 or weight.dtype == object:
        return False
    matrix = weight.reshape(-1, rows.width)
    return bool((matrix[-1] == matrix[0]).all() and (matrix == matrix[0]).all())


def sharing_with(last: Stage | None, stage: Stage) -> Stage:
    """The stage, using the arrays of an earlier one with the same pairs wherever they are equal."""
    if last is None or not np.array_equal(last.by_pair.bounds, stage.by_pair.bounds):
        return stage
    names = ("starts", *(("target", "weight", "reward") if type(last) is Stage else ()))
    shared = {
        name: getattr(last, name) for name in names if _equal(getattr(last, name), getattr(stage, name))
    }
    return replace(stage, by_pair=last.by_pair, **shared)


def _equal(a: Any, b: Any) -> bool:
    """A few entries are compared first, since that is quick and tells most arrays apart."""
    if a is None or b is None or a.dtype != b.dtype or a.dtype == object or len(a) != len(b):
        return False
    return np.array_equal(a[:: len(a) // 64 + 1], b[:: len(a) // 64 + 1]) and np.array_equal(a, b)
