"""What can follow one state under a plan, outcome by outcome."""

from __future__ import annotations

import math
import random
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.types import Array, Control, Indices, Structure, Value, Weight
from sdp_contracts.base.values import objects
from sdp_contracts.model import Objective
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.steps import Step


class Candidates(NamedTuple):
    """Some of a move's outcomes, with their next states, their weights and the logarithms of those."""

    outcomes: Indices
    targets: Indices
    weights: Array
    logs: Array


class Move:
    """One pair's transitions. Its outcomes are places in the row: one for each disturbance or next state."""

    def __init__(self, monad: FullMonad, step: Step, pair: int) -> None:
        after, paid = step.after_one(pair), step.paid(slice(pair, pair + 1))
        self._control, self.landing = step.choices.control(pair), after.landing
        self.targets, self.rewards = self.landing.target, after.rewards
        self.paid = None if paid is None else paid.item(0)
        self.noise = None if after.noise is None else after.noise.take()
        self.next_states, first, which = np.unique(self.targets, return_index=True, return_inverse=True)
        are_states = self.noise is None and not step.next.lattice
        places = first[which] if are_states else np.arange(len(self.targets))
        if self.noise is not None and monad.has_weights and len(set(self.noise)) < len(places):
            first_with: dict[object, int] = {}  # `noise` on arrays may give one w twice
            places = np.array(list(map(first_with.setdefault, self.noise, places.tolist())))
        self.monad, self.weights = monad, None
        self.outcomes: Array
        """A list keeps its duplicates."""
        if monad.has_weights and np.array_equal(places, np.arange(len(places))):
            self.outcomes, self.weights = places, after.weights  # the structure can wait until it is needed
        else:
            self.structure = step.structure(monad, step.z_of(pair), places.tolist())
            self.outcomes = np.array(list(monad.support(self.structure)))
            if monad.has_weights:
                self.weights = objects(list(self.structure.values()))

    def control(self, place: int) -> Control:
        """The one that is chosen on the way to an outcome."""
        return self._control

    def around(self, place: int) -> dict[int, float]:
        """The states in which an outcome lands, with their weights."""
        corners = self.landing.corners(slice(place, place + 1))
        return {state.item(): share for state, weight in corners if (share := float(np.sum(weight)))}

    def paying(self, objective: Objective, worth: Value) -> Value:
        """What the move is worth, given what one of its outcomes is."""
        return worth if self.paid is None else objective.add(self.paid, worth)

    @cached_property
    def structure(self) -> Structure:
        assert self.weights is not None
        return self.monad.build(self.outcomes.tolist(), self.weights.tolist())

    @cached_property
    def ways(self) -> Array:
        """How many outcomes lead to each of `next_states`."""
        return np.unique(self.targets[self.outcomes], return_counts=True)[1].astype(object)

    @cached_property
    def cumulative(self) -> Any:
        return None if self.weights is None else self.weights.cumsum()

    def drawn(self, rng: random.Random) -> int:
        """One outcome, by weight or else evenly."""
        return int(self.outcomes[rng.choices(range(len(self.outcomes)), cum_weights=self.cumulative)[0]])

    def likeliest(self, k: int) -> Candidates:
        """For each next state, its k likeliest outcomes."""
        weights, targets = self.weights, self.targets[self.outcomes]
        assert weights is not None
        logs = np.array(list(map(_log, weights))) if weights.dtype == object else np.log(weights)
        order = np.lexsort((-logs, targets))
        kept = np.sort(order[np.arange(len(order)) - targets[order].searchsorted(targets[order]) < k])
        return Candidates(self.outcomes[kept], targets[kept], weights[kept], logs[kept])


class MixedMove(Move):
    """The transitions of the pairs of a mixture, one after another. Its `monad` can hold the mixing."""

    def __init__(self, monad: FullMonad, moves: Sequence[Move], odds: Sequence[Weight]) -> None:
        self.monad, self.moves, self.odds, self.paid = monad, moves, odds, None
        self.starts = list(accumulate((len(move.targets) for move in moves), initial=0))
        self.targets = np.concatenate([move.targets for move in moves])
        self.rewards = np.concatenate([move.rewards + (move.paid or 0) for move in moves])
        self.noise = None if moves[0].noise is None else [w for move in moves for w in move.noise or ()]
        self.next_states = np.unique(self.targets)

        def of_one(i: int) -> Structure:
            return moves[i].monad.bind(moves[i].structure, lambda place: monad.ret(self.starts[i] + place))

        self.structure = monad.bind(monad.spread(dict(enumerate(odds))), of_one)
        self.outcomes = np.array(list(monad.support(self.structure)))
        self.weights = objects(list(self.structure.values())) if monad.has_weights else None

    def control(self, place: int) -> Control:
        return self.moves[bisect_right(self.starts, place) - 1].control(place)

    def drawn(self, rng: random.Random) -> int:
        (i,) = rng.choices(range(len(self.moves)), self.odds)
        return int(self.starts[i] + self.moves[i].drawn(rng))


def _log(weight: Weight) -> float:
    if isinstance(weight, Fraction):
        return math.log(weight.numerator) - math.log(weight.denominator)
    return math.log(weight)
