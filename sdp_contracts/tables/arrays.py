"""Tables straight from a transition matrix, judged by the same code as the answers of callbacks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from sdp_contracts.base.options import within
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import Array
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.rewards import blame_value
from sdp_contracts.tables.stage import Stage, Tables
from sdp_contracts.tables.steps import limit_transitions, screen_weights
from sdp_contracts.tables.tabulate import limit_values


def from_stage(model: Model, stage: Stage) -> Tables:
    """The tables of a problem whose every step is this unchecked one."""
    n, rows, raw = len(stage.states), stage.by_pair, stage.weight
    assert raw is not None
    within("max_states", n, "The model has more than {} states.")
    limit_transitions(len(stage.target))
    limit_values(n * (model.horizon + 1))
    tables = Tables([stage.states] * (model.horizon + 1), [], np.arange(n), np.zeros(n))
    faults = tables.faults

    def arguments(pair: int) -> tuple[Any, ...]:
        return 0, *stage.pair(pair)

    weight: Array = raw.astype(np.float64, copy=False)
    with np.errstate(invalid="ignore"):
        broken = np.flatnonzero(~np.isfinite(weight))
        keep = screen_weights(model, faults, rows, weight, raw, {raw.dtype.type}, broken, arguments)
    screened = replace(stage, weight=weight)
    if keep is not None:
        rows = Rows.of_sizes(rows.reduce(np.add, keep.astype(np.int64), 0))
        screened = replace(
            stage, by_pair=rows, target=stage.target[keep], weight=weight[keep], reward=stage.reward[keep]
        )
    for entry in np.flatnonzero(~np.isfinite(screened.reward)).tolist():
        case = (*arguments(rows.owner(entry)), stage.next.items[screened.target[entry]])
        blame_value(model, faults, "reward", case, screened.reward.item(entry))
    faults.asked.update(states=n, controls=n, step=len(rows), reward=len(screened.target))
    tables.stages = [screened] * model.horizon
    return tables
