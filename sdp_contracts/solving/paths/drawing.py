"""Outcomes drawn at random from the tables: by weight, or evenly where there are no weights."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.solving.paths.runs import Going, Taken

Seed = int | np.random.Generator | np.random.SeedSequence


class DrawnOutcomes:
    """A path gets the same random number at a step whatever the policy, so policies can be compared."""

    task, asks_the_problem = "Simulating", False

    def __init__(self, n: int, seed: Seed) -> None:
        self.n, self.rng = n, np.random.default_rng(seed)
        self.latest: tuple[int, Array] | None = None
        """A step, and its number for every path. The search for a path at fault asks for them again."""

    def among(self, weights: Array) -> Indices:
        """For each path, the place of one of these weights."""
        return _places(weights, Rows.of_sizes([len(weights)]), None, self.rng.random(self.n))

    def outcomes(self, going: Going) -> Taken:
        step, chances, rows = going.step, going.step.chances, going.step.by_z
        zs, draws = step.posts.of(going.pairs).astype(np.intp, copy=False), self._draws(going)
        if chances.weight is None or rows.width == 1:
            places = (draws * (rows.width or rows.take(zs).sizes)).astype(np.intp)
        elif chances.is_one_for_all:
            places = _places(chances.weight[chances.slots(0)], rows.take(slice(1)), None, draws)
        else:  # one row for each state in which there is a path
            z_of = np.full(len(step.states), -1)
            z_of[going.states] = zs
            met, which = z_of[z_of >= 0], ((z_of >= 0).cumsum() - 1).take(going.states)
            places = _places(chances.weights(met), rows.take(met), which, draws)
        entries = slots = places + (zs * rows.width if rows.width else rows.bounds.take(zs))
        if chances.noise is not None and chances.starts is not None:
            slots = places + (chances.starts[0] if chances.is_one_for_all else chances.starts.take(zs))
        noise = None if chances.noise is None else chances.noise.only(slots).compact()
        return Taken(noise, step.landing.part(entries), step.rewards(entries))

    def _draws(self, going: Going) -> Array:
        if not self.latest or self.latest[0] != going.t:
            self.latest = going.t, self.rng.random(self.n)
        return self.latest[1] if len(going.paths) == self.n else self.latest[1].take(going.paths)


def _places(weights: Array, rows: Rows, which: Indices | None, draws: Array) -> Indices:
    """For each draw from 0 to 1, where in its row the weights add up to more. There may be just one row."""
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
