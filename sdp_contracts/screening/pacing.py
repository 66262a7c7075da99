"""How many cases are asked about at once, and when to give up after a fault.

The batches depend on the problem alone, so any number of workers try the same cases.
"""

from __future__ import annotations

from collections.abc import Container, Iterator

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices
from sdp_contracts.evaluating import Cases, Faults

BATCH = 1 << 17
"""Calls in a batch: enough to hide NumPy's overhead, few enough to stay in the cache."""
GRACE = 4096
"""Cases still tried after the first fault, so that a small problem is tried whole. Each may have 64 calls."""


class Pacing:
    """Cuts one callback's cases into batches, which grow from `first_batch` cases to `BATCH` calls."""

    def __init__(self, faults: Faults, postulates: Container[str], first_batch: int) -> None:
        self.faults, self.postulates, self.first_batch = faults, postulates, first_batch
        self.cases = self.calls = 0
        """How many have been tried."""
        self.width = 0.0
        """The calls or outcomes of a case, as last seen."""
        self.give_up_at: tuple[int, int] | None = None

    def cut(self, cases: Cases, which: Indices, rows: Rows | None) -> Iterator[Indices]:
        """Some of the cases, in batches. `rows` has the calls of all the cases, if those are known."""
        start, width = 0, 0 if rows is None else rows.width
        ends = None if rows is None or width else rows.take(which).bounds
        while start < len(which) and not self._gives_up():
            if ends is None:
                size = int(BATCH / (width or self.width or BATCH))
            else:
                size = int(ends.searchsorted(ends[start] + BATCH, side="right")) - 1 - start
            most = GRACE if self.give_up_at else max(self.cases, self.first_batch)
            end = start + max(min(size, most), 1)
            end = cases.end_of_batch(start, end) if len(which) == len(cases) else end
            yield which[start:end]
            start = end

    def note(self, cases: int, calls: int) -> None:
        """Record that this many more have been tried."""
        self.cases += cases
        self.calls += calls
        self.width = max(calls / cases, self.width / 2, 1)

    def _gives_up(self) -> bool:
        faults = self.faults
        if not self.give_up_at and (
            faults.gaps or any(law not in self.postulates for law in faults.smallest)
        ):
            self.give_up_at = self.cases + max(GRACE, min(self.cases, 4 * GRACE)), self.calls + 64 * GRACE
        if self.give_up_at and (self.cases >= self.give_up_at[0] or self.calls >= self.give_up_at[1]):
            faults.stopped_early = True
        return faults.stopped_early
