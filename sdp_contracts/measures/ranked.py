"""Measures of a distribution that weigh each outcome by its rank, worst first."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from sdp_contracts.base.display import figure, show
from sdp_contracts.base.values import Array, number
from sdp_contracts.measures.base import Measure, parameter, shipped
from sdp_contracts.monads import SimpleProb

_NEARLY = 1 - 1e-12
"""A float sum that falls this little short of a quantile's level has reached it."""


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
    name: str, g: Callable[[Any], Any], on_arrays: Callable[[Array], Array], **traits: Any
) -> Measure:
    matrix = partial(_distorted_matrix, on_arrays)
    return shipped(partial(_distorted, g), name, structure=SimpleProb, matrix=matrix, **traits)


def _tail(alpha: Any, least: Callable[[Any, Any], Any], level: Any) -> Any:
    return least(level, alpha) / alpha


def cvar(alpha: Any) -> Measure:
    """The mean of the worst `alpha` share of the probability, splitting an outcome at the boundary."""
    share = parameter("alpha", alpha, 0, 1, above=True)
    plain, on_arrays = partial(_tail, share, min), partial(_tail, float(share), np.minimum)
    return _spectral(f"cvar({show(alpha)})", plain, on_arrays, tail=float(share) if share < 1 else None)


def _shifted(radius: Any, least: Callable[[Any, Any], Any], level: Any) -> Any:
    return least(level + radius, 1)


def total_variation(radius: Any) -> Measure:
    """The worst expectation once up to `radius` of the probability has moved between possible outcomes."""
    moved = parameter("radius", radius, 0, 1)
    plain, on_arrays = partial(_shifted, moved, min), partial(_shifted, float(moved), np.minimum)
    return _spectral(f"total_variation({show(radius)})", plain, on_arrays)


def _on_arrays(g: Callable[[float], Any], levels: Array) -> Array:
    unique, where = np.unique(levels, return_inverse=True)
    return np.array([g(level) for level in unique.tolist()], float)[where].reshape(levels.shape)


def distortion(g: Callable[[Any], Any]) -> Measure:
    """The mean after giving the worst share `u` of the probability the weight `g(u)`.

    `g` rises from g(0) = 0 to g(1) = 1, and is concave for a cautious (spectral) measure. It is your
    code, so problems check this measure as they would one of yours.
    """
    if not callable(g):
        raise ValueError(f"g must be a function from [0, 1] to [0, 1], not {show(g)}")
    grid = [(i / 1024, number(g(i / 1024))) for i in range(1025)]
    if any(w is None for _, w in grid) or abs(grid[0][1]) > 1e-12 or abs(grid[-1][1] - 1) > 1e-12:
        raise ValueError("g must be finite, with g(0) = 0 and g(1) = 1")
    for (u, before), (v, after) in pairwise(grid):
        if after < before - 1e-12:
            raise ValueError(f"g must not fall, but g({u}) = {figure(before)} and g({v}) = {figure(after)}")
    name = f"distortion({getattr(g, '__name__', 'g')})"
    return _spectral(name, g, partial(_on_arrays, g), monotone=False)


def quantile(q: Any) -> Measure:
    """The lowest value `v` with P(value <= v) >= q."""
    level = parameter("q", q, 0, 1)
    name, matrix = f"quantile({show(q)})", partial(_quantile_matrix, float(level))
    return shipped(partial(_quantile, level), name, structure=SimpleProb, matrix=matrix, whole=True)


def _quantile(q: Any, values: SimpleProb[Any]) -> Any:
    order, levels = _ranked(values)
    enough = float(q) * _NEARLY if isinstance(levels[-1], float) else q
    return order[-1] if q == 1 else next(v for v, level in zip(order, levels, strict=True) if level >= enough)


def _quantile_matrix(q: float, values: Array, ps: Array) -> Any:
    ordered, levels = _ranked_matrix(values, ps)
    first = -1 if q == 1 else (levels >= q * _NEARLY).argmax(axis=1)
    return ordered[np.arange(len(ordered)), first]
