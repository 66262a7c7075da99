"""Which libraries a function calls into, found by watching it run."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType


def modules_called(work: Callable[[], object]) -> set[str]:
    """The modules whose Python functions run during the work. A debugger's trace is put back afterwards."""
    seen, before = set[str](), sys.gettrace()

    def note(frame: FrameType, event: str, _: object) -> None:
        seen.add(str(frame.f_globals.get("__name__")))

    sys.settrace(note)
    try:
        with suppress(Exception):
            work()
    finally:
        sys.settrace(before)
    return seen
