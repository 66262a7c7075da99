"""Make states of the outcomes, where a problem lists none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, islice

import numpy as np

from sdp_contracts.base.columns import Columns, concatenated, form, leaves, mapped, wide_column
from sdp_contracts.base.distinct import distinct_in_a_box, distinct_rows
from sdp_contracts.base.records import Records
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import Source
from sdp_contracts.screening.outcomes import NextStates
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.spaces.landing import Landing
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.limits import limit_exploration
from sdp_contracts.steps.building.states import States

MANY = 10_000
"""Outcomes in a batch. Fewer give their states in the order in which they come, as a plain callback does."""


class Explored(NextStates):
    """The states after one step, where the outcomes make them. `space` holds those found so far.

    They stay in columns for as long as every batch comes in columns of one form.
    """

    def __init__(self, maker: States, callback: Callback) -> None:
        self.found: list[State] = []
        super().__init__(maker, Space(self.found), callback)
        self.index: dict[State, int] = defaultdict(count().__next__)
        self.index[UNANSWERED] = -1

    def finished(self, *arrays: Array) -> Landing:
        """States that were met before keep their space."""
        (target,), (space, places) = arrays, self.maker.met_before(self.space.items)
        return Landing(space, target if places is None else places.astype(np.int32)[target])

    def _on_arrays(self, batch: Batch) -> Indices | None:
        frame, known, columns = batch.frame, self.space.items, mapped(wide_column, batch.outcomes)
        if self.found or not frame.size or not self._plainly_states(columns):
            return None
        if frame.size > MANY and (boxed := distinct_in_a_box(leaves(columns), frame.size)):
            fields = iter(boxed[0])
            found, numbers = mapped(lambda _: next(fields), columns), frame.flat(boxed[1])
        else:
            first, numbers = distinct_rows(leaves(columns), frame.size, frame.flat)
            found = frame.picked(columns, first)
        if isinstance(known, Records):
            both = concatenated(known.columns, found)
            kept, places = distinct_rows(leaves(both), len(leaves(both)[0]))
            found, numbers = mapped(lambda column: column[kept], both), places[len(known) :][numbers]
        self.space, batch.outcomes = Space(Records(found)), columns
        self._limit(batch)
        return numbers

    def _plainly_states(self, columns: Columns) -> bool:
        """Whether a screen would find nothing wrong with any of them."""
        known, guard = self.space.items, self.maker.screen.guard
        if any(column.dtype.kind == "f" and np.isnan(column).any() for column in leaves(columns)):
            return False
        if isinstance(known, Records):
            return bool(form(columns) == form(known.columns))
        one = mapped(lambda column: column.item(0), columns)
        return bool(leaves(columns)) and not guard.by_value and not list(guard.strangers([one], {type(one)}))

    def _limit(self, batch: Batch) -> None:
        limit_exploration(len(self.space), batch.leading[0] + 1)

    def _leave(self, batch: Batch, target: Indices) -> None:
        """A list, since making columns of all the states so far would take longer with each batch."""
        reward = self.model.chance.reward
        batch.outcomes = self.space.take(target) if reward and reward.on_arrays else None

    def _index(self) -> Mapping[State, int]:
        if isinstance(self.space.items, Records):
            self.found += self.space.items
            self.space = Space(self.found)
            for x in self.found:
                self.index[x]
        return self.index

    def _may_be_mistaken(self, batch: Batch, size: int, source: Source) -> bool:
        """It screens the states that are new, too."""
        new = list(islice(reversed(self.index), len(self.index) - 1 - len(self.found)))[::-1]
        self.found += widened(new)
        self.space = Space(self.found)
        self.maker.screen.inspect(new, source)
        self._limit(batch)
        return len(new) < size
