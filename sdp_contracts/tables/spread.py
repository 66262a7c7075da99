"""Share the calls to one callback among workers, when there are workers and the work repays the trip."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from sdp_contracts.workers.pool import Pool

R = TypeVar("R")

WORTH_SENDING = 0.02
"""Seconds of work below which the trip costs more than it saves."""


def _timed(work: Callable[[], R]) -> tuple[R, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


class Spreader:
    """Results do not depend on where the work ran, so timing can decide that."""

    def __init__(self, pool: Pool | None) -> None:
        self.pool = pool
        self.pace: dict[Callable[..., Any], float] = {}

    @property
    def batch(self) -> int:
        """How many times more calls to prepare at once than one process would."""
        return 8 * self.pool.size if self.pool else 1

    def run(self, ask: Callable[..., R], fixed: tuple[Any, ...], *columns: Sequence[Any]) -> list[R]:
        """`ask(*fixed, *slices)` for consecutive slices of the columns."""
        n = len(columns[0])
        if self.pool is None or self.pace.get(ask, 1.0) * n < WORTH_SENDING:
            timed = [_timed(partial(ask, *fixed, *columns))]
        else:
            shares = min(n, 2 * self.pool.size)
            cuts = pairwise(n * i // shares for i in range(shares + 1))
            timed = self.pool.run(
                [partial(_timed, partial(ask, *fixed, *(c[a:b] for c in columns))) for a, b in cuts]
            )
        self.pace[ask] = sum(seconds for _, seconds in timed) / max(n, 1)
        return [result for result, _ in timed]
