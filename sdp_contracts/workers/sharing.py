"""Share the calls to one callback among workers, when there are workers and the work repays the trip."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from sdp_contracts.base.types import R
from sdp_contracts.workers.pool import Workers

WORTH_SENDING = 0.02
"""Seconds of work below which the trip costs more than it saves."""


def _timed(work: Callable[[], R]) -> tuple[R, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _shares(n: int, workers: int, pace: float | None) -> Iterator[tuple[int, int]]:
    """Slices of n calls that grow shorter, so that workers of unequal speed finish together."""
    least = max(n // (16 * workers), min(int(WORTH_SENDING / pace) if pace else n, n // (2 * workers)), 1)
    start = 0
    while start < n:
        stop = min(start + max((n - start) // (2 * workers), least), n)
        yield start, stop
        start = stop


class Sharing:
    """Results do not depend on where the work ran, so timing can decide that."""

    def __init__(self, pool: Workers | None) -> None:
        self.pool = pool
        self.pace: dict[str, float] = {}

    def run(
        self, member: str, ask: Callable[..., R], fixed: tuple[Any, ...], *columns: Sequence[Any]
    ) -> list[R]:
        """`ask(*fixed, *slices)` for consecutive slices of the columns. It calls this member."""
        n = len(columns[0])
        if self.pool is None or n < 2 or self.pace.get(member, 1.0) * n < WORTH_SENDING:
            timed = [_timed(partial(ask, *fixed, *columns))]
        else:
            cuts = _shares(n, self.pool.size, self.pace.get(member))
            timed = self.pool.run(
                [partial(_timed, partial(ask, *fixed, *(c[a:b] for c in columns))) for a, b in cuts]
            )
        if n > 1:
            self.pace[member] = sum(seconds for _, seconds in timed) / n
        return [result for result, _ in timed]
