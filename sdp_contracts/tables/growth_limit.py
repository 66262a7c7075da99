"""Refuse an exploding exploration early, by running ahead of the tables and keeping only the frontier."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from sdp_contracts.base.options import CURRENT, progress
from sdp_contracts.tables.model import Model
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.sources.noise import ask_noise
from sdp_contracts.tables.stage import Space
from sdp_contracts.workers.sharing import Sharing

GROWTH = 1.5
"""Looking ahead lasts only while states multiply this fast, so a false alarm costs a few steps at most."""


def look_ahead(
    model: Model, unread: Mapping[str, Set[str]], t: int, states: Sequence[Any], before: int
) -> int:
    """Look ahead from the states at step t, of which the step before had `before`. Returns how far."""
    most = CURRENT.get().max_states
    while len(states) > max(most // 100, GROWTH * before):
        if model.horizon - t < math.log(most / len(states), len(states) / before) or t == model.horizon:
            break
        before, states, t = len(states), _frontier(Pipeline(model, unread, Sharing(None)), t, states), t + 1
    return t


def _frontier(pipeline: Pipeline, t: int, states: Sequence[Any]) -> list[Any]:
    """The states after these. None if there is a fault, which tabulation will meet and explain."""
    lister = pipeline.lister
    following = NextStates(lister, None)
    for start in range(0, len(states), 4096):
        progress("Sizing the problem", len(following.found) / lister.most)
        menu = lister.menu(t, Space(states[start : start + 4096]), 0)
        draws = ask_noise(lister, t, menu) if pipeline.model.has_noise else None
        for _ in pipeline.numbered(pipeline.asked(t, menu, draws, np.arange(len(menu.controls))), following):
            pass
        lister.menus.clear()
        if pipeline.faults.gaps:
            return []
    return following.found
