"""How a class hands its pickles to `storing/`, which is loaded only once something is pickled."""

from __future__ import annotations

import copyreg
from importlib import import_module
from typing import Any, TypeVar

C = TypeVar("C", bound=type)


def stored(cls: C) -> C:
    """Have pickle write this class in our own format. `storing/formats.py` must list it."""
    copyreg.pickle(cls, in_our_format)
    return cls


def in_our_format(obj: object) -> Any:
    """What `__reduce__` would return."""
    return import_module("sdp_contracts.storing.formats").reduced(obj)


def migrate(obj: object, state: dict[str, Any]) -> None:
    """The `__setstate__` of a class whose attributes are no longer those that earlier releases pickled."""
    import_module("sdp_contracts.storing.migration").upgrade(obj, state)
