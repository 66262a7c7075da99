"""Carry work to a process that cannot import the user's files, and carry its result back.

The user's modules travel by value. Classes, and objects that are equal only to themselves, come back as
the originals rather than as copies, so states compare as they would have without the journey.
"""

from __future__ import annotations

import functools
import io
import linecache
import marshal
import pickle
import pkgutil
import sys
import types
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import cloudpickle

from sdp_contracts.base.errors import SdpError, WorkerError
from sdp_contracts.base.options import CURRENT, set_within
from sdp_contracts.base.values import inherits
from sdp_contracts.introspection.source import is_library
from sdp_contracts.text.display import describe_error


def _python() -> tuple[int, ...]:
    return sys.version_info[:3]


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _home_of(obj: object) -> str | None:
    """The name under which a library holds this very object."""
    for name, module in list(sys.modules.items()):
        members = getattr(module, "__dict__", {})
        if members.get("__file__") and is_library(members["__file__"]):
            for key in (key for key, member in list(members.items()) if member is obj):
                return f"{name}:{key}"
    return None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.originals: list[Any] = []
        self.sources: dict[str, list[str]] = {}

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, type) or (inherits(obj, "__eq__") and not callable(obj)):
            self.originals.append(obj)
        if isinstance(obj, types.CodeType):  # cloudpickle would drop the file's name, which verdicts cite
            self.sources[obj.co_filename] = linecache.getlines(obj.co_filename)
            return marshal.loads, (marshal.dumps(obj),)
        if isinstance(obj, functools._lru_cache_wrapper):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if isinstance(obj, functools.cached_property):
            return functools.cached_property, (obj.func,), {"attrname": obj.attrname}
        if isinstance(obj, ContextVar) and (home := _home_of(obj)):  # icontract's wrappers read one
            return pkgutil.resolve_name, (home,)
        if getattr(type(obj), "_pickled_by_name", False):
            return object.__reduce_ex__(obj, 5)
        return super().reducer_override(obj)


@contextmanager
def by_value() -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            path = getattr(module, "__dict__", {}).get("__file__") or ""
            own = path.endswith(".py") and not is_library(path) and module.__name__ == name
            if own and name not in registered:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


class PackedCall:
    """One call, packed inside `by_value()`."""

    def __init__(self, work: Callable[[], Any]) -> None:
        file = io.BytesIO()
        pickle.dump(_python(), file)
        pickler = _Pickler(file)
        try:
            pickler.dump((work, replace(CURRENT.get(), jobs=1, scheduler=None)))
            self.originals = list(pickler.originals)
            pickler.dump((self.originals, pickler.sources))
        except Exception as error:
            raise WorkerError(
                f"The problem cannot be sent to other processes ({describe_error(error)}).\n"
                "Remove what cannot be pickled, or run without jobs."
            ) from None
        self.content = file.getvalue()

    def open(self, reply: bytes) -> Any:
        unpickler = _ReplyUnpickler(io.BytesIO(reply))
        unpickler.originals = self.originals
        result, error = unpickler.load()
        if error:
            raise error
        return result


class _ReplyUnpickler(pickle.Unpickler):
    originals: list[Any]

    def persistent_load(self, position: Any) -> Any:
        return self.originals[position]


class _Reply(_Pickler):
    positions: dict[int, int]

    def persistent_id(self, obj: Any) -> int | None:
        return self.positions.get(id(obj))


def run_packed(content: bytes) -> bytes:
    """Run a packed call, in the worker."""
    received = io.BytesIO(content)
    if (sender := pickle.load(received))[:2] != _python()[:2]:  # bytecode differs between minor versions
        here, there = (".".join(map(str, version)) for version in (sender, _python()))
        raise WorkerError(
            f"The workers run Python {there}, and this process Python {here}. Use the same on both."
        )
    unpickler = pickle.Unpickler(received)
    work, options = unpickler.load()
    copies, sources = unpickler.load()
    linecache.cache.update({path: (0, None, lines, path) for path, lines in sources.items()})
    reply: tuple[Any, BaseException | None]
    try:
        with set_within(CURRENT, options):
            reply = work(), None
    except (SdpError, SystemExit) as error:
        reply = None, error
    file = io.BytesIO()
    pickler = _Reply(file)
    pickler.positions = {id(copy): position for position, copy in enumerate(copies)}
    pickler.dump(reply)
    return file.getvalue()
