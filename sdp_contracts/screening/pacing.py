"""How much is asked at once, and when to give up after a fault.

The batches depend on the problem alone, so every source and any number of workers try the same cases.
"""

from __future__ import annotations

from collections.abc import Iterator

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.model import Model
from sdp_contracts.spaces.pools import Cases

BATCH = 1 << 17
"""Transitions asked about at once: enough to hide NumPy's overhead, few enough to stay in the cache."""
GRACE = 4096
"""Pairs still tried after the first fault, so that a small problem is tried whole.

Each may have 64 outcomes.
"""


class Pacing:
    """Batches start small, so that an early fault is found early."""

    def __init__(self, model: Model, faults: Faults) -> None:
        self.model, self.faults = model, faults
        self.pairs = self.transitions = 0
        self.width = 1.0 if model.monad.is_certain else None
        """Transitions for each pair, as last seen."""
        self.last_chance: tuple[int, int] | None = None

    def cut(self, cases: Indices, rows: Rows | None = None, of: Cases | None = None) -> Iterator[Array]:
        """Some `of` the cases, in batches. `rows` has the transitions of all, if those are known."""
        start, width = 0, rows.width if rows is not None else None
        ends = rows.take(cases).bounds if rows is not None and not width else None
        while start < len(cases) and not self.gives_up():
            most = GRACE if self.last_chance else max(self.pairs, GRACE // 16)
            if ends is not None:
                size = int(ends.searchsorted(ends[start] + BATCH, side="right")) - 1 - start
            else:
                size = int(BATCH / (width or self.width or BATCH))
            end = start + max(min(size, most), 1)
            end = of.end_of_batch(start, end) if of is not None and len(of) == len(cases) else end
            yield cases[start : (start := end)]

    def note(self, pairs: int, transitions: int) -> None:
        """This many more have been tried."""
        self.pairs, self.transitions = self.pairs + pairs, self.transitions + transitions
        self.width = max(transitions / max(pairs, 1), (self.width or 0) / 2, 1)
        if not self.last_chance and (self.faults.gaps or self.faults.smallest.keys() - self.model.postulates):
            self.last_chance = (
                self.pairs + max(GRACE, min(self.pairs, 4 * GRACE)),
                self.transitions + 64 * GRACE,
            )

    def gives_up(self) -> bool:
        """Ask only when there is more to try."""
        if self.last_chance and (
            self.pairs >= self.last_chance[0] or self.transitions >= self.last_chance[1]
        ):
            self.faults.stopped_early = True
        return self.faults.stopped_early
