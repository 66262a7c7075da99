"""The ends of a grid: how far rounding can miss a point, which ends clip, and what to say of them."""

from __future__ import annotations

from typing import Literal, TypeAlias, cast

import numpy as np

from sdp_contracts.base.rounding import TOLERANCE
from sdp_contracts.base.types import Array
from sdp_contracts.text.display import show

Clip: TypeAlias = bool | Literal["low", "high"]

A_TARGET = 'The manual has a recipe: "A target at some date", in docs/forms.md.'
INTERPOLATE = "have states() return Grid(points, interpolate=True), or a Grid.product with such axes."
ON_A_GRID = f"{INTERPOLATE} Grid.snap would erase any move smaller than half a cell."
AN_ENDING = (
    "For an ending, give the states one more axis, as in Grid.product(grid, [False, True]), and return STOP "
    'from controls() there. The manual has a recipe: "An ending beside a grid", in docs/forms.md.'
)


def rounding(points: Array, unit: float) -> Array:
    """For each point, how far from it a number may lie and still be it. `unit` is that of a short float.

    A point near 0 may be the difference of two large ones, and so gets some of their rounding too. That is
    never more than a sliver of its own cell, however far the grid reaches.
    """
    gaps = np.concatenate([[np.inf], np.diff(points), [np.inf]])
    gap, size = np.minimum(gaps[:-1], gaps[1:]), max(-points[0], points[-1])
    cancelling = np.minimum(1e-14 * size, np.maximum(1e-9 * gap, TOLERANCE))
    coarse = 2 * unit * np.minimum(size, abs(points) + np.minimum(gap, size / 1000) * 1000)
    allowed: Array = np.minimum(TOLERANCE * abs(points) + cancelling + coarse, gap / 100)
    return allowed


def checked_clip(clip: object) -> Clip:
    if not isinstance(clip, str):
        return bool(clip)
    if clip in ("low", "high"):
        return cast(Clip, clip)
    raise ValueError(f'clip must be True, False, "low" or "high", not {show(clip, 60)}.')


def clips(clip: Clip, end: str) -> bool:
    return clip == end if isinstance(clip, str) else bool(clip)


def clip_for(clip: Clip, is_below: bool) -> str:
    """The argument that would clip a value beyond this end, and keep any clipping that there is."""
    return "clip=True" if clip else 'clip="low"' if is_below else 'clip="high"'
