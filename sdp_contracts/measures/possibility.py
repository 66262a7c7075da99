"""Measures of a fuzzy set: the best or worst value of each cut, averaged over the cuts' levels.

These are the Choquet integrals for possibility and necessity. Unlike the Sugeno integrals, they do not
compare values with grades, so they suit rewards that add up.
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array
from sdp_contracts.measures.base import shipped
from sdp_contracts.monads import FuzzySet


def _over_cuts(pick: Any, values: FuzzySet[Any]) -> Any:
    levels = [0, *sorted(set(values.values()))]
    cuts = (
        (high - low, [v for v, grade in values.items() if grade >= high]) for low, high in pairwise(levels)
    )
    return sum(depth * pick(cut) for depth, cut in cuts) / Fraction(levels[-1])


def _over_cuts_matrix(sign: int, values: Array, grades: Array) -> Any:
    order = (sign * values).argsort(axis=1)
    levels = np.maximum.accumulate(np.take_along_axis(grades, order, axis=1), axis=1)
    depths = np.diff(levels, axis=1, prepend=0)
    return (np.take_along_axis(values, order, axis=1) * depths).sum(axis=1) / levels[:, -1]


optimistic = shipped(
    partial(_over_cuts, max),
    "optimistic",
    doc="The best outcome that is possible to each degree, averaged over the degrees.",
    structure=FuzzySet,
    matrix=partial(_over_cuts_matrix, -1),
)
pessimistic = shipped(
    partial(_over_cuts, min),
    "pessimistic",
    doc="The worst outcome that is possible to each degree, averaged over the degrees.",
    structure=FuzzySet,
    matrix=partial(_over_cuts_matrix, 1),
    concave=True,
)
