"""Outcomes drawn at random from the tables: by weight, or evenly where there are no weights."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.solving.paths.runs import Going
from sdp_contracts.steps import Taken, drawn, picked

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
        return picked(weights, Rows.of_sizes([len(weights)]), None, self.rng.random(self.n))

    def outcomes(self, going: Going) -> Taken:
        if not self.latest or self.latest[0] != going.t:
            self.latest = going.t, self.rng.random(self.n)
        draws = self.latest[1] if len(going.paths) == self.n else self.latest[1].take(going.paths)
        return drawn(going.step, going.states, going.pairs, draws)
