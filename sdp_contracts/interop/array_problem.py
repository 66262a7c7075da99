"""A problem whose every step is one transition matrix."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdp_contracts import measures
from sdp_contracts.base.errors import MalformedProblem, SdpError
from sdp_contracts.base.pickling import migrate, stored
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.evaluating import reads_matrix
from sdp_contracts.introspection.fingerprint import Sealed
from sdp_contracts.problem import StochasticProblem
from sdp_contracts.steps import Step, matrix_step
from sdp_contracts.text.display import show

_OPEN_AN_ACTION = "In the arrays, give the last state an action with a finite reward, such as staying put."


@stored
class Arrays(Sealed):
    """Private copies of a model's arrays, not yet checked. The first `sources` states are the initial ones.

    Each state-control pair has an entry in `owners`, which is sorted, an entry in `controls` and a row.
    """

    resting: frozenset[Any] = frozenset()
    """The states in which an episode is over, so that nothing that is chosen there matters."""

    def __init__(
        self, states: Sequence[Any], sources: int, owners: Array, controls: Array,
        bounds: Array, target: Array, weight: Array, reward: Array,
    ) -> None:  # fmt: skip
        rows = Rows(bounds.astype(np.int64))
        if not rows.full:  # in a matrix an empty row sums to 0, and is a mistake
            places = rows.bounds[:-1][rows.sizes == 0]
            target, weight, reward = (np.insert(array, places, 0) for array in (target, weight, reward))
            rows = Rows.of_sizes(np.maximum(rows.sizes, 1))
        self.matrix = matrix_step(states, owners, controls, rows, target, weight, reward)
        self.sources = sources

    __setstate__ = migrate

    def pair(self, x: Any, y: Any) -> int:
        choices, state = self.matrix.choices, self.matrix.states.number(x)
        return choices.pairs_of(state)[choices.controls_of(state).index(y)]


@stored
@dataclass(frozen=True)
class ArrayProblem(StochasticProblem[Any, int]):
    """The callbacks serve the literal solver and the user. The tables are taken straight from the arrays."""

    _arrays: Arrays = field(repr=False)
    horizon: int
    meas: Any
    discount: Any
    _terminal: tuple[Any, ...] | None = field(default=None, repr=False)

    _advice = {
        "probSpec": "In the arrays, make the probabilities for action y in x sum to 1, with none below 0. "
        "If they were rounded for print, divide each row by its sum.",
        "rewardSpec": "In the arrays, make this value finite. A reward of -inf must be for the whole action.",
        "wellPosed": _OPEN_AN_ACTION,
        "dead-ends": _OPEN_AN_ACTION,
    }

    @property
    def matrix(self) -> Step:
        return self._arrays.matrix

    @reads_matrix
    def states(self, t: int) -> Sequence[Any]:
        return self._arrays.matrix.states.items

    def initial_states(self) -> range:
        return range(self._arrays.sources)

    @reads_matrix
    def controls(self, t: int, x: Any) -> list[int]:
        return self.matrix.choices.controls_of(self.matrix.states.number(x))

    @reads_matrix
    def step(self, t: int, x: Any, y: int) -> list[tuple[Any, float]]:
        after: Any = self.matrix.after_one(self._arrays.pair(x, y))
        return list(zip(after.landing.points().take(), after.weights.tolist(), strict=True))

    @reads_matrix
    def reward(self, t: int, x: Any, y: int, x_next: Any) -> float:
        after = self.matrix.after_one(self._arrays.pair(x, y))
        if not len(found := after.rewards[after.landing.target == self.matrix.next.find(x_next)]):
            raise ValueError(f"{show(x_next)} is not an outcome of the control {y} in {show(x)}")
        return float(found[0])

    @property
    def terminal_value(self) -> Callable[[Any], Any]:
        """With none given it is the default, which costs no call for each state."""
        return super().terminal_value if self._terminal is None else self._terminal.__getitem__


def checked(
    arrays: Arrays,
    horizon: int,
    meas: Any,
    discount: Any,
    terminal: Any = None,
    kind: type[ArrayProblem] = ArrayProblem,
) -> ArrayProblem:
    """The problem, or else its refusal, without our frames."""
    try:
        return kind(
            arrays,
            horizon,
            measures.expected_value if meas is None else meas,
            discount,
            _by_state(terminal, arrays.sources),
        )
    except SdpError as error:
        error.__traceback__ = None
        raise


def _by_state(terminal: Any, n: int) -> tuple[Any, ...] | None:
    if terminal is None:
        return None
    given = (
        [terminal[x] for x in range(n) if x in terminal]
        if isinstance(terminal, Mapping) and len(terminal) == n
        else terminal
    )
    if np.shape(values := np.array(given, object)) not in ((n,), (n, 1)):
        raise MalformedProblem(
            f"terminal must hold one value for each of the {n:,} states, unlike {show(terminal, 60)}."
        )
    return tuple(values.ravel().tolist())
