"""Make a SciPy distribution finite. It is known by its methods, so SciPy is not imported."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.values import Array, number
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import describe_error, show

_TOO_LONG = "The distribution reaches beyond {} points before it is cut. Give a larger tail, or points."


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and hasattr(value, "support")


def discretised(dist: Any, points: Iterable[Any] | None, tail: float) -> list[tuple[Any, float]]:
    """Each point, with the probability that lies nearer to it than to any other. A tie goes to the lower."""
    if not is_distribution(dist):
        raise TypeError(
            f"Expected a SciPy distribution of one variable, such as poisson(3), not {show(dist)}."
        )
    if number(tail) is None or not 0 <= tail < 0.5:
        raise ValueError(f"tail must be a number from 0 to below 0.5, not {show(tail)}.")
    try:
        ends = np.array(dist.support(), float)
    except TypeError as error:
        raise TypeError(
            f"Give the distribution its parameters, as in poisson(3). {describe_error(error)}"
        ) from None
    if ends.shape != (2,) or np.isnan(ends).any():
        raise ValueError("The distribution's parameters must be valid, and single numbers.")
    chosen = _own_points(dist, tail, ends) if points is None else _given(points)
    masses = (_own_masses if points is None else _nearest_masses)(dist, np.array(chosen, float))
    return list(zip(chosen, masses.tolist(), strict=True))


def _own_masses(dist: Any, places: Array) -> Array:
    """From the pmf, since for some distributions SciPy finds each value of the cdf by a sum of its own."""
    masses: Array = dist.pmf(places)
    masses[0] = dist.cdf(places[0])
    masses[-1] += _method(dist, "sf", "ccdf")(places[-1])
    masses /= masses.sum()
    return masses


def _nearest_masses(dist: Any, places: Array) -> Array:
    edges = (places[:-1] + places[1:]) / 2
    if _is_discrete(dist) and _listed_points(dist) is None:  # some have no cdf between their own points
        middle = _method(dist, "ppf", "icdf")(0.5)
        edges = middle + np.floor(edges - middle)
    below = np.concatenate([[0], dist.cdf(edges), [1]])
    above = np.concatenate([[1], _method(dist, "sf", "ccdf")(edges), [0]])
    # Near 1 the cdf has no digits left for a small probability, and its complement has.
    return np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above))


def _method(dist: Any, classic: str, modern: str) -> Any:
    return getattr(dist, classic, None) or getattr(dist, modern)


def _is_discrete(dist: Any) -> bool:
    """SciPy's newer classes have both a pmf and a pdf."""
    return hasattr(dist, "pmf") and (not hasattr(dist, "pdf") or dist.pmf(dist.median()) > 0)


def _listed_points(dist: Any) -> Array | None:
    """The points of an `rv_discrete(values=...)`, wherever its `loc` has moved them."""
    points = getattr(getattr(dist, "dist", dist), "xk", None)
    return None if points is None else points + (dist.support()[0] - points[0])


def _own_points(dist: Any, tail: float, ends: Array) -> list[Any]:
    if not _is_discrete(dist):
        raise ValueError(
            "A continuous distribution needs points, as in from_scipy(dist, points=range(20, 181))."
        )
    # SciPy's own search for the end of a heavy tail can use up all the memory.
    reach, start = 1000, max(ends[0], 0)
    while tail and ends[1] == np.inf and _method(dist, "sf", "ccdf")(start + reach) > tail:
        enforce_limit("max_states", reach, _TOO_LONG)
        reach *= 4
    low, high = (_method(dist, "ppf", "icdf")(tail), _method(dist, "isf", "iccdf")(tail)) if tail else ends
    if not np.isfinite([low, high]).all():
        raise ValueError("The distribution has no end at this tail. Give a larger tail, or points.")
    if (points := _listed_points(dist)) is None:
        enforce_limit("max_states", int(high - low) + 1, _TOO_LONG)
        points = low + np.arange(int(high - low) + 1)
    return [int(v) if v == int(v) else v for v in points[(low <= points) & (points <= high)].tolist()]


def _given(points: Iterable[Any]) -> list[Any]:
    given = listed(points, "points") if isinstance(points, Iterable) else []
    if not given or any(number(v) is None for v in given):
        raise ValueError(
            f"points must be one or more finite numbers, as in range(10), not {show(points, 60)}."
        )
    return sorted(set(map(number, given)))
