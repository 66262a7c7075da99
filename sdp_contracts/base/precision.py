"""Allowances for the rounding of sums: one of n terms is good to about n units in its last place.

The place is that of the number's own type. Integers and Fractions are exact, and get no allowance.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array

EPSILON = 2.0**-52
FLOOR = 1e-11
"""Covers densities computed through logarithms, which lose a few thousand units in the last place."""


def short_float_unit(kind: type) -> float:
    """The last place of 1 in single or half precision, and 0 for any other type."""
    return float(np.finfo(kind).eps) if kind is np.float16 or kind is np.float32 else 0.0


def slack(kind: type, n: Any) -> Any:
    """How far rounding can move a sum of n probabilities of this type: from 1, or to below 0."""
    unit = short_float_unit(kind) or EPSILON
    return FLOOR + np.minimum(unit * (4 + n / 2), math.sqrt(unit))


def level_slack(probabilities: Array) -> Any:
    """For each row, the share by which a sum of its probabilities may fall short of a level that it meets.

    Probabilities are stored as doubles. Those that were once float32 show it by their many trailing zeros,
    unless they are exact fractions like 3/8.
    """
    padded = (np.ldexp(np.frexp(probabilities)[0], 40) % 1 == 0).all(axis=-1)
    exact = (np.ldexp(probabilities, 16) % 1 == 0).all(axis=-1)
    return np.where(padded & ~exact, 2 * float(np.finfo(np.float32).eps), 1e-12)


def sum_slack(magnitude: float, n: int) -> float:
    """How far apart two sums of the same n floats can be. `magnitude` is the sum of their absolute values."""
    return 2 * (n + 4) * EPSILON * magnitude
