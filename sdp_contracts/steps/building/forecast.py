"""Report the progress of tabulation, and say early if callbacks asked one case at a time will take long."""

from __future__ import annotations

import math
import time

from sdp_contracts.base.options import LOG, progress
from sdp_contracts.evaluating import Batch, matrix_of
from sdp_contracts.model import Model

LONG = 10.0
"""Seconds of expected work above which the user is told."""


class Forecast:
    """Watches the batches of about so many `steps`."""

    def __init__(self, model: Model, steps: int) -> None:
        self.model, self.steps = model, steps
        self.started = time.monotonic()
        self.transitions = 0

    def watch(self, t: int, batch: Batch) -> None:
        self.transitions += batch.rows.total
        share = (t + (batch.which.item(-1) + 1) / len(batch.cases)) / max(self.steps, t + 1)
        progress("Asking the callbacks", share)
        if (spent := time.monotonic() - self.started) <= LONG * max(share, 1 / 20):
            return
        self.started = math.inf  # once is enough
        if not matrix_of(self.model) and (
            slow := [callback.name for callback in self.model.chance.one_at_a_time]
        ):
            size, seconds = float(f"{self.transitions / share:.2g}"), float(f"{spent / share:.1g}")
            LOG.info(
                f"{self.model.name} has about {size:,.0f} transitions, which may take about "
                f"{seconds:,.0f} seconds to ask about one at a time. "
                f"To speed it up, write {' and '.join(slow)} on arrays, with @vectorized."
            )
