"""Tell a measure that falls from one that only rounds. Rounding noise is never a counterexample."""

from __future__ import annotations

import random
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.monads import SimpleProb


def floor(size: float) -> float:
    """The largest fall that is put down to rounding at once, among numbers of this size."""
    return 1e-11 * size + 1e-14


def really_falls(probe: Probe, shape: Structure, lows: Sequence[Value], highs: Sequence[Value]) -> bool:
    before, after = probe.score(shape, lows), probe.score(shape, highs)
    if before is None or after is None:
        return False
    fall, reach = float(before - after), float(max(map(abs, (*lows, *highs))))
    size = max(reach, abs(before), abs(after))
    return (
        fall > floor(size)
        and not _on_a_knife_edge(probe, shape, lows, highs, fall)
        and not (fall < 0.01 * reach and about_to_underflow(probe, shape, lows))
        and not (fall < 1e-4 * max(size, 1) and _jitters(probe, shape, highs, fall))
    )


def _on_a_knife_edge(
    probe: Probe, shape: Structure, lows: Sequence[Value], highs: Sequence[Value], fall: float
) -> bool:
    """Whether the fall needs these very probabilities, like 0.1 + 0.2 against a level of 0.3.

    Sums of multiples of 1/1024, or of Fractions, are exact, so rounding cannot be the cause there.
    """
    if not isinstance(shape, SimpleProb) or all(
        type(p) is not float or p * 1024 % 1 == 0 for p in shape.probs
    ):
        return False
    rng = random.Random(0)
    for _ in range(3):
        moved = _tilted(shape, [p * rng.uniform(-1e-5, 1e-5) for p in shape.probs])
        before, after = probe.score(moved, lows), probe.score(moved, highs)
        if before is None or after is None or before - after < fall / 2:
            return True
    return False


def about_to_underflow(probe: Probe, shape: Structure, values: Sequence[Value]) -> bool:
    """Just before exp(-v) reaches zero, and its logarithm fails, it has only a few digits left."""
    larger = [min(max(1.1 * float(v), probe.low), probe.high) for v in values]
    return probe.score(shape, larger) is None and probe.score(shape, list(map(float, values))) is not None


def _jitters(probe: Probe, shape: Structure, values: Sequence[Value], fall: float) -> bool:
    """Whether the measure jitters by about as much as the fall, at unremarkable values and odds nearby.

    This finds noise that no fixed tolerance could foresee: float32 inside, or a division by a tiny
    parameter. Fourth differences cancel any smooth trend, and the median ignores a chance kink. A fall can
    lie far below the last digit of what caused it, so no step is too small to move a float32.
    """
    rng, found = random.Random(0), []
    for _ in range(5):
        base = [
            probe.fold(float(v) * rng.uniform(0.98, 1.02) + 1000 * fall * rng.uniform(0.5, 1)) for v in values
        ]
        steps = [max(fall, 1e-6 * abs(v)) * rng.uniform(1, 3) for v in base]
        # The odds move too. They start well clear of 0, where a root or a logarithm of them bends sharply.
        drifts = [1e-6 * rng.uniform(1, 3) for _ in values]
        scores = [
            probe.score(
                _tilted(shape, [(1000 + k) * drift for drift in drifts]),
                [v + k * h for v, h in zip(base, steps, strict=True)],
            )
            for k in range(17)
        ]
        if None not in scores:
            found.append(float(abs(np.diff(np.array(scores, float), 4)).max()))
        if sum(4 * jitter > fall for jitter in found) == 3:  # that settles the median
            break
    return bool(found) and 4 * statistics.median(found) > fall


def _tilted(shape: Structure, shifts: Sequence[float]) -> Any:
    """The shape with these added to its probabilities, if it has any, and scaled back to a sum of 1."""
    if not isinstance(shape, SimpleProb):
        return shape
    odds = [p + shift for p, shift in zip(shape.probs, shifts, strict=False)]
    total = sum(odds)
    return SimpleProb(zip(shape, [p / total for p in odds], strict=True))
