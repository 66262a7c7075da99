"""Make a SciPy distribution finite. It is known by its methods, so SciPy is not imported."""

from __future__ import annotations

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import describe_error, figure, show

_TOO_LONG = "The distribution reaches beyond {} points before it is cut. Give a larger tail, or points."

MISSED = 0.05
"""The probability that may lie outside the points without a warning."""


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and hasattr(value, "support")


def discretised(dist: Any, points: Iterable[Any] | None, tail: float) -> list[tuple[Any, float]]:
    """Each point, with the probability that lies nearer to it than to any other. A tie is shared."""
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
    with np.errstate(all="ignore"):
        atoms = _Atoms(dist) if _is_discrete(dist) else None
        if points is not None:
            chosen = _given(points)
            masses = _nearest_masses(dist, atoms, np.array(chosen, float))
            _warn_if_missed(dist, atoms, np.array(chosen, float))
        elif atoms:
            chosen, masses = atoms.cut(tail)
        else:
            raise ValueError(
                "A continuous distribution needs points, as in from_scipy(dist, points=range(20, 181))."
            )
    return list(zip(chosen, masses.tolist(), strict=True))


class _Atoms:
    """A discrete distribution, moved back by its `loc`.

    SciPy subtracts the `loc` from each value, and loses the outcomes for which that rounds.
    """

    def __init__(self, dist: Any) -> None:
        self.dist, self.shift = dist, 0
        if hasattr(family := getattr(dist, "dist", None), "numargs"):
            named = dict(dist.kwds)
            self.shift = named.pop("loc", sum(dist.args[family.numargs :]))  # type: ignore[union-attr]
            self.dist = family(*dist.args[: family.numargs], **named)  # type: ignore[misc,union-attr]
        self.low, self.high = map(float, self.dist.support())
        self.listed = getattr(family or dist, "xk", None)
        """The outcomes of an `rv_discrete(values=...)`. Those of any other are whole numbers."""

    def sides(self, places: Array, *, counting_below: bool) -> tuple[Array, Array]:
        """The probability below each place and above it. The place's own is counted on one side."""
        places = np.round(places - self.shift, 9) if self.shift % 1 else places - self.shift
        if self.listed is None:  # some have no cdf between their own points
            places = np.floor(places) if counting_below else np.ceil(places) - 1
        elif not counting_below:
            places = np.nextafter(places, -np.inf)
        return self.dist.cdf(places), _above(self.dist)(places)

    def cut(self, tail: float) -> tuple[list[Any], Array]:
        """The outcomes between the two tails, and their probabilities. The ends take the tails'."""
        dist, low, high = self.dist, self.low, self.high
        if self.listed is not None:
            below = dist.cdf(self.listed)
            places = self.listed[
                below.searchsorted(tail) : below.searchsorted(1 - tail) + 1 if tail else None
            ]
        else:
            if tail:
                middle = float(np.clip(np.nan_to_num(dist.median()), low, high))
                high = middle + _reach(lambda k: _above(dist)(middle + k) <= tail, high - middle)
                low = middle - _reach(lambda k: dist.cdf(middle - k - 1) < tail, middle - low)
            if not np.isfinite([low, high]).all():
                raise ValueError("The distribution has no end at this tail. Give a larger tail, or points.")
            enforce_limit("max_states", int(high - low) + 1, _TOO_LONG)
            places = low + np.arange(int(high - low) + 1)
        # From the pmf, since for some distributions SciPy finds each value of the cdf by a sum of its own.
        masses = np.array(dist.pmf(places), float)
        masses[0] = dist.cdf(places[0])
        masses[-1] += _above(dist)(places[-1])
        return [int(v) if v == int(v) else v for v in (places + self.shift).tolist()], masses / masses.sum()


def _reach(is_far_enough: Callable[[int], Any], most: float) -> int:
    """The least distance that is far enough. SciPy's own search in a heavy tail can use up all the memory."""
    reach = 1
    while reach < most and not is_far_enough(reach):
        enforce_limit("max_states", reach, _TOO_LONG)
        reach *= 2
    return bisect_left(range(int(min(reach, most))), True, key=lambda k: bool(is_far_enough(k)))


def _sides(dist: Any, atoms: _Atoms | None, places: Array) -> Array:
    """The probability below each place, and that above it. Each side has half of the place's own."""
    if not atoms:
        return np.array([dist.cdf(places), _above(dist)(places)])
    sides: Array = np.mean([atoms.sides(places, counting_below=side) for side in (True, False)], axis=0)
    return sides


def _nearest_masses(dist: Any, atoms: _Atoms | None, places: Array) -> Array:
    below, above = _sides(dist, atoms, (places[:-1] + places[1:]) / 2) if len(places) > 1 else ([], [])
    below, above = np.concatenate([[0], below, [1]]), np.concatenate([[1], above, [0]])
    # Near 1 the cdf has no digits left for a small probability, and its complement has.
    return np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above))


def _warn_if_missed(dist: Any, atoms: _Atoms | None, places: Array) -> None:
    """An end point stands for as much beyond it as on its other side. A lone point is meant to take all."""
    if len(places) < 2:
        return
    ends = places[[0, -1]] + (places[[0, -1]] - places[[1, -2]]) / 2
    below, above = _sides(dist, atoms, ends)
    if (missed := below[0] + above[1]) > MISSED:
        warnings.warn(
            f"{missed:.0%} of the probability lies well outside the points, which run from "
            f"{figure(places[0])} to {figure(places[-1])}, and is moved onto the end points. "
            "Widen the points. To cap the outcome on purpose, do that in transition.",
            stacklevel=4,
        )


def _above(dist: Any) -> Any:
    return getattr(dist, "sf", None) or dist.ccdf


def _is_discrete(dist: Any) -> bool:
    """SciPy's newer classes have both a pmf and a pdf."""
    if hasattr(dist, "pdf"):
        return any(cls.__name__ == "DiscreteDistribution" for cls in type(dist).__mro__)
    return hasattr(dist, "pmf")


def _given(points: Iterable[Any]) -> list[Any]:
    given = listed(points, "points") if isinstance(points, Iterable) else []
    if not given or any(number(v) is None for v in given):
        raise ValueError(
            f"points must be one or more finite numbers, as in range(10), not {show(points, 60)}."
        )
    return sorted(set(map(number, given)))
