"""Draw one transition after each of some pairs: by weight, or evenly where there are no weights."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.spaces import Coded, Landing
from sdp_contracts.steps.step import Step


class Taken(NamedTuple):
    """One transition for each of some paths."""

    noise: Coded | None
    """None where it is the next state."""
    landing: Landing
    rewards: Values


def drawn(step: Step, states: Indices, pairs: Indices, draws: Array) -> Taken:
    """The transition that each of some `draws`, from 0 to 1, picks. Paths in one state have one pair."""
    chances, rows = step.chances, step.by_z
    zs = step.zs_of(pairs).astype(np.intp, copy=False)
    if chances.weight is None or rows.width == 1:
        places = (draws * (rows.width or rows.take(zs).sizes)).astype(np.intp)
    elif chances.is_one_for_all:
        places = picked(chances.weight[chances.slots(0)], rows.take(slice(1)), None, draws)
    else:  # one row for each state in which there is a path
        z_of = np.full(len(step.states), -1)
        z_of[states] = zs
        met, which = z_of[z_of >= 0], ((z_of >= 0).cumsum() - 1).take(states)
        places = picked(chances.weights(met), rows.take(met), which, draws)
    entries = slots = places + (zs * rows.width if rows.width else rows.bounds.take(zs))
    if chances.noise is not None and chances.starts is not None:
        slots = places + (chances.starts[0] if chances.is_one_for_all else chances.starts.take(zs))
    noise = None if chances.noise is None else chances.noise.only(slots).compact()
    return Taken(noise, step.landing.part(entries), step.rewards(entries))


def picked(weights: Array, rows: Rows, which: Indices | None, draws: Array) -> Indices:
    """For each draw, the place in its row at which the weights add up to more. `which` names its row."""
    sums = weights.astype(np.float64).cumsum()
    before = np.append(0, sums[rows.bounds[1:-1] - 1])
    shares = (sums - rows.spread(before)) / rows.spread(sums[rows.bounds[1:] - 1] - before)
    starts = 0 if which is None else rows.bounds.take(which)
    places, left = np.zeros(len(draws), np.intp) + starts, rows.width or rows.sizes.take(which)  # type: ignore[arg-type]
    for _ in range((rows.widest - 1).bit_length()):  # a binary search in every row at once
        half = left // 2
        places += half * (shares.take(places + (half - 1), mode="wrap") <= draws)
        left = left - half
    return places if which is None else places - starts
