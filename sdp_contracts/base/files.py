"""Write a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place if the block succeeds."""
    real = Path(os.path.realpath(path))
    scratch = real.with_name(f".{secrets.token_hex(4)}{real.suffix}")
    try:
        with _removed_afterwards(scratch):
            yield scratch
            if real.is_file():
                shutil.copymode(real, scratch)
            scratch.replace(real)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}") from None


def create(path: Path, text: str) -> None:
    """Write a new file, and never over an old one."""
    if os.path.lexists(path):
        raise FileExistsError(f"{path} exists already, and was left as it is. Choose another name.")
    with replacing(path) as scratch:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_text(text, encoding="utf-8")
        path.touch(exist_ok=False)  # someone else may have taken the name meanwhile


@contextmanager
def _removed_afterwards(scratch: Path) -> Iterator[None]:
    """Remove the file however the block ends. SIGTERM skips `finally`, unless the program handles it."""

    def remove() -> None:
        with suppress(OSError):
            scratch.unlink()

    def terminate(*_: object) -> None:
        remove()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM)  # a container's first process survives the signal

    is_main = threading.current_thread() is threading.main_thread()
    if takes_over := is_main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        remove()
        if takes_over:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
