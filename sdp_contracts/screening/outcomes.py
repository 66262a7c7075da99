"""Number each outcome, and record those that are not states."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sdp_contracts.base.columns import as_values, form, leaves
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Arguments, Array, Indices, State
from sdp_contracts.base.values import packed
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import Source
from sdp_contracts.screening.strays import blame_strays
from sdp_contracts.spaces.landing import Landing, landing_in
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.states import States


class NextStates:
    """The states after one step, where they are listed."""

    went_by_value = False
    """Whether the latest batch was looked at one outcome at a time, as any with a fault is."""

    def __init__(self, maker: States, space: Space, callback: Callback) -> None:
        self.maker, self.model, self.faults, self.space = maker, maker.model, maker.faults, space
        self.callback = callback
        """The one whose answers they are."""

    def land(self, batch: Batch) -> None:
        """Set the batch's `landing`. Outcomes that are not states are recorded, and dropped.

        Whatever outcomes it has afterwards are the states that they stood for.
        """
        batch.landing = landing = self._landing(batch)
        if self.went_by_value:
            if len(landing.target) and landing.target.min() < 0:
                listed = self.space if self.model.land.states else None
                blame_strays(self.model, self.faults, batch, listed, np.flatnonzero(landing.target < 0))
                batch.keep(landing.target >= 0)
            self._leave(batch, batch.landing.target)

    def numbers(self, batch: Batch) -> Indices:
        """The number of each outcome, or -1."""
        found = None if isinstance(batch.outcomes, list) else self._on_arrays(batch)
        self.went_by_value = found is None
        return self._by_value(batch) if found is None else found

    def finished(self, *arrays: Array) -> Landing:
        """The landing of the whole step, from the `arrays` of its batches' landings."""
        return landing_in(self.space, *arrays)

    def _landing(self, batch: Batch) -> Landing:
        target = self.numbers(batch)
        return Landing(self.space, target)

    def _leave(self, batch: Batch, target: Indices) -> None:
        """Leave in the batch what its reward needs of these states. The space has them as columns."""
        batch.outcomes = None

    def _on_arrays(self, batch: Batch) -> Indices | None:
        if (found := self.space.numbering.find(batch.outcomes)) is None:
            return None
        if form(batch.outcomes) != form(self.space.columns):
            batch.outcomes = None
        return batch.frame.flat(found)

    def _by_value(self, batch: Batch) -> Indices:
        outcomes, places = batch.flat_outcomes(), None
        if not isinstance(outcomes, list):
            places, numbers = distinct_rows(leaves(outcomes), batch.rows.total)
            outcomes = as_values(outcomes, places)
        index = self._index()
        try:
            target = packed([index[outcome] for outcome in outcomes], np.int32)
        except TOO_LARGE:
            raise
        except Exception:
            target = np.array([_number(index, outcome) for outcome in outcomes], np.int32)
        entries: dict[int, int] = {}

        def source(state: State) -> tuple[Callback, Arguments]:
            if not entries:
                entries.update((id(outcome), i) for i, outcome in reversed(list(enumerate(outcomes))))
            entry = entries[id(state)]
            return self.callback, batch.move_arguments(entry if places is None else int(places[entry]))

        if self._may_be_mistaken(batch, len(target), source) and len(target) and target.min() >= 0:
            self.maker.screen.twins(self.space.take(np.unique(target)) + outcomes, source)
        return target if places is None else target[numbers]

    def _index(self) -> Mapping[State, int]:
        return self.space.index

    def _may_be_mistaken(self, batch: Batch, size: int, source: Source) -> bool:
        """Whether one of these many outcomes might only pass for a state."""
        return self.space.tagged


def _number(index: Any, outcome: State) -> int:
    try:
        return int(index[outcome])
    except TOO_LARGE:
        raise
    except Exception:
        return -1
