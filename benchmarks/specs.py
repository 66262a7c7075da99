"""What it costs to try the paper's specs on a problem that keeps the defaults."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

from benchmarks.measuring import Figure, summary, timed
from benchmarks.published import OTHERS, SIX
from benchmarks.structured import from_start
from instances.cylinder import TimeDependentCylinder
from instances.lost_sales import LostSales
from sdp_contracts.laws import CATALOGUE

_FIRST = """
from benchmarks.measuring import timed
from instances.lost_sales import LostSales
print(timed(LostSales)[1] - timed(LostSales)[1])
"""


def _against_none(work: Callable[[], Any], rounds: int) -> tuple[float, str]:
    """The work's time, over its time when no law is tried on a default."""

    def without() -> float:
        with ExitStack() as stack:
            for law in CATALOGUE.values():
                stack.enter_context(patch.dict(vars(law), tried=None))
            return timed(work)[1]

    work()
    return summary([(timed(work)[1], without()) for _ in range(rounds)])


def specs() -> Iterator[Figure]:
    for name, tiny in ("lost sales", LostSales), ("cylinder", TimeDependentCylinder):
        yield Figure(f"Construct with the specs / without: {name}", *_against_none(tiny, 41), 2)
    first = [float(subprocess.check_output([sys.executable, "-c", _FIRST])) for _ in range(5)]
    yield Figure("Seconds more for the first in a process", statistics.median(first), "median of 5", 0.5)
    for task, work in ("Construct", lambda make: make()), ("Construct and solve", from_start):
        ratios = []
        for name, (make, _) in (SIX | OTHERS).items():
            ratio, detail = _against_none(partial(work, make), 15)
            ratios.append(ratio)
            yield Figure(f"{task} with the specs / without: {name}", ratio, detail, 1.05)
        yield Figure(f"{task}, all nine", statistics.geometric_mean(ratios), "geometric mean", 1.05)
