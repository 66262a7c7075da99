"""Tell the user's code from ours and from libraries, and find their line."""

from __future__ import annotations

import inspect
import linecache
import os
import site
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from sdp_contracts.base.errors import Location

_OURS = os.path.dirname(os.path.dirname(os.path.realpath(__file__))) + os.sep


@cache
def is_ours(path: str) -> bool:
    return os.path.realpath(path).startswith(_OURS)


@cache
def is_library(path: str) -> bool:
    """Whether the file belongs to Python, an installed package or this one."""
    homes = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    real = os.path.realpath(path)
    return (
        path.startswith("<frozen")
        or is_ours(path)
        or f"{os.sep}site-packages{os.sep}" in real
        or real.startswith(tuple(os.path.realpath(home) + os.sep for home in homes))
    )


def defined_at(function: Any, member: str) -> Location | None:
    """The `def` line of a callable, through its decorators."""
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return defined_at(function.func, member)
    code = getattr(function, "__code__", None)
    if code is None and callable(function):
        code = getattr(type(function).__call__, "__code__", None)
    if code is None or is_ours(code.co_filename):
        return None
    line = code.co_firstlineno
    if linecache.getline(code.co_filename, line).lstrip().startswith("@"):
        below = linecache.getlines(code.co_filename)[line - 1 :]
        line += next((i for i, text in enumerate(below) if text.lstrip().startswith("def ")), 0)
    return Location(code.co_filename, line, member)


def users_line(location: Location | None, owner: type) -> Location | None:
    """The location if it is in the user's code, or else the class that brought the fault in."""
    home: Location | None = getattr(owner, "_defined_at", None)
    if home and not is_library(home.path) and (location is None or is_library(location.path)):
        return home._replace(member=location.member) if location else home
    return location


def raised_at(error: BaseException, member: str) -> Location | None:
    """The innermost line of the user's own code that an exception passed through."""
    frames = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    own = [frame for frame in frames if not is_library(frame[0]) and not frame[0].startswith("<string")]
    return Location(*own[-1], member) if own else None


def takes(function: Callable[..., Any], n: int) -> bool | None:
    """Whether it can be called with n positional arguments; None if it has no signature."""
    try:
        inspect.signature(function).bind(*[None] * n)
    except TypeError:
        return False
    except ValueError:
        return None
    return True


def short_path(path: str) -> str:
    """Relative to the working folder, if the file is inside it."""
    inside = os.path.abspath(path).startswith(os.path.join(os.getcwd(), ""))
    return os.path.relpath(path) if inside else path
