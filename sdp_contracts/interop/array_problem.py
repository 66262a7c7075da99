"""A problem whose every step is one transition matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sdp_contracts import measures
from sdp_contracts.base.display import show
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.survey import Sealed
from sdp_contracts.base.values import Array
from sdp_contracts.problem import StochasticProblem
from sdp_contracts.tables.arrays import from_stage
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.stage import Space, Stage, Tables


class Arrays(Sealed):
    """Private copies of a model's arrays, not yet checked. The first `sources` states are the initial ones.

    Each state-control pair has an entry in `owners`, which is sorted, an entry in `controls` and a row.
    """

    def __init__(
        self, states: Sequence[Any], sources: int, owners: Array, controls: Array,
        bounds: Array, target: Array, weight: Array, reward: Array,
    ) -> None:  # fmt: skip
        rows = Rows(bounds.astype(np.int64))
        if not rows.full:  # in a matrix an empty row sums to 0, and is a mistake
            places = rows.bounds[:-1][rows.sizes == 0]
            target, weight, reward = (np.insert(array, places, 0) for array in (target, weight, reward))
            rows = Rows.of_sizes(np.maximum(rows.sizes, 1))
        space, by_state = Space(states), Rows.of_sizes(np.bincount(owners, minlength=len(states)))
        target, reward = target.astype(np.int32, copy=False), reward.astype(np.float64, copy=False)
        self.stage, self.sources = (
            Stage(space, by_state, controls, rows, space, target, weight, None, reward),
            sources,
        )

    def row(self, x: Any, y: Any) -> slice:
        span = self.stage.by_state[self.stage.states.index[x]]
        return self.stage.by_pair[span.start + self.stage.controls[span].tolist().index(y)]


@dataclass(frozen=True)
class ArrayProblem(StochasticProblem[Any, int]):
    """The callbacks serve the literal solver and the user. The tables are taken straight from the arrays."""

    _arrays: Arrays = field(repr=False)
    horizon: int
    meas: Any
    discount: Any

    def states(self, t: int) -> Sequence[Any]:
        return self._arrays.stage.states.items

    def initial_states(self) -> range:
        return range(self._arrays.sources)

    def controls(self, t: int, x: Any) -> list[int]:
        stage = self._arrays.stage
        return list(stage.controls[stage.by_state[stage.states.index[x]]].tolist())

    def step(self, t: int, x: Any, y: int) -> list[tuple[Any, float]]:
        stage, row = self._arrays.stage, self._arrays.row(x, y)
        assert stage.weight is not None
        outcomes = zip(stage.target[row].tolist(), stage.weight[row].tolist(), strict=True)
        return [(stage.next.items[state], p) for state, p in outcomes]

    def reward(self, t: int, x: Any, y: int, x_next: Any) -> float:
        stage, row = self._arrays.stage, self._arrays.row(x, y)
        if not len(found := stage.reward[row][stage.target[row] == stage.next.find(x_next)]):
            raise ValueError(f"{show(x_next)} is not an outcome of the control {y} in {show(x)}")
        return float(found[0])

    def _tables_from_arrays(self, model: Model) -> Tables:
        return replace(from_stage(model, self._arrays.stage), initial=np.arange(self._arrays.sources))


def checked(arrays: Arrays, horizon: int, meas: Any, discount: Any) -> ArrayProblem:
    try:
        return ArrayProblem(arrays, horizon, measures.expected_value if meas is None else meas, discount)
    except SdpError as error:
        error.__traceback__ = None
        raise
