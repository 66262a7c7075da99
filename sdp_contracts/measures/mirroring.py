"""The package's measures on costs, where the highest value is the worst."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from sdp_contracts.base.types import Array
from sdp_contracts.measures.base import Matrix, Measure, _weighted_sum, takes_sides, terms_of

Fmap = Callable[[Callable[[Any], Any], Any], Any]


def on_costs(meas: Measure, fmap: Fmap) -> Measure:
    """The measure with the same meaning in words. A user's own is left alone: it is written for costs."""
    if not takes_sides(meas):
        return meas
    if terms := terms_of(meas):
        function = partial(_weighted_sum, [(weight, on_costs(term, fmap)) for weight, term in terms])
    else:
        function = partial(_mirrored, meas.__wrapped__, fmap)
    matrix = meas._traits.matrix and partial(_mirrored_matrix, meas._traits.matrix)
    return Measure(function, meas.name, meas.domain, replace(meas._traits, matrix=matrix), meas.tolerance)


def _negated(value: Any) -> Any:
    return 0 - value  # unlike -value, never -0.0


def _mirrored(function: Callable[[Any], Any], fmap: Fmap, costs: Any) -> Any:
    return _negated(function(fmap(_negated, costs)))


def _mirrored_matrix(matrix: Matrix, costs: Array, weights: Array) -> Any:
    return _negated(matrix(-costs, weights))
