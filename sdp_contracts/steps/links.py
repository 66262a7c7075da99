"""The first two links of one step, as flat arrays. `spaces/landing.py` has the third.

A state owns a row of pairs, one for each of its controls. A pair leads to a z, which owns a row of
transitions, one for each w. An array that a problem has no use for is None.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.columns import Records, leaves
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.rows import Rows, numbers_in, rows_repeat
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Control, Indices, Mask, Some, Value, Values
from sdp_contracts.base.values import largest
from sdp_contracts.evaluating import Cases, Pairs
from sdp_contracts.spaces import Coded, Owners, Pool, Space, merged
from sdp_contracts.steps.lines import Lines

ENDING = -1
"""The number of the choice `STOP`. Any other choice is a pair."""


@dataclass(eq=False)
class Choices:
    """Choose. A state in which the process ends has no pairs: its one choice is `ENDING`."""

    states: Space
    by_state: Rows
    controls: Coded
    """For each pair, its control."""
    stops: Mask | None = None
    """For each state, whether the process ends there."""
    stop_values: Values | None = None
    """What `ENDING` pays in each of those states, in order."""
    closed: Closed | None = None
    """The controls that were listed too, if constraints have closed any."""
    is_one_menu: bool = False
    """Whether every state lists the whole pool of controls, in order."""
    lines: Lines | None = None
    """If any state has an `Interval`. The `listing` then has only its points."""

    def pairs_of(self, state: int) -> range:
        """The numbers of one state's pairs."""
        return self.by_state.span(state)

    def controls_of(self, state: int) -> list[Control]:
        """The controls of those pairs."""
        return self.controls.take(self.by_state[state])

    def state_of(self, pairs: Any) -> Any:
        """The number of the state of a pair, or of each of some."""
        return self.by_state.owner(pairs)

    def rows(self, states: Some) -> Rows:
        """A row for each of these states, with an entry for each of its pairs."""
        return self.by_state.take(states)

    def pairs_in(self, states: Some) -> Indices:
        """The pairs of these states, row after row."""
        return numbers_in(self.by_state.entries(states), len(self.controls))

    def per_pair(self, per_state: Array) -> Array:
        """For each pair, the entry of its state."""
        return self.by_state.spread(per_state)

    def control(self, choice: int) -> Control:
        """The control of a pair, or `STOP` for `ENDING`."""
        return STOP if choice == ENDING else self.controls.item(choice)

    def controls_for(self, choices: Indices, ending: object = STOP) -> Coded:
        """The control of each of these choices, with `ending` in the place of `ENDING`."""
        going_on = choices != ENDING
        controls = self.controls.only(choices[going_on]).compact()
        if going_on.all():
            return controls
        places = np.where(going_on, going_on.cumsum() - 1, len(controls))
        return merged([controls, Coded(Pool([ending]))]).only(places)

    def pairs_with(self, states: Indices, controls: Coded) -> Indices:
        """For each of these states, its pair with that very control, of the same type too. Or else -1."""
        rows, pairs = self.rows(states), self.pairs_in(states)
        keys = merged([self.controls.only(pairs).compact(), controls]).keys()
        same, found = (
            np.flatnonzero(keys[: len(pairs)] == rows.spread(keys[len(pairs) :])),
            np.full(len(states), -1),
        )
        found[rows.owner(same)] = pairs[same]
        return found

    @property
    def may_stop(self) -> bool:
        """Whether the process ends in any state."""
        return self.stops is not None

    def stops_in(self, state: int) -> bool:
        """Whether the process ends in this state."""
        return self.stops is not None and bool(self.stops[state])

    def ends(self, states: Indices) -> Mask:
        """For each of these states, whether the process ends there."""
        return np.zeros(len(states), bool) if self.stops is None else self.stops[states]

    def stop_value(self, state: int) -> Value:
        """What ending pays in this state."""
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

    def only(self, states: Indices, rows: Rows, pairs: Indices) -> Choices:
        """These states alone, each with just its row of these pairs."""
        controls = self.controls.only(pairs) if self.is_one_menu else self.controls.only(pairs).compact()
        return Choices(self.states.part(states), rows, controls, self.ends(states), self.split(states)[2])

    @property
    def listing(self) -> Choices:
        """The choices before any constraint."""
        return self.closed.listing if self.closed else self

    @property
    def specimens(self) -> Sequence[Control]:
        """Enough of the listed controls to show every type among them, and every value that is no number."""
        if self.lines:
            return self.lines.patterns
        pool = self.listing.controls.pool
        return pool.take(distinct_rows([pool.keys], len(pool))[0]) if pool.has_repeats else pool.specimens

    @property
    def open_places(self) -> Some:
        """For each pair, its place in the `listing`."""
        if not self.closed:
            return slice(None)
        return np.flatnonzero(self.closed.by.numbers() == len(self.closed.by.pool) - 1)

    def closed_in(self, state: int) -> list[tuple[Control, str]]:
        """The listed controls that are not open in a state, each with the constraint that it fails."""
        if not self.closed:
            return []
        listing, by = self.closed
        pairs = listing.by_state[state]
        named = zip(listing.controls.take(pairs), by.take(pairs), strict=True)
        return [(y, name) for y, name in named if name]

    @cached_property
    def pairs(self) -> Cases:
        """The x and y of each pair."""
        if not self.is_one_menu:
            return Cases(x=Owners(self.states, rows=self.by_state), y=self.controls)
        codes, open_ = (self.closed.by.codes, len(self.closed.by.pool) - 1) if self.closed else (None, 0)
        return Pairs(self.states, self.by_state, self.controls, codes, open_)


