"""Tell the user's code from ours and from libraries, and find their line."""

from __future__ import annotations

import inspect
import linecache
import os
import re
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import takewhile
from pathlib import Path
from types import FrameType
from typing import Any

from sdp_contracts.base.errors import Location

_OURS = os.path.dirname(os.path.dirname(os.path.realpath(__file__))) + os.sep
_EXTENSIONS = tuple(EXTENSION_SUFFIXES)
_CYTHON = ".pyx", ".pxd", ".pxi"
"""Compiled code names its source as it was where the library was built, and not where it is installed."""


@cache
def is_ours(path: str) -> bool:
    return not path.startswith("<") and os.path.realpath(path).startswith(_OURS)


@cache
def is_library(path: str) -> bool:
    """Whether the file belongs to Python, an installed package or this one."""
    homes = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    if path.startswith("<"):
        return path.startswith("<frozen")
    real = os.path.realpath(path)
    return (
        is_ours(path)
        or path.endswith(_CYTHON)
        or f"{os.sep}site-packages{os.sep}" in real
        or real.startswith(tuple(os.path.realpath(home) + os.sep for home in homes))
        or any(
            _installed_in(str(folder.parent)) & {folder.name} for folder in (Path(real), *Path(real).parents)
        )
    )


@cache
def _installed_in(folder: str) -> frozenset[str]:
    """The top-level files and folders that an installer put here, as `pip install --target` does."""
    with suppress(OSError, ValueError):
        records = (record.read_text("utf-8") for record in Path(folder).glob("*.dist-info/RECORD"))
        return frozenset(re.split("[/,]", line)[0] for text in records for line in text.splitlines())
    return frozenset()


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """Its signature. From Python 3.14 that evaluates annotations, which may name things not yet defined."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def annotated_names(cls: type) -> list[str]:
    """The names that a class's own body annotates, without evaluating the annotations."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format, get_annotations

        return list(get_annotations(cls, format=Format.FORWARDREF))
    return list(inspect.get_annotations(cls))


def defined_at(function: Any, member: str) -> Location | None:
    """The `def` line of a callable, through its decorators."""
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return defined_at(function.func, member)
    code = getattr(function, "__code__", None)
    if code is None and callable(function):
        code = getattr(inspect.unwrap(type(function).__call__), "__code__", None)
    if code is None or is_ours(code.co_filename):
        return None
    line = code.co_firstlineno
    if linecache.getline(code.co_filename, line).lstrip().startswith("@"):
        below = linecache.getlines(code.co_filename)[line - 1 :]
        line += next((i for i, text in enumerate(below) if text.lstrip().startswith("def ")), 0)
    return Location(code.co_filename, line, member)


def users_line(location: Location | None, owner: type) -> Location | None:
    """The location if it is in the user's code, or else the line of their class that brought the fault in."""
    home: Location | None = getattr(owner, "_defined_at", None)
    if home and not is_library(home.path) and (location is None or is_library(location.path)):
        if location is None:
            return home
        return member_line(owner, location.member) or home._replace(member=location.member)
    return location


def raised_at(error: BaseException, member: str) -> Location | None:
    """The innermost line of the user's own code that an exception passed through."""
    return _first_own(reversed(list(traceback.walk_tb(error.__traceback__))), member)


def called_from(member: str) -> Location | None:
    """The innermost line of the user's own code that is running now."""
    return _first_own(traceback.walk_stack(inspect.currentframe()), member)


def _first_own(frames: Iterable[tuple[FrameType, int]], member: str) -> Location | None:
    """A file comes before a name in <brackets>, which is of generated code, or else of a prompt."""
    own = [
        Location(path, line, member)
        for frame, line in frames
        if not is_library(path := frame.f_code.co_filename)
        and not str(frame.f_globals.get("__file__")).endswith(_EXTENSIONS)
        and not path.startswith("<string")
    ]
    return min(own, key=lambda location: location.path.startswith("<"), default=None)


def takes(function: Callable[..., Any], n: int) -> bool | None:
    """Whether it can be called with n positional arguments; None if it has no signature."""
    try:
        signature(function).bind(*[None] * n)
    except TypeError:
        return False
    except ValueError:
        return None
    return True


def short_path(path: str) -> str:
    """Relative to the working folder, if the file is inside it."""
    inside = os.path.abspath(path).startswith(os.path.join(os.getcwd(), ""))
    return os.path.relpath(path) if inside else path


def member_line(owner: type, member: str) -> Location | None:
    """The first line, from the start of the class that has the member, that sets it."""
    holder = next((cls for cls in owner.__mro__ if member in vars(cls)), owner)
    home: Location | None = getattr(holder, "_defined_at", None)
    if home is None or is_library(home.path):
        return None
    lines = enumerate(linecache.getlines(home.path)[home.line :], home.line + 1)
    body = takewhile(lambda numbered: not numbered[1].startswith("class "), lines)
    sets = re.compile(rf"\b{member}\b[\w\s,.]*[:=]")
    return Location(home.path, next((i for i, text in body if sets.search(text)), home.line), member)
