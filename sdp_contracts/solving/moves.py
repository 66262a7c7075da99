"""What can follow one chosen control, in the forms that the questions about trajectories need."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.types import Array, Indices, Structure, Value, Weight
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
        self.control, self.landing = step.choices.control(pair), after.landing
        self.targets, self.rewards = self.landing.target, after.rewards
        self.paid = None if paid is None else paid.item(0)
        self.noise = None if after.noise is None else after.noise.take()
        self.next_states, first, which = np.unique(self.targets, return_index=True, return_inverse=True)
        places = (
            first[which] if self.noise is None and not step.next.lattice else np.arange(len(self.targets))
        )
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

    def likeliest(self, k: int) -> Candidates:
        """For each next state, its k likeliest outcomes."""
        weights, targets = self.weights, self.targets[self.outcomes]
        assert weights is not None
        logs = np.array(list(map(_log, weights))) if weights.dtype == object else np.log(weights)
        order = np.lexsort((-logs, targets))
        kept = np.sort(order[np.arange(len(order)) - targets[order].searchsorted(targets[order]) < k])
        return Candidates(self.outcomes[kept], targets[kept], weights[kept], logs[kept])


def _log(weight: Weight) -> float:
    if isinstance(weight, Fraction):
        return math.log(weight.numerator) - math.log(weight.denominator)
    return math.log(weight)
