"""The state-control pairs of a step as cases, and how they lie in a frame."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sdp_contracts.base.columns import Columns, mapped
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices, Mask, Some
from sdp_contracts.tables.frame import Frame
from sdp_contracts.tables.pools import Cases, Coded, Owners, Pool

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
        """After a whole number of states, if it holds one."""
        first = self.by_state[int(self.by_state.owner(end))].start if end < len(self) else end
        return int(first) if first > start else end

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
        frame = Frame(rows, len(self.menu), is_open)
        return frame, {
            "x": lambda: mapped(lambda column: frame.of_states(column[states]), self.states.columns),
            "y": lambda: mapped(frame.of_controls, self.menu.columns),
        }
