"""A problem's optimal values, and how near another solver's must come to them."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from sdp_contracts.base.types import Array, Indices, Mask, Value, Values
from sdp_contracts.base.values import number, parts
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.solved import Solved

CANCELLING = 1e-14
"""The share of its largest term by which a sum may be off, however small the sum itself is."""


class Optimum:
    """Here a state is its number at step t."""

    def __init__(self, subject: Subject) -> None:
        self.objective, self.tables = subject.objective, subject.tables
        self.tolerance = subject.answers.tolerance
        self.solved = Solved(subject.model, subject.domain, subject.solver(subject.model, subject.domain))
        self.unit = 1 if self.objective.algebra else min(self.tables.largest or 1, 1)
        """A value near zero counts as this large."""

    def value(self, t: int, state: int) -> Value:
        """The terminal value where the process ends, and elsewhere the worth of a best control."""
        return self.solved.plan.values[t].item(state)

    def are_plainly_right(self, t: int, states: Indices, values: Values) -> Mask:
        """A screen, which lets through only what is well within the tolerance."""
        right = self.solved.plan.values[t][states]
        if object in (values.dtype, right.dtype) or not self.tolerance > 1e-15:  # floats could not tell
            return np.zeros(len(states), bool)
        right = right.astype(np.float64)
        with np.errstate(all="ignore"):
            gaps: Array = abs(values - right) / np.maximum(abs(right), float(self.unit))
        return gaps <= float(self.tolerance) / 2

    def leq(self, t: int, state: int, a: Value, b: Value) -> bool:
        """Whether a is no better than b, as a value of this state and within the tolerance."""
        if self.objective.leq(a, b):
            return True
        with suppress(OverflowError):  # a float met an integer beyond its range
            if self._are_near(a, b):
                return True
            if self.objective.algebra:
                return self.objective.nearly_leq(a, b, self.unit, float(self.tolerance))
            return bool(abs(a - b) <= min(self.tolerance, CANCELLING) * self._terms[t].item(state))
        return False

    def _are_near(self, a: Value, b: Value) -> bool:
        """The values of an algebra are compared part by part."""
        if not self.objective.algebra or (number(a) is not None and number(b) is not None):
            return bool(abs(a - b) / max(abs(a), abs(b), self.unit) <= self.tolerance)
        left, right = parts(a), parts(b)
        return 0 < len(left) == len(right) and all(
            one == other or self._are_near(one, other) for one, other in zip(left, right, strict=True)
        )

    @cached_property
    def _terms(self) -> list[Array]:
        """For each state, the largest amount that the optimal policy can collect or pay from there on."""
        found = [_sizes(self.tables.terminal)]
        for t, step in reversed(list(enumerate(self.tables.steps))):
            pairs = self.solved.plan.choices[t][deciding := self.solved.domain.deciding(t)]
            after = step.after(pairs)
            outcomes = np.maximum(_sizes(after.rewards), after.landing.values(found[-1]))
            here = _sizes(self.solved.plan.values[t])
            here[deciding] = np.maximum(here[deciding], after.rows.reduce(np.maximum, outcomes, 0))
            found.append(here)
        return found[::-1]


def _sizes(values: Array) -> Array:
    sizes: Array = np.minimum(abs(values), 1e300).astype(np.float64)
    return sizes
