"""Let a class hand its pickles to the package's format, without knowing where that is kept."""

from __future__ import annotations

import copyreg
from collections.abc import Callable
from typing import Any, TypeVar

C = TypeVar("C", bound=type)

FORMAT: dict[str, Callable[..., Any]] = {}
"""The functions `reduced` and `upgrade`. The package's `__init__` puts them here."""


def stored(cls: C) -> C:
    """Have pickle write this class in our own format. `storing/formats.py` must list it."""
    copyreg.pickle(cls, in_our_format)
    return cls


def in_our_format(obj: object) -> Any:
    """What `__reduce__` would return."""
    return FORMAT["reduced"](obj)


def migrate(obj: object, state: dict[str, Any]) -> None:
    """The `__setstate__` of a class whose attributes are no longer those that earlier releases pickled."""
    FORMAT["upgrade"](obj, state)
