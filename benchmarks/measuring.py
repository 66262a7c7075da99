"""Timing in turn, and peak memory."""

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts import Solution


class Figure(NamedTuple):
    what: str
    ratio: float
    detail: str
    at_most: float | None = None
    at_least: float | None = None


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    gc.collect()
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def agree(*answers: Any) -> None:
    """Each is a Solution, or the values at step 0."""
    first, second = ([a.value(0, x) for x in a.states(0)] if isinstance(a, Solution) else a for a in answers)
    np.testing.assert_allclose(first, second, rtol=1e-9, atol=1e-9)


def in_turn(
    first: Callable[[], Any],
    second: Callable[[], Any],
    compare: Callable[[Any, Any], object] = agree,
    scale: float = 1,
    rounds: int = 9,
) -> tuple[float, str]:
    """The median ratio of the first time, scaled, to the second. The warm-up compares their answers."""
    compare(first(), second())
    return summary([(scale * timed(first)[1], timed(second)[1]) for _ in range(rounds)])


def summary(times: list[tuple[float, float]]) -> tuple[float, str]:
    """The median ratio in these pairs of times, and a line on their spread."""
    ratios = sorted(a / b for a, b in times)
    a, b = map(statistics.median, zip(*times, strict=True))
    return statistics.median(ratios), f"{a:.3g} s / {b:.3g} s; rounds {ratios[0]:.3g} to {ratios[-1]:.3g}"


def peak(work: Callable[[], Any]) -> int:
    """The most bytes that Python and NumPy held at once, beyond what they held before."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
