"""Look ahead of the tables: refuse an exploration that will be too large, and warn of a long wait."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from sdp_contracts.base.limits import limit_values
from sdp_contracts.base.options import CURRENT, LOG, progress
from sdp_contracts.base.types import State
from sdp_contracts.evaluating import Batch, matrix_of
from sdp_contracts.model import Model
from sdp_contracts.screening import Asker, Explorer
from sdp_contracts.spaces import Space
from sdp_contracts.steps.building.builder import StepBuilder

GROWTH = 1.5
"""Scouting lasts only while states multiply this fast, so a false alarm costs a few steps at most."""
LONG = 10.0
"""Seconds of expected work above which the user is told."""


def limit_growing(before: Space, now: Space, size: int, steps: int) -> None:
    """Where moves ignore t, an exploration that keeps all its states for one step keeps them for good.

    It has `size` states so far, and so many `steps` to go.
    """
    if size + len(now) * steps > CURRENT.get().max_values and all(x in now.index for x in before.items):
        limit_values(size + len(now) * steps)


def scout(model: Model, t: int, states: Sequence[State], before: int) -> int:
    """Explore on from the states at step t, while they multiply. `before` were at t - 1. Returns how far."""
    most = CURRENT.get().max_states
    while len(states) > max(most // 100, GROWTH * before):
        if model.horizon - t < math.log(most / len(states), len(states) / before) or t == model.horizon:
            break
        before, states = len(states), _frontier(Asker(model), t, states)
        t += 1
    return t


def _frontier(asker: Asker, t: int, states: Sequence[State]) -> Sequence[State]:
    """The states after these. None if there is a fault, which tabulation will meet and explain."""
    explorer = StepBuilder(asker).locator(t, None)
    assert isinstance(explorer, Explorer)
    for start in range(0, len(states), 4096):
        progress("Sizing the problem", len(explorer.space) / CURRENT.get().max_states)
        builder = StepBuilder(asker)
        outline = builder.outline(t, builder.choices(t, Space(states[start : start + 4096])))
        for _ in builder.landed(outline, explorer):
            pass
        if asker.faults.gaps:
            return []
    return explorer.found()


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
        slow = [callback.name for callback in self.model.chance.one_at_a_time]
        if slow and not matrix_of(self.model):
            size, seconds = float(f"{self.transitions / share:.2g}"), float(f"{spent / share:.1g}")
            LOG.info(
                f"{self.model.name} has about {size:,.0f} transitions, which may take about "
                f"{seconds:,.0f} seconds to ask about one at a time. "
                f"To speed it up, write {' and '.join(slow)} on arrays, with @vectorized."
            )
