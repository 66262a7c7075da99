"""The state-control pairs of a step as cases, and how they lie in a frame."""

from __future__ import annotations

from collections.abc import Callable
from itertools import starmap

import numpy as np

from sdp_contracts.base.columns import Columns, mapped, rebuilt
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices, Mask, Some
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.spaces.pools import Cases, Coded, Owners, Pool

DENSE = 0.75
"""The share of a menu that must be open, for it to pay that states and controls each have an axis."""


class Pairs(Cases):
    """Those of a step in which all states list the same controls: the pool, in order.

    `closed_by` has a code for each of those in each state: `open_`, unless a constraint has closed it.
    """

    def __init__(
        self, states: Pool, by_state: Rows, controls: Coded, closed_by: Indices | None, open_: int
    ) -> None:
        super().__init__(x=Owners(states, rows=by_state), y=controls)
        self.states, self.menu, self.by_state = states, controls.pool, by_state
        self.closed_by, self.open = closed_by, open_

    def end_of_batch(self, start: int, end: int) -> int:
        """After all the states with one value of the first field, or else after a state, if it holds that."""
        if end >= len(self):
            return end
        state, fields = int(self.by_state.owner(end)), self.states.fields
        states = state - state % (len(self.states) // len(fields[0])) if fields else state, state
        return next((int(first) for s in states if (first := self.by_state[s].start) > start), end)

    def framed(self, which: Some, rows: Rows) -> tuple[Frame, dict[str, Callable[[], Columns]]]:
        """States and controls each get an axis, where these pairs are nearly all of their product."""
        if not isinstance(which, slice) or not rows.width or len(self.menu) < 2:
            return super().framed(which, rows)
        first, last = (int(self.by_state.owner(pair)) for pair in (which.start, which.stop - 1))
        states: Some = slice(first, last + 1)
        is_open: Mask | None = None
        if self.by_state.entries(states) != which:
            return super().framed(which, rows)
        if self.closed_by is not None and len(rows) < (last + 1 - first) * len(self.menu):
            is_open = self.closed_by.reshape(-1, len(self.menu))[states] == self.open
            if not self.by_state.full:
                have_some = np.flatnonzero(self.by_state.take(states).sizes)
                states, is_open = first + have_some, is_open[have_some]
            if len(rows) < DENSE * is_open.size:
                return super().framed(which, rows)
        fields = self._fields(states)
        frame = Frame(rows, len(self.menu), is_open, tuple(map(len, fields)))

        def x() -> Columns:
            if fields:
                return rebuilt(self.states.columns, starmap(frame.along, enumerate(fields)))
            return mapped(lambda column: frame.along(0, column[states]), self.states.columns)

        return frame, {"x": x, "y": lambda: mapped(frame.of_controls, self.menu.columns)}

    def _fields(self, states: Some) -> list[Array]:
        """The values of each field, if these states are every combination of them."""
        if not (fields := self.states.fields) or not isinstance(states, slice):
            return []
        run = len(self.states) // len(fields[0])
        if states.start % run or states.stop % run:
            return []
        return [fields[0][states.start // run : states.stop // run], *fields[1:]]
