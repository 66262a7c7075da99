"""Write a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place if the block succeeds."""
    real = Path(os.path.realpath(path))
    scratch = real.with_name(f".{secrets.token_hex(4)}{real.suffix}")
    try:
        yield scratch
        if real.is_file():
            shutil.copymode(real, scratch)
        scratch.replace(real)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def create(path: Path, text: str) -> None:
    """Write a new file, and never over an old one."""
    if os.path.lexists(path):
        raise FileExistsError(f"{path} exists already, and was left as it is. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
