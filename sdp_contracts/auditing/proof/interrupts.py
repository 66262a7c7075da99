"""Let Ctrl-C end a proof. z3's bindings run finalisers and callbacks from C, where an exception is lost."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferring_ctrl_c() -> Iterator[Callable[[], None]]:
    """Gives a function that raises if Ctrl-C has been pressed. A second press raises at once."""
    presses = 0

    def press(*_: object) -> None:
        nonlocal presses
        if (presses := presses + 1) > 1:
            raise KeyboardInterrupt

    def heed() -> None:
        if presses:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield heed
        return
    signal.signal(signal.SIGINT, press)
    try:
        yield heed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        heed()
