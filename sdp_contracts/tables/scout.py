"""Refuse an exploding exploration early, by running ahead of the tables and keeping only the frontier."""

import math
from collections.abc import Sequence
from typing import Any

from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.listing import listed
from sdp_contracts.base.options import CURRENT, progress, within
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.steps import ask_steps

GROWTH = 1.5
"""Scouting lasts only while states multiply this fast, so a false alarm costs a few steps at most."""


def limit_exploration(size: int, t: int) -> None:
    within("max_states", size, f"Exploring finds more than {{}} states at step {t}.")


def scout(model: Model, t: int, states: Sequence[Any], before: int) -> int:
    """Look ahead from the states at step t, of which the step before had `before`. Returns how far."""
    most = CURRENT.get().max_states
    while len(states) > max(most // 100, GROWTH * before):
        if model.horizon - t < math.log(most / len(states), len(states) / before) or t == model.horizon:
            break
        before, t = len(states), t + 1
        try:
            states = _frontier(model, t - 1, list(states), most)
        except LimitExceeded:
            raise
        except Exception:  # tabulation will meet this fault, and explain it
            break
    return t


def _frontier(model: Model, t: int, states: list[Any], most: int) -> list[Any]:
    controls, found = model.callbacks["controls"], set[Any]()
    while states:
        progress("Sizing the problem", len(found) / most)
        xs, ys = list[Any](), list[Any]()
        while states and len(ys) < 4096:
            ys += listed(controls(t, x := states.pop()), "controls")
            xs += [x] * (len(ys) - len(xs))
        for piece in ask_steps(model, t, xs, ys):
            if piece.faults.gaps:
                return []
            found.update(piece.outcomes)
            limit_exploration(len(found), t + 1)
    return list(found)
