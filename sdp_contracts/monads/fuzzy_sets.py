"""Possibility: the max-min monad of fuzzy sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Weight
from sdp_contracts.base.values import number
from sdp_contracts.monads.weighted import Weighted, WeightedMonad
from sdp_contracts.text.display import show

A = TypeVar("A")


@stored
class FuzzySet(Weighted[A]):
    """Grades from 0 to 1, from a mapping or from pairs. A repeat keeps its highest grade."""

    __slots__ = ()
    _merge = max
    _has_grades = True

    @staticmethod
    def _objection(weights: Sequence[Weight]) -> str | None:
        for raw in weights:
            if (grade := number(raw)) is None or not 0 <= grade <= 1:
                return f"the grade {show(raw)} is not a number from 0 to 1"
        return None


@stored
class Fuzzy(WeightedMonad):
    """Degrees of possibility: `step` returns states with grades from 0 to 1."""

    name = "fuzzy"
    expects = "a mapping from states to grades, or (state, grade) pairs"
    structure = FuzzySet
    weight_name = "grade"
    advice = "Grade 1 is fully possible and grade 0 is impossible."
    chain = staticmethod(min)
    chain_each = chain_logs = np.minimum
    merge_each = np.maximum

    def plainly_valid(self, weights: Array, rows: Rows, kinds: set[type]) -> Array:
        return rows.reduce(np.logical_and, (weights >= 0) & (weights <= 1), True)

    def shaped(self, odds: Sequence[float]) -> Any:
        top = max(odds)
        return self.build(range(len(odds)), [weight / top for weight in odds])


fuzzy = Fuzzy()