class Closed(NamedTuple):
    """The controls that a step lists, open or not."""

    listing: Choices
    by: Coded
    """For each listed pair, the name of the first constraint that it fails, or None: the last in the pool."""


@dataclass(frozen=True, eq=False)
class Posts:
    """Where the choices leave the process. Without a `post_decision`, each pair is its own z."""

    zs: Cases
    """The arguments from which chance starts."""
    numbers: Indices | None = None
    """For each pair, its z."""
    amounts: Values | None = None
    """What the pairs pay at once."""
    places: Indices | None = None
    """For each pair, which of the `amounts` it pays. None if each has its own."""
    by_control: Values | None = None
    """The `amounts` again, if they are what every state's row of pairs pays."""

    @cached_property
    def largest(self) -> Value:
        """The most in magnitude that a pair pays at once."""
        return largest(self.amounts)

    def per_pair(self, per_z: Array) -> Array:
        """For each pair, the entry of its z."""
        return per_z if self.numbers is None else per_z.take(self.numbers, mode="clip")

    def per_z(self, pairs: Mask) -> Mask:
        """For each z, whether one of these pairs leads to it."""
        return pairs if self.numbers is None else np.bincount(self.numbers[pairs], minlength=len(self.zs)) > 0


@dataclass(frozen=True, eq=False)
class Chances:
    """Chance. Several z may share a distribution, which is then in `weight` and `noise` only once."""

    by_z: Rows
    weight: Array | None = None
    """For each slot, its weight. Unless distributions are shared, each transition is a slot."""
    starts: Indices | None = None
    """For each z, the first slot of its distribution, if they are shared."""
    noise: Coded | None = None
    """For each slot, its w. None where w is the next state."""
    structures: Array | None = None
    """For each z, the structure that was drawn from, if the monad cannot build it from a row."""

    def slots(self, z: int) -> slice:
        """Where the weights and disturbances of one z are."""
        row = self.by_z[z]
        if self.starts is None:
            return row
        return slice(start := self.starts.item(z), start + row.stop - row.start)

    def slots_of(self, zs: Some, rows: Rows) -> Some:
        """The slot of each transition of these z, whose rows these are."""
        if self.starts is not None:
            return rows.counting_from(self.starts[zs])
        is_whole = rows.total == self.by_z.take(zs).total  # a fault empties a row
        return self.by_z.entries(zs) if is_whole else rows.counting_from(self.by_z.bounds[:-1][zs])

    def weights(self, zs: Some = slice(None)) -> Array:
        """The weight of each transition of these z."""
        assert self.weight is not None
        return self.weight[self.slots_of(zs, self.by_z.take(zs))]

    def ws(self, zs: Some, rows: Rows) -> Coded | None:
        """The w of each transition of these z, or only of the first z if all have the same."""
        if self.noise is None:
            return None
        if self.same_disturbances or (rows.width and self.starts is not None and not np.ptp(self.starts[zs])):
            return self.noise.only(self.slots(zs.start if isinstance(zs, slice) else zs.item(0)))
        return self.noise.only(self.slots_of(zs, rows))

    @cached_property
    def is_one_for_all(self) -> bool:
        """Whether all z share one distribution."""
        starts = self.starts
        if starts is None or not len(starts) or starts[0] != starts[-1]:
            return False
        return not starts.strides[0] or not np.ptp(starts)

    @cached_property
    def same_disturbances(self) -> bool:
        """Whether all the distributions are over the same disturbances, in the same order."""
        noise, width = self.noise, self.by_z.width
        if noise is None or not width or len(noise) % width:
            return False
        if noise.codes is not None and rows_repeat(noise.codes, width):
            return True
        is_columns = isinstance(noise.pool.items, Records) and noise.codes is None
        columns = leaves(noise.pool.columns) if is_columns else [noise.pool.keys[noise.numbers()]]
        return all(rows_repeat(column, width) for column in columns)


def have_same_disturbances(a: Any, b: Any) -> bool:
    """Whether the noise of two steps differs in its weights at most, or neither has any."""
    if a is b:
        return True
    same_rows = np.array_equal(a.starts, b.starts) and a.by_z.equals(b.by_z)
    return same_rows and a.noise.equals(b.noise)


def joined(points: Space, parts: Sequence[Choices]) -> Choices:
    """The choices of these points, from those that `Choices.only` gave for consecutive runs of them."""
    ends = np.concatenate([part.stops for part in parts])
    values = np.concatenate([part.stop_values for part in parts])
    rows = Rows.of_sizes(np.concatenate([part.by_state.sizes for part in parts]))
    return Choices(points, rows, merged([part.controls for part in parts]), ends, values)
