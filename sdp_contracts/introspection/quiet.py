"""Keep warnings that only our own probing provokes from the user, and leave those of other threads alone."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np


class _ThisThread(threading.local):
    is_quiet = False


_THREAD = _ThisThread()
_LOCK = threading.RLock()


class _WhileQuiet(type):
    # No Python function, for a thread that was paused in one would skip a filter if ours were then removed.
    __subclasscheck__: Any = staticmethod(partial(getattr, _THREAD, "is_quiet"))


class _Provoked(Warning, metaclass=_WhileQuiet):
    """In a quiet thread every warning is of this category, and in any other thread none is."""


_FILTER = "ignore", None, _Provoked, None, 0


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Ignore those of this thread. `warnings.catch_warnings` would ignore those of all threads."""
    if getattr(sys.flags, "context_aware_warnings", False):  # a setting from Python 3.14, which mends that
        with warnings.catch_warnings(action="ignore"):
            yield
        return
    filters: Any = warnings.filters
    before, _THREAD.is_quiet = _THREAD.is_quiet, True
    filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _THREAD.is_quiet = before
        with suppress(ValueError):  # the filters have been reset
            filters.remove(_FILTER)


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore warnings and NumPy's errors. Threads take turns in here, as Hypothesis and z3 need them to."""
    with _LOCK, ignoring_warnings(), np.errstate(all="ignore"):
        yield
