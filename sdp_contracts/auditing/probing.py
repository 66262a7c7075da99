"""The structures and values that a numeric measure is tried on.

A case is a shape, which is a structure over the labels 0, 1, ..., and a list with each label's value.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sdp_contracts.base.types import Structure, Value
from sdp_contracts.base.values import number
from sdp_contracts.introspection.fingerprint import constants
from sdp_contracts.model import Objective
from sdp_contracts.monads.flat import WIDEST
from sdp_contracts.search.monad_cases import structures

SCALES = [10.0**e for e in (0, 1, 2, 3, -1, -2, -3, 4, 5, 6, -4, -5, -6, 7, 8, 9)]
"""The most readable first, so that a witness is as plain as can be."""


def grid(*digits: float) -> list[float]:
    """Zero, and these digits at every scale with both signs."""
    return [
        0.0,
        *(float(f"{sign * digit * scale:.6g}") for scale in SCALES for digit in digits for sign in (1, -1)),
    ]


class Probe:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.monad, self.function = objective, objective.monad, objective.meas.__wrapped__
        self.low, self.high = map(float, objective.meas.domain or (-math.inf, math.inf))
        self.calls = 0
        self.constants = constants(self.function)[:40]
        """The numbers in the measure's own code and data, which is where thresholds hide."""
        mined = [c for c in self.constants if abs(c) >= 1e-7]
        edges = [edge for edge in (self.low, self.high) if math.isfinite(edge)]
        anchors = [*mined, *(-c for c in mined), *(1 / c for c in self.constants if abs(c) < 0.1), *edges]
        self.anchors = [a for a in dict.fromkeys(anchors) if self.low <= a <= self.high]

    @property
    def levels(self) -> list[float]:
        """The probabilities that the measure's code may mean, as 0.05, 0.95, 5 per cent or one in 20."""
        meant = [
            p for c in self.constants for p in ([c] if c < 1 else [c / 100, 1 / c]) if 1e-7 < p < 1 - 1e-7
        ]
        meant.sort(key=lambda p: p not in self.constants)
        return list(dict.fromkeys(float(f"{q:.12g}") for p in meant[:8] for q in (p, 1 - p)))

    def odds(self, shape: Structure, size: int) -> list[float] | None:
        """The odds from which `shapes` would build this shape, if it can."""
        if not self.monad.is_shipped or self.monad.is_certain:
            return None
        return [float(shape.get(i, 0)) for i in range(size)] if isinstance(shape, Mapping) else [1.0] * size

    def score(self, shape: Structure, values: Sequence[Value]) -> Any:
        """The measure of the case, or None if it cannot handle it."""
        if self.objective.meas.domain and not self.low <= min(values) <= max(values) <= self.high:
            return None
        return self.measure(self.structure(shape, values))

    def measure(self, structure: Structure) -> Any:
        self.calls += 1
        try:
            result = number(self.function(structure))
        except Exception:
            return None
        return result if result is None or abs(result) < 1e300 else None

    def structure(self, shape: Structure, values: Sequence[Value]) -> Any:
        return self.monad.fmap(values.__getitem__, shape)

    def fold(self, value: float) -> float:
        """The value itself if it is in the domain, or else some value that is."""
        if self.low <= value <= self.high:
            return value
        offset = abs(value) % (self.high - self.low)
        return self.low + offset if math.isfinite(self.low) else self.high - offset

    def shapes(self, *odds: Sequence[float]) -> Iterator[tuple[Structure, int]]:
        """Shapes that follow these odds, with their sizes, as far as the monad can build them."""
        if self.monad.is_flat and not self.monad.is_certain:
            yield from dict.fromkeys((self.monad.shaped(these), len(these)) for these in odds)

    def any_shape(self) -> Any:
        """A strategy of shapes with their sizes. Every element that the monad draws gets its own label."""
        from hypothesis import strategies as st

        @st.composite
        def shapes(draw: st.DrawFn) -> tuple[Structure, int]:
            drawn = draw(shapeless)
            labels = {a: i for i, a in enumerate(sorted(set(self.monad.support(drawn))))}
            return self.monad.fmap(lambda a: labels.get(a, 0), drawn), len(labels)

        fresh = itertools.count()
        own = structures(self.monad.given, st.builds(lambda: next(fresh)))
        shapeless = own if self.monad.is_flat else structures(self.monad.given, st.integers(0, WIDEST - 1))
        return shapes().filter(lambda shape: shape[1] > 0)

    def any_case(self, scales: Sequence[float], centres: Sequence[float]) -> Any:
        """A strategy of (shape, values, unit): small multiples of a unit about a centre, with ties."""
        from hypothesis import strategies as st

        any_shape, units, middles = (
            self.any_shape(),
            st.sampled_from(scales),
            st.sampled_from([0.0, *centres]),
        )
        multiples = st.sampled_from(sorted(range(-20, 21), key=abs))

        @st.composite
        def cases(draw: st.DrawFn) -> tuple[Structure, list[float], float]:
            (shape, size), unit = draw(any_shape), draw(units)
            style = draw(st.sampled_from(["about zero", "positive", "negative", "anchored", "mixed"]))
            centre = (
                draw(middles)
                if style == "anchored"
                else {"positive": 21, "negative": -21}.get(style, 0) * unit
            )
            offsets = [draw(multiples) * (draw(units) if style == "mixed" else unit) for _ in range(size)]
            return shape, [self.fold(float(f"{centre + offset:.15g}")) for offset in offsets], unit

        return cases()
