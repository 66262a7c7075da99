"""Look ahead of the tables: refuse an exploration that will be too large."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sdp_contracts.base.limits import limit_values
from sdp_contracts.base.options import CURRENT, progress
from sdp_contracts.base.types import State
from sdp_contracts.model import Model
from sdp_contracts.screening import Asker, Explorer
from sdp_contracts.spaces import Space
from sdp_contracts.steps.building.builder import StepBuilder

GROWTH = 1.5
"""Scouting lasts only while states multiply this fast, so a false alarm costs a few steps at most."""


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
