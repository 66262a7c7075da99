"""The limits on a problem's size, each with its message, and a tally that meets them early."""

from __future__ import annotations

import random
from collections.abc import Callable

import numpy as np

from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.options import enforce_limit

FEWER = "Ask for fewer paths at a time."
UNSTORED = 100
"""How many times `max_transitions` a problem may have when its steps are not kept."""
WORTH_COUNTING = 1 << 18
"""Items that must be seen before they are taken as a sign of how many are to come."""


def limit_transitions(size: int) -> None:
    enforce_limit("max_transitions", size, "The problem has more than {} transitions to store.")


def limit_pairs(size: int) -> None:
    what = "The problem has more state-control pairs to store than a limit of {} transitions allows."
    enforce_limit("max_transitions", size, what)


def limit_work(size: int) -> None:
    what = f"The problem has more than {UNSTORED} times {{}} transitions to work through, over all its steps."
    enforce_limit("max_transitions", -(-size // UNSTORED), what)


def limit_corners(transitions: int, corners: int) -> None:
    what = (
        f"Each of a step's {transitions:,} transitions lands between {corners:,} grid points, which makes "
        f"more than {UNSTORED} times {{}} to work through.\nInterpolate along fewer axes."
    )
    enforce_limit("max_transitions", transitions * corners // UNSTORED, what)


def limit_values(size: int) -> None:
    enforce_limit("max_values", size, "The problem has more than {} states, counted over all its steps.")


def limit_exploration(size: int, t: int) -> None:
    advice = "Keep in a state only what the future depends on, and put a continuous quantity on a Grid."
    enforce_limit("max_states", size, f"Exploring finds more than {{}} states at step {t}.\n{advice}")


def require_memory(size: int, what: str, advice: str = "Use fewer states or steps.") -> None:
    """Refuse work that needs more bytes than the system will grant. Asking touches none of them."""
    try:
        np.empty(min(size, 1 << 62) if size > 1 << 28 else 0, np.uint8)
    except MemoryError:
        raise LimitExceeded(
            f"{what} needs about {size / 10**9:,.1f} GB, which is more memory than this process can have.\n"
            + advice
        ) from None


def require_room(paths: int, steps: int, size: int, what: str) -> None:
    """Refuse so many paths, of `size` bytes each, if they would not fit. None is assumed to stop early."""
    require_memory(paths * size, f"Running {what}", FEWER)
    enforce_limit("max_values", paths * (steps + 1), f"{what} visit more than {{}} states. {FEWER}")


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
