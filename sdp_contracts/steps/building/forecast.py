"""Report the progress of tabulation, and say early if callbacks asked one case at a time will take long."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator

from sdp_contracts.base.options import LOG, progress
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.building.unchanging import Unchanging

LONG = 10.0
"""Seconds of expected work above which the user is told."""


class Forecast:
    def __init__(self, pipeline: Pipeline, unchanging: Unchanging) -> None:
        self.pipeline, self.model, self.has_one_step = pipeline, pipeline.model, unchanging.everything
        self.started, self.steps = time.monotonic(), self.model.steps_to_build(0)

    def watched(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The batches of one step."""
        done = 0
        for batch in batches:
            yield batch
            done += len(batch.which)
            share = done / len(batch.cases)
            share = (
                share
                if self.has_one_step
                else (batch.leading[0] + share) / max(self.steps, batch.leading[0] + 1)
            )
            progress("Asking the callbacks", share)
            if (spent := time.monotonic() - self.started) > LONG * max(share, 1 / 20):
                self.started = math.inf  # once is enough
                self._announce((self.pipeline.pacing.transitions + batch.rows.total) / share, spent / share)

    def _announce(self, size: float, seconds: float) -> None:
        if not self.pipeline.matrix and (slow := [c.name for c in self.model.chance.one_at_a_time]):
            LOG.info(
                f"{self.model.name} has about {float(f'{size:.2g}'):,.0f} transitions, which may take about "
                f"{float(f'{seconds:.1g}'):,.0f} seconds to ask about one at a time. "
                f"To speed it up, write {' and '.join(slow)} on arrays, with @vectorized."
            )
