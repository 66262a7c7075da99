"""Measures of a distribution that are built from expectations."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.rows import weighted_sums
from sdp_contracts.base.types import Array
from sdp_contracts.measures.base import Measure, parameter, shipped
from sdp_contracts.monads import SimpleProb
from sdp_contracts.text.display import show


def _mean(values: SimpleProb[Any]) -> Any:
    """The probability-weighted mean."""
    return sum([p * v for v, p in values.items()])


_mean_matrix = weighted_sums  # released pickles have it by this name

expected_value = shipped(
    _mean,
    "expected_value",
    structure=SimpleProb,
    matrix=weighted_sums,
    nests=True,
    concave=True,
    tail=1.0,
    two_sided=True,
)


def entropic(risk_aversion: Any) -> Measure:
    """The certainty equivalent under exponential utility: -log(E[exp(-a v)]) / a.

    Args:
        risk_aversion: The coefficient a, above 0. Larger is more cautious.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> round(entropic(0.1)(SimpleProb({0: 0.25, 8: 0.75})), 2)
        5.33
    """
    a = float(parameter("risk_aversion", risk_aversion, 0, math.inf, above=True))
    doc = f"The certainty equivalent under exponential utility, with risk aversion {show(risk_aversion)}."
    plain, matrix = partial(_entropic, a), partial(_entropic_matrix, a)
    return shipped(
        plain, "entropic", risk_aversion, doc=doc, structure=SimpleProb, matrix=matrix, concave=True
    )


# Measuring from the lowest value keeps exp from overflowing. Near risk neutrality the expectation is
# close to 1, and only expm1 and log1p keep its digits; far from it, only exp and log do.
def _entropic(a: float, values: SimpleProb[Any]) -> Any:
    low, mass = min(values), sum(values.probs)
    below_one = sum(p * math.expm1(-a * (v - low)) for v, p in values.items()) / mass
    if below_one > -0.5:
        return low - math.log1p(below_one) / a
    return low - math.log(sum(p * math.exp(-a * (v - low)) for v, p in values.items()) / mass) / a


def _entropic_matrix(a: float, values: Array, ps: Array) -> Any:
    low, mass = values.min(axis=1), ps.sum(axis=1)
    exponents = -a * (values - low[:, None])
    below_one = weighted_sums(np.expm1(exponents), ps) / mass
    far = np.log(weighted_sums(np.exp(exponents), ps) / mass)
    return low - np.where(below_one > -0.5, np.log1p(np.maximum(below_one, -0.5)), far) / a


def mean_semideviation(weight: Any) -> Measure:
    """The mean, less a penalty on how far outcomes fall short of it on average.

    Args:
        weight: The weight of the penalty, from 0 to 1. Above 1 it would not be monotone.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> mean_semideviation(0.5)(SimpleProb({0: 0.25, 8: 0.75}))
        5.25
    """
    k = parameter("weight", weight, 0, 1)
    plain, matrix = partial(_semideviation, k), partial(_semideviation_matrix, float(k))
    doc = f"The mean, less {show(weight)} times the expected shortfall from it."
    return shipped(
        plain, "mean_semideviation", weight, doc=doc, structure=SimpleProb, matrix=matrix, concave=True
    )


def _semideviation(k: Any, values: SimpleProb[Any]) -> Any:
    mean = _mean(values)
    return mean - k * sum(p * max(mean - v, 0) for v, p in values.items())


def _semideviation_matrix(k: float, values: Array, ps: Array) -> Any:
    mean = weighted_sums(values, ps)
    return mean - k * weighted_sums(np.maximum(mean[:, None] - values, 0), ps)
