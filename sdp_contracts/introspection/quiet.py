"""Keep warnings that only our own probing provokes from the user."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_LOCK = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Threads take turns in here. The filters are global, and two that overlapped would leave them off."""
    with _LOCK, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
