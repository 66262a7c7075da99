"""Refuse too many states, controls or outcomes early, by counting ahead without keeping anything."""

from __future__ import annotations

import random
from collections.abc import Callable, Sized

from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.types import Arguments
from sdp_contracts.evaluating import ask_one
from sdp_contracts.model import Callback
from sdp_contracts.monads.listing import listed

WORTH_COUNTING = 1 << 18
"""Items that must be seen before they are taken as a sign of how many are to come."""


def size_of_answer(callback: Callback, arguments: Arguments) -> int:
    """How many items an answer has. A faulty one has none, and is blamed when it is really asked for."""

    def size(raw: object) -> int:
        return len(raw if isinstance(raw, Sized) else listed(raw, callback.name))  # type: ignore[arg-type]

    return ask_one(callback, arguments, size)[1] or 0


class Tally:
    """Adds up the items of some cases, in order, and holds the sum to a limit.

    If they come at a rate that would pass the limit, the remaining cases are counted at once.

    Args:
        cases: How many there are.
        limit: Raises `LimitExceeded` for a sum that is too large.
        size_of: Gives the items of one case, by its place. None if the rate itself is sure.
    """

    def __init__(
        self, cases: int, limit: Callable[[int], None], size_of: Callable[[int], int] | None
    ) -> None:
        self.cases, self.limit, self.size_of = cases, limit, size_of
        self.done = self.items = 0
        self.has_counted = False

    def add(self, cases: int, items: int) -> None:
        """Record the items of the next few cases."""
        self.done += cases
        self.items += items
        if self.items <= WORTH_COUNTING:
            return
        self.limit(self.items)
        try:
            self.limit(0 if self.has_counted else self.items * self.cases // self.done)
        except LimitExceeded:
            if self.size_of is None:
                raise
            self.has_counted = True
        else:
            return
        self._count_ahead(self.size_of)

    def _count_ahead(self, size_of: Callable[[int], int]) -> None:
        rest, items = range(self.done, self.cases), self.items
        if len(rest) > 1000:  # under half can have over twice the mean, so 64 draws all do once in 2^64
            self.limit(items + min(map(size_of, random.Random(0).choices(rest, k=64))) * len(rest) // 2)
        for case in rest:
            self.limit(items := items + size_of(case))
