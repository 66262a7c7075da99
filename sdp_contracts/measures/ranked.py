"""Measures of a distribution that weigh each outcome by its rank, worst first."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from sdp_contracts.base.rounding import level_slack
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number
from sdp_contracts.measures.base import Measure, parameter, shipped
from sdp_contracts.monads import SimpleProb
from sdp_contracts.text.display import figure, show


def _ranked(values: SimpleProb[Any]) -> tuple[list[Any], list[Any]]:
    """The values from worst to best, and the probability of doing no better than each."""
    order = sorted(values)
    levels = list(accumulate(values[v] for v in order))
    mass = levels[-1] if isinstance(levels[-1], float) else Fraction(levels[-1])
    return order, [level / mass for level in levels]


def _ranked_matrix(values: Array, ps: Array) -> tuple[Array, Array]:
    order = values.argsort(axis=1) + np.arange(0, values.size, values.shape[1])[:, None]
    levels = ps.take(order).cumsum(axis=1)
    return values.take(order), levels / levels[:, -1:]


def _distorted(g: Callable[[Any], Any], values: SimpleProb[Any]) -> Any:
    order, levels = _ranked(values)
    return sum(v * (b - a) for v, (a, b) in zip(order, pairwise([0, *map(g, levels)]), strict=True))


def _distorted_matrix(g: Callable[[Array], Array], values: Array, ps: Array) -> Any:
    ordered, levels = _ranked_matrix(values, ps)
    return np.einsum("ij,ij->i", ordered, np.diff(g(levels), axis=1, prepend=0))


def _spectral(
    name: str,
    given: Any,
    doc: str,
    g: Callable[[Any], Any],
    on_arrays: Callable[[Array], Array],
    **traits: Any,
) -> Measure:
    matrix = partial(_distorted_matrix, on_arrays)
    return shipped(
        partial(_distorted, g), name, given, doc=doc, structure=SimpleProb, matrix=matrix, **traits
    )


def _tail(alpha: Any, least: Callable[[Any, Any], Any], level: Any) -> Any:
    return least(level, alpha) / alpha


def cvar(alpha: Any) -> Measure:
    """Conditional value at risk: the mean of the worst outcomes. On costs, those are the dearest.

    Args:
        alpha: The share of the probability to average over, above 0 and at most 1. An outcome at the
            boundary is split.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> cvar(0.5)(SimpleProb({0: 0.25, 8: 0.75}))
        4.0
    """
    share = parameter("alpha", alpha, 0, 1, above=True)
    plain, on_arrays = partial(_tail, share, min), partial(_tail, float(share), np.minimum)
    doc = f"Conditional value at risk: the mean of the worst {show(alpha)} of the probability."
    return _spectral(
        "cvar", alpha, doc, plain, on_arrays, concave=True, tail=float(share) if share < 1 else None
    )


def _shifted(radius: Any, least: Callable[[Any, Any], Any], level: Any) -> Any:
    return least(level + radius, 1)


def total_variation(radius: Any) -> Measure:
    """The worst expectation when the probabilities may be somewhat wrong.

    Args:
        radius: How much probability may move between the possible outcomes, from 0 to 1.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> total_variation(0.25)(SimpleProb({0: 0.25, 8: 0.75}))
        4.0
    """
    moved = parameter("radius", radius, 0, 1)
    plain, on_arrays = partial(_shifted, moved, min), partial(_shifted, float(moved), np.minimum)
    doc = f"The worst expectation once up to {show(radius)} of the probability has moved."
    return _spectral("total_variation", radius, doc, plain, on_arrays, concave=True)


def _on_any_number(g: Callable[[Any], Any], level: Any) -> Any:
    """A Fraction keeps an exact problem exact, but NumPy's functions and SciPy's take only floats."""
    try:
        return g(level)
    except (TypeError, AttributeError):
        return g(float(level))


def _on_arrays(g: Callable[[float], Any], levels: Array) -> Array:
    unique, where = np.unique(levels, return_inverse=True)
    return np.array([g(level) for level in unique.tolist()], float)[where].reshape(levels.shape)


def distortion(g: Callable[[Any], Any]) -> Measure:
    """The mean after giving the worst share `u` of the probability the weight `g(u)`.

    `g` is your code, so problems check this measure as they would one of yours.

    Args:
        g: Rises from g(0) = 0 to g(1) = 1. It is concave for a cautious (spectral) measure.

    Raises:
        ValueError: If g is not such a function.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> distortion(lambda u: u**0.5)(SimpleProb({0: 0.25, 8: 0.75}))
        4.0
    """
    if not callable(g):
        raise ValueError(f"g must be a function from [0, 1] to [0, 1], not {show(g)}")
    grid = [(i / 1024, number(g(i / 1024))) for i in range(1025)]
    if any(w is None for _, w in grid) or abs(grid[0][1]) > 1e-12 or abs(grid[-1][1] - 1) > 1e-12:
        raise ValueError("g must be finite, with g(0) = 0 and g(1) = 1")
    for (u, before), (v, after) in pairwise(grid):
        if after < before - 1e-12:
            raise ValueError(f"g must not fall, but g({u}) = {figure(before)} and g({v}) = {figure(after)}")
    return unchecked_distortion(g)


def unchecked_distortion(g: Callable[[Any], Any]) -> Measure:
    """The measure, without calling g."""
    doc = "The mean after giving the worst share u of the probability the weight g(u)."
    return _spectral("distortion", g, doc, partial(_on_any_number, g), partial(_on_arrays, g), monotone=False)


def quantile(q: Any) -> Measure:
    """Value at risk: the outcome at which the worst share `q` of the probability is reached.

    On rewards that is the lowest v with P(value <= v) >= q. On costs it is the highest c with
    P(cost >= c) >= q.

    Args:
        q: The share, from 0 to 1.

    Raises:
        ValueError: If the parameter is outside its range.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> quantile(0.5)(SimpleProb({0: 0.25, 8: 0.75}))
        8
    """
    level = parameter("q", q, 0, 1)
    plain, matrix = partial(_quantile, level), partial(_quantile_matrix, float(level))
    doc = f"Value at risk: the outcome at which the worst {show(q)} of the probability is reached."
    return shipped(plain, "quantile", q, doc=doc, structure=SimpleProb, matrix=matrix, whole=True)


def _quantile(q: Any, values: SimpleProb[Any]) -> Any:
    order, levels = _ranked(values)
    exact = not isinstance(levels[-1], float)
    enough = q if exact else float(q) * (1 - level_slack(np.array(values.probs, float)))
    return order[-1] if q == 1 else next(v for v, level in zip(order, levels, strict=True) if level >= enough)


def _quantile_matrix(q: float, values: Array, ps: Array) -> Any:
    ordered, levels = _ranked_matrix(values, ps)
    first = -1 if q == 1 else (levels >= q * (1 - level_slack(ps)[:, None])).argmax(axis=1)
    return ordered[np.arange(len(ordered)), first]
