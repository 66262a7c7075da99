"""Put values of any kind on one scale, on which rounding is the same size for the large and for the small."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.types import Array, Indices, Mask, Value, Values
from sdp_contracts.base.values import is_float, number, number_array, parts
from sdp_contracts.baseline.keys import Keys
from sdp_contracts.model import Objective
from sdp_contracts.text.display import stable_key

ROUNDING = 1e-9
SOLVER_ERROR = 1e-6
"""Takes the place of `ROUNDING` on an interval, and if the measure calls a solver or has a tolerance."""
PARTS = 8
"""So many parts of an algebra's value have a unit of their own. The rest share the last."""
_PRIME = 2**61 - 1


class Amounts(NamedTuple):
    """The numbers in some values. A value of an algebra has one for each of its parts."""

    numbers: Array
    owners: Indices | None = None
    """For each number, which value it is in. None if the values are numbers themselves."""
    places: Indices | None = None
    """And which part of that value it is."""

    def floats(self) -> Array:
        numbers = np.clip(self.numbers, -1e300, 1e300) if self.numbers.dtype == object else self.numbers
        return numbers.astype(np.float64, copy=False)

    def exactly(self) -> Array | None:
        """A whole number that stands for each, if none of them is a float."""
        if self.numbers.dtype.kind == "i":
            return self.numbers % _PRIME
        if self.numbers.dtype != object or any(map(is_float, self.numbers)):
            return None
        return np.array(
            [(n.numerator + (n.denominator - 1) * 3**37) % _PRIME for n in self.numbers], np.int64
        )

    def typical(self) -> dict[int, float]:
        """For each part, the median size of those that are not 0."""
        sizes = abs(self.floats())
        by_part = [sizes] if self.places is None else [sizes[self.places == i] for i in range(PARTS)]
        return {i: float(np.median(some[some > 0])) for i, some in enumerate(by_part) if some.any()}


def amounts(values: Values, objective: Objective) -> Amounts:
    if not objective.algebra:
        return Amounts(values)
    rows = [list(_numbers_in(value)) for value in values.tolist()]
    flat, lengths = [n for row in rows for n in row], list(map(len, rows))
    places = np.array([place for length in lengths for place in range(length)], np.int64)
    return Amounts(number_array(flat, set(map(type, flat)))[0], np.arange(len(rows)).repeat(lengths), places)


def _numbers_in(value: Value) -> Iterator[Any]:
    """Its numbers from first to last. Anything else in it, such as text, counts as a number by its key."""
    stack = [value]
    while stack:
        if (found := number(part := stack.pop())) is not None:
            yield found
        elif isinstance(part, Mapping):
            stack += [part[key] for key in sorted(part, key=stable_key, reverse=True)]
        elif isinstance(part, np.ndarray):
            stack.append(part.tolist())
        elif not isinstance(part, Set) and parts(part):
            stack += reversed(parts(part))
        else:
            yield int(Keys().of([part])[0]) >> 40


def unit_for(typical: Sequence[float]) -> float:
    """A power of ten, from a thousandth to a hundredth of the median of these sizes."""
    return float(f"1e{max(math.floor(math.log10(np.median(typical)) + 0.01) - 2, -290)}") if typical else 1.0


class Scale(NamedTuple):
    """A level is about the logarithm of a value, and near zero its share of the unit.

    So a change of level is a relative change, and one huge penalty hides nothing in the other states.
    """

    tolerance: float
    units: list[float]

    def levels(self, some: Amounts) -> Array:
        units = self.units[0] if some.places is None else np.take(self.units, some.places, mode="clip")
        with np.errstate(over="ignore"):
            return np.arcsinh(np.clip(some.floats() / units, -1e308, 1e308))

    def allowance(self, count: int) -> float:
        """How far rounding may move a sum of so many levels, whose weights have random signs."""
        return self.tolerance * math.sqrt(count)

    def as_good(self, objective: Objective, worths: Values, best: Values) -> Mask:
        """For each worth, whether it is as good as the best in its state, but for rounding."""
        if not objective.algebra:
            gaps: Array = abs(self.levels(Amounts(worths)) - self.levels(Amounts(best)))
            return gaps <= self.tolerance
        pairs = zip(best.tolist(), worths.tolist(), strict=True)
        return np.array([objective.nearly_leq(a, b, min(self.units), self.tolerance) for a, b in pairs], bool)
