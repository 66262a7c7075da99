"""Measures of a list, where duplicates count."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sdp_contracts.base.types import Array
from sdp_contracts.measures.base import shipped


def _total(values: Sequence[Any]) -> Any:
    """The sum of the list."""
    return sum(values)


def _average(values: Sequence[Any]) -> Any:
    """The mean of the list."""
    return sum(values) / Fraction(len(values))


def _total_matrix(values: Array, _: Array) -> Any:
    return values.sum(axis=1)


def _average_matrix(values: Array, _: Array) -> Any:
    return values.mean(axis=1)


total = shipped(
    _total, "total", structure=tuple, matrix=_total_matrix, whole=True, concave=True, two_sided=True
)
average = shipped(_average, "average", structure=tuple, matrix=_average_matrix, concave=True, two_sided=True)
