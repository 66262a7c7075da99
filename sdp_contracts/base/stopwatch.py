"""Time the user's plain functions during some work, and say so if they are what makes it slow."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

from sdp_contracts.base.options import LOG, set_within

SLOW, LONG = 2.0, 10.0
"""Seconds of work after which the note is given at the end, and after which it is given at once."""
MUCH, SOME = 1 / 3, 1 / 10
"""The share of the time that all the plain functions must take, and that one must take to be named."""

_WATCH: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)
_TOLD: set[tuple[str, str, str]] = set()
"""Each function is named once in a process for each kind of work, however often a loop comes back to it."""


class Stopwatch:
    """The seconds that each plain function of a problem has taken, with the cure for each."""

    def __init__(self, work: str, problem: str) -> None:
        self.work, self.problem, self.started = work, problem, perf_counter()
        self.spent = defaultdict[tuple[str, str], float](float)

    def tell(self, after: float, so_far: bool) -> None:
        """Give the note, if it is due after so many seconds."""
        whole = perf_counter() - self.started
        if whole < after or sum(self.spent.values()) < MUCH * whole:
            return
        lines = []
        for (name, cure), seconds in sorted(self.spent.items(), key=lambda item: -item[1]):
            if seconds >= SOME * whole and (key := (self.work, self.problem, name)) not in _TOLD:
                _TOLD.add(key)
                lines.append(f"  {seconds / whole:.0%} went on {name}, one case at a time. {cure}")
        if lines:
            took = f"has taken {whole:.1f} seconds so far" if so_far else f"took {whole:.1f} seconds"
            note("\n".join([f"{self.work} {self.problem} {took}.", *lines]))


def note(text: str) -> None:
    """Log it at the level INFO. If logging is not set up, it goes to stderr, so that a script shows it."""
    if LOG.hasHandlers() or LOG.level or LOG.disabled:
        LOG.info(text)
    else:
        print(f"note: {text}", file=sys.stderr)


@contextmanager
def watching(work: str, problem: str) -> Iterator[None]:
    """Time some work, such as "Solving". Work inside other work counts as part of that."""
    if _WATCH.get():
        yield
        return
    with set_within(_WATCH, watch := Stopwatch(work, problem)):
        yield
    watch.tell(SLOW, so_far=False)


@contextmanager
def timing(name: str, cure: str) -> Iterator[None]:
    """Count the calls of a plain function that are made inside, with the reading of their answers."""
    started = perf_counter()
    yield
    if (watch := _WATCH.get()) and cure:
        watch.spent[name, cure] += perf_counter() - started
        watch.tell(LONG, so_far=True)
