"""The three links of one step, as flat arrays.

A state owns a row of pairs, one for each of its controls. A pair owns a row of transitions, one for each w.
An array that a problem has no use for is None.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns, leaves
from sdp_contracts.base.lookalikes import kinds, uniform
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Control, Indices, Mask, Some, State, Value, Values
from sdp_contracts.tables.space import Space

ENDING = -1
"""The number of the choice `STOP`. Any other choice is a pair."""


@dataclass(eq=False)
class Choices:
    """Choose. A state in which the process ends has no pairs: its one choice is `ENDING`."""

    states: Space
    by_state: Rows
    controls: Array
    """For each pair, its control."""
    stops: Mask | None = None
    """For each state, whether the process ends there."""
    stop_values: Values | None = None
    """What `ENDING` pays in each of those states, in order."""

    def control(self, choice: int) -> Control:
        return STOP if choice == ENDING else self.controls.item(choice)

    def chosen(self, choices: Indices) -> Array:
        """The control of each of these choices."""
        result = np.full(len(choices), None)
        result.fill(STOP)
        result[choices != ENDING] = self.controls[choices[choices != ENDING]]
        return result

    def stops_in(self, state: int) -> bool:
        return self.stops is not None and bool(self.stops[state])

    def stop_value(self, state: int) -> Value:
        return self.split(np.array([state]))[2].item(0)

    def split(self, states: Indices) -> tuple[Indices, Indices, Values]:
        """Those of these states that go on, those that end, and what ending pays."""
        if self.stops is None or self.stop_values is None:
            return states, states[:0], np.empty(0, np.int64)
        ended = states[self.stops[states]]
        return states[~self.stops[states]], ended, self.stop_values[self._stop_numbers.searchsorted(ended)]

    @cached_property
    def _stop_numbers(self) -> Indices:
        return np.flatnonzero(self.stops)  # type: ignore[arg-type]

    def reduce(self, operation: np.ufunc, per_pair: Array, no_choice: object, ending: object) -> Array:
        """For each state, combine what its choices are worth. `ending` is what `ENDING` is worth."""
        result = self.by_state.reduce(operation, per_pair, no_choice)
        if self.stops is not None:
            result[self.stops] = ending
        return result

    def settle(self, values: Values, choices: Indices) -> None:
        """Fill in the value and the choice of the states in which the process ends."""
        if self.stops is not None:
            values[..., self.stops], choices[self.stops] = self.stop_values, ENDING

    # What a source needs to ask about the pairs.

    @cached_property
    def owners(self) -> Indices:
        """For each pair, the number of its state."""
        return self.by_state.spread(np.arange(len(self.states)))

    @cached_property
    def control_numbers(self) -> Indices:
        """For each pair, a number that it shares only with pairs whose control is the same."""
        if self.controls.dtype != object:
            return self.controls
        controls, numbers = self.controls.tolist(), defaultdict[object, int](count().__next__)
        found = kinds(controls)
        keys = controls if uniform(found) else zip(controls, found, strict=True)
        return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(controls))

    @cached_property
    def columns(self) -> Columns:
        is_array = self.controls.dtype != object
        return self.controls if is_array else as_columns(self.controls.tolist(), text=True)

    def pairs(self, which: Some) -> tuple[list[State], list[Control]]:
        """The states and the controls of these pairs."""
        return self.states.array[self.owners[which]].tolist(), self.controls[which].tolist()


@dataclass(frozen=True, eq=False)
class Chances:
    """Chance. Pairs may share a distribution, which is then in `weight` and `noise` only once."""

    by_pair: Rows
    weight: Array | None = None
    """For each transition, its weight. If they are shared, for each slot."""
    starts: Indices | None = None
    """For each pair, the first slot of its distribution, if they are shared."""
    noise: Array | None = None
    """For each slot, its w. None where w is the next state."""
    structures: Array | None = None
    """For each pair, the structure that was drawn from, if the monad cannot build it from a row."""

    def slots(self, pair: int) -> slice:
        """Where the pair's weights and disturbances are."""
        row = self.by_pair[pair]
        if self.starts is None:
            return row
        return slice(start := self.starts.item(pair), start + row.stop - row.start)

    def slots_of(self, pairs: Some, rows: Rows) -> Indices:
        """Where distributions are shared, the slot of each transition of these pairs and rows."""
        assert self.starts is not None
        return rows.counting_from(self.starts[pairs])

    def weights(
        self,
        pairs: Some = slice(None),
        entries: Some = slice(None),
        rows: Rows | None = None,
    ) -> Array:
        """The weight of each transition: of all, or of some pairs with their entries and rows."""
        assert self.weight is not None
        if self.starts is None:
            return self.weight[entries]
        return self.weight[self.slots_of(pairs, self.by_pair if rows is None else rows)]

    def disturbances(self, pair: int) -> Array | None:
        return None if self.noise is None else self.noise[self.slots(pair)]

    # What a source needs to ask about the disturbances.

    @cached_property
    def columns(self) -> Columns:
        assert self.noise is not None
        return as_columns(self.noise.tolist(), text=True)

    @cached_property
    def same_disturbances(self) -> bool:
        """Whether all the distributions are over the same disturbances, in the same order."""
        width, columns = self.by_pair.width, leaves(self.columns)
        if not width or len(columns[0]) % width:
            return False
        return all((column.reshape(-1, width) == column[:width]).all() for column in columns)


@dataclass(frozen=True, eq=False)
class Landing:
    """Land. Whatever is known of the next states, a transition learns it here."""

    next: Space
    target: Indices
    """For each transition, the number of its next state. A row may name one state twice."""

    def of(self, per_state: Array, entries: Some = slice(None)) -> Array:
        """For each of these transitions, the entry of the state in which it lands."""
        return per_state[self.target[entries]]

    def values(self, later: Values, entries: Some) -> Values:
        """What landing is worth to each of these transitions, given the values of the next states."""
        return later.take(self.target[entries], mode="wrap")  # "wrap" skips a bounds check

    def states(self, entries: Some) -> list[State]:
        states: list[State] = self.of(self.next.array, entries).tolist()
        return states

    def reached(self, entries: Some) -> Mask:
        """For each next state, whether one of these transitions lands in it."""
        hit = np.zeros(len(self.next), bool)
        hit[self.target[entries]] = True
        return hit
