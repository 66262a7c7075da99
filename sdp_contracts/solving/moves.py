"""What can follow one chosen control, in the forms that the questions about trajectories need."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from sdp_contracts.base.values import Array
from sdp_contracts.monads import Monad
from sdp_contracts.monads.weighted import WeightedMonad
from sdp_contracts.tables.stage import Stage


class Move:
    """One pair's transitions. Its outcomes are places in the row: one for each disturbance or next state."""

    def __init__(self, monad: Monad, stage: Stage, pair: int) -> None:
        row = stage.by_pair[pair]
        self.control, self.targets, self.rewards = stage.control(pair), stage.target[row], stage.reward[row]
        if type(stage) is not Stage:  # a view would keep the whole of a dropped step alive
            self.targets, self.rewards = self.targets.copy(), self.rewards.copy()
        self.noise = None if stage.noise is None else stage.noise[stage.slots(pair)]
        self.next_states, first, which = np.unique(self.targets, return_index=True, return_inverse=True)
        places = first[which] if self.noise is None else np.arange(len(self.targets))
        self.monad, self.structure = monad, stage.structure(monad, pair, places.tolist())

    @cached_property
    def outcomes(self) -> list[int]:
        """A list keeps its duplicates."""
        return list(self.monad.support(self.structure))

    @cached_property
    def ways(self) -> Array:
        """How many outcomes lead to each of `next_states`."""
        return np.unique(self.targets[self.outcomes], return_counts=True)[1].astype(object)

    @cached_property
    def cumulative(self) -> list[Any] | None:
        return list(accumulate(self.structure.values())) if isinstance(self.monad, WeightedMonad) else None

    def likeliest(self, k: int) -> tuple[Array, Array]:
        """For each next state its k likeliest outcomes, and the logarithms of their weights."""
        places, logs = np.array(self.outcomes), np.array(list(map(_log, self.structure.values())))
        order = np.lexsort((-logs, self.targets[places]))
        targets = self.targets[places[order]]
        kept = np.sort(order[np.arange(len(order)) - targets.searchsorted(targets) < k])
        return places[kept], logs[kept]


def _log(weight: Any) -> float:
    if isinstance(weight, Fraction):
        return math.log(weight.numerator) - math.log(weight.denominator)
    return math.log(weight)
