"""Make states of the outcomes, where a problem lists none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, islice

import numpy as np

from sdp_contracts.base.types import Indices, State
from sdp_contracts.base.widening import widened
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.elements import Source
from sdp_contracts.tables.limits import limit_exploration
from sdp_contracts.tables.links import Landing
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import UNANSWERED
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.states import States


class Explored(NextStates):
    """The states after one step, where the outcomes make them. `space` holds those found so far."""

    def __init__(self, maker: States) -> None:
        self.found: list[State] = []
        super().__init__(maker, Space(self.found))
        self.index = defaultdict[State, int](count().__next__)
        self.index[UNANSWERED] = -1

    def finished(self, target: Indices) -> Landing:
        """States that were met before keep their space."""
        space = self.maker.interned(self.found)
        if space.items is not self.found:
            target = np.fromiter(map(space.index.get, self.found), np.int32, len(self.found))[target]
        return Landing(space, target)

    def _on_arrays(self, batch: Batch) -> Indices | None:
        return None

    def _index(self) -> Mapping[State, int]:
        return self.index

    def _may_be_mistaken(self, batch: Batch, size: int, source: Source) -> bool:
        """It screens the states that are new, too."""
        new = list(islice(reversed(self.index), len(self.index) - 1 - len(self.found)))[::-1]
        self.found += widened(new)
        self.space = Space(self.found)
        self.maker.screen.inspect(new, source)
        limit_exploration(len(self.found), batch.leading[0] + 1)
        return len(new) < size
