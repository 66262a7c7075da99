"""Walk everything that an object's code can read: its attributes, classes, closures and globals.

The walk keeps a queue and never recurses. Whatever it cannot follow makes the object opaque, which means
that no change can be ruled out.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import marshal
import pickle
import random
import sys
import threading
import types
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Set
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.values import number
from sdp_contracts.introspection.bytecode import reading
from sdp_contracts.introspection.marks import is_marked
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.introspection.source import is_library

_ATOMS = {int, float, complex, bool, str, bytes, type(None)}
_HOLDERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    functools._lru_cache_wrapper: ("__wrapped__",),
    types.MemberDescriptorType: ("__name__",),
}
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
"""No pure callback draws from one, and every SciPy distribution refers to one."""
_CHANGELESS = (np.ufunc, type(threading.Lock()), type(threading.RLock()), *_GENERATORS)
_CONSTRUCTORS = ("__init__", "__post_init__")
_GENERATED = ("__repr__", "__eq__", "__hash__")


class Sealed:
    """Data of our own that never changes, so that its identity stands for its content."""


class Survey(NamedTuple):
    """What a walk found."""

    digest: bytes | None
    """Differs whenever something that the code can read differs. None if part of that is opaque."""
    visible: bytes
    """The digest of the part that is not."""
    used: frozenset[str]
    """The global and attribute names that the user's code puts to use."""
    validated: frozenset[str]
    """The names that it reads on the way to a `raise`."""
    by_function: Mapping[str, Set[str]]
    """For each function's name, its share of `used`."""


class _Walk:
    """Visits at most `objects` objects, and reads at most `width` items of each."""

    def __init__(self, root: object, objects: int = 5_000_000, width: int | None = None) -> None:
        self.root, self.objects, self.width = root, objects, width
        self.hash, self.opaque = hashlib.sha1(usedforsecurity=False), False
        self.used, self.validated = set[str](), set[str]()
        self.by_function = defaultdict[str, set[str]](set)
        self.functions: list[types.FunctionType] = []
        self.queue, self.seen = deque([root]), dict[int, tuple[int, Any]]()
        # A model that is itself installed is still the user's code.
        self.own = {str(cls.__module__).partition(".")[0] for cls in type(root).__mro__[:-1]}
        self.own -= {"sdp_contracts", *sys.stdlib_module_names}

    def run(self) -> None:
        with quietly():  # some objects warn when they are taken apart
            while self.queue and len(self.seen) < self.objects:
                if id(item := self.queue.popleft()) in self.seen:
                    self.mark(self.seen[id(item)][0])
                    continue
                self.seen[id(item)] = len(self.seen), item  # kept alive, so that its id is not used again
                try:
                    self.add(self.parts(item))
                except Exception:
                    self.opaque = True
        self.opaque |= bool(self.queue)

    def mark(self, *facts: Any) -> None:
        """Record something of the structure."""
        self.hash.update(marshal.dumps(facts, 2))

    def data(self, atoms: list[Any]) -> None:
        self.hash.update(marshal.dumps(atoms, 2))

    def add(self, parts: Any) -> None:
        """Record plain data in bulk, and queue the rest."""
        items = list(islice(parts, self.width))
        for _ in range(3):  # tuples hold no cycle of their own, so their items can be taken together
            if (kinds := set(map(type, items))) <= _ATOMS:
                self.data(items)
                return
            if kinds != {tuple}:
                break
            self.mark(*map(len, items))
            items = list(islice(chain.from_iterable(items), self.width))
        self.data([item if type(item) in _ATOMS else () for item in items])
        self.queue.extend(item for item in items if type(item) not in _ATOMS)

    def parts(self, obj: Any) -> Any:
        kind = type(obj)
        self.mark(kind.__name__)
        if kind in (list, tuple, set, frozenset):
            self.mark(len(obj))
            return obj
        if kind in (dict, types.MappingProxyType):
            self.add(obj)
            return obj.values()
        if kind is np.ndarray or kind is pickle.PickleBuffer or isinstance(obj, np.generic):
            return self.array(np.asarray(obj))
        if kind is types.FunctionType:
            return self.function(obj)
        if isinstance(obj, (type, types.ModuleType, Sealed, *_CHANGELESS)):
            self.mark(id(obj))
            return self.members(obj) if isinstance(obj, type | types.ModuleType) else ()
        if kind in _HOLDERS:
            return [getattr(obj, name) for name in _HOLDERS[kind]]
        if obj is self.root or getattr(kind, "_pickled_by_name", False):
            return kind, object.__getstate__(obj)
        return self.state(obj)

    def state(self, obj: Any) -> Any:
        """The parts of any other object, as pickle would find them."""
        kind = type(obj)
        self.opaque |= isinstance(obj, threading.local)
        if isinstance(reduced := obj.__reduce_ex__(5), str):
            self.mark(id(obj))
            return ()
        state = [list(part) if isinstance(part, Iterator) else part for part in reduced[1:5]]
        # The user's own __getstate__ may leave out what the code reads.
        return kind, None if self.is_foreign(kind) else getattr(obj, "__dict__", None), *state

    def array(self, array: Any) -> Any:
        self.mark(str(array.dtype), array.shape)
        if array.dtype.hasobject or self.width:
            return array.flat[: self.width].tolist()
        self.hash.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return ()

    def is_foreign(self, obj: Any) -> bool:
        """Whether a class or module is a library's. One that its module does not hold was made elsewhere."""
        home = sys.modules.get(obj.__module__) if isinstance(obj, type) else obj
        package = getattr(home, "__name__", "").partition(".")[0]
        if package in ("abc", "builtins", "types") and isinstance(obj, type):
            is_heap_type = obj.__flags__ & 1 << 9
            return not is_heap_type or getattr(home, obj.__name__, None) is obj
        path = getattr(home, "__file__", None)
        return package not in self.own and (is_library(path) if path else package in sys.stdlib_module_names)

    def members(self, obj: Any) -> Any:
        if self.is_foreign(obj):
            return ()
        members = {
            name: member
            for name, member in vars(obj).items()
            if not name.startswith(("__", "_abc_", "_defined_at"))
            or (inspect.isfunction(member) and not name.startswith("__annotate"))
        }
        claims = [name for name, member in members.items() if is_marked(member, "claim")]
        for name in (*_CONSTRUCTORS, *claims) if isinstance(obj, type) and isinstance(self.root, obj) else ():
            # Constructors have run, and claims only judge, so what they read cannot change an answer.
            if code := getattr(inspect.unwrap(members.pop(name, None)), "__code__", None):
                self.note_names(code)
        return members, obj.__bases__ if isinstance(obj, type) else ()

    def note_names(self, code: types.CodeType) -> None:
        if code.co_name not in _GENERATED and not _is_generated(code):
            self.used |= reading(code).used
            self.validated |= reading(code).validated
            self.by_function[code.co_name] |= reading(code).used

    def function(self, function: types.FunctionType) -> Any:
        cells, code, scope = [], function.__code__, function.__globals__
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the cell is still empty
                cells.append(cell.cell_contents)
        if is_library(code.co_filename) and str(scope.get("__name__")).partition(".")[0] not in self.own:
            self.mark(id(code))
            return [function.__wrapped__] if hasattr(function, "__wrapped__") else cells
        content, names, constants, _, _, opaque = reading(code)
        self.opaque |= opaque
        self.note_names(code)
        self.functions.append(function)
        self.mark(*content)
        read = {name: scope[name] for name in names if name in scope}
        return *constants, *cells, function.__defaults__, function.__kwdefaults__, read, vars(function)


def survey(root: object) -> Survey:
    """Walk all of it."""
    walk = _Walk(root)
    walk.run()
    digest, names = walk.hash.digest(), (frozenset(walk.used), frozenset(walk.validated))
    return Survey(None if walk.opaque else digest, digest, *names, walk.by_function)


def users_functions(root: object) -> list[types.FunctionType] | None:
    """Every function of the user's that a call of the object can run. None if that cannot be told.

    What a dataclass generates is not the user's, and no call asks how the object itself prints or compares.
    """
    walk, owner = _Walk(root), getattr(root, "__self__", root)
    walk.run()
    unasked = [getattr(type(owner), name) for name in (*_GENERATED, "__str__")]
    called = [f for f in walk.functions if f not in unasked and not _is_generated(f.__code__)]
    return None if walk.opaque else called


def outer_names(root: object) -> dict[str, tuple[object, str]]:
    """The globals and enclosed variables that its code reads, each with the file of that code."""
    walk, found = _Walk(root, width=200), dict[str, tuple[object, str]]()
    walk.run()
    for function in reversed(walk.functions):
        code, scope = function.__code__, function.__globals__
        if not _is_generated(code):
            found |= {name: (scope[name], code.co_filename) for name in reading(code).names if name in scope}
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
                with contextlib.suppress(ValueError):  # the cell is still empty
                    found[name] = cell.cell_contents, code.co_filename
    return found


def _is_generated(code: types.CodeType) -> bool:
    return code.co_qualname.startswith("__create_fn__") or code.co_filename.startswith("<attrs ")


class _OwnParts(_Walk):
    """It stays out of a library's objects, which may rearrange themselves when they are only read."""

    def state(self, obj: Any) -> Any:
        is_open = type(obj) is types.SimpleNamespace or not self.is_foreign(type(obj))
        return super().state(obj) if is_open else ()


def settings(root: object) -> dict[tuple[object, ...], object]:
    """The nearest numbers and texts that an object's code can read, each under the names that lead to it.

    An attribute hides that of its class. None and NaN are left out, since they mark what is yet to be cached.
    """
    walk, found, seen = _OwnParts(root, width=200), dict[tuple[object, ...], object](), set[int]()
    queue: list[tuple[tuple[object, ...], Any]] = [((), root)]
    for path, obj in islice(queue, 5000):  # it grows on the way, and keeps each object alive
        if type(obj) in _ATOMS:
            found.setdefault(path, obj)
        elif id(obj) not in seen and not isinstance(obj, set | frozenset):
            seen.add(id(obj))
            with contextlib.suppress(Exception), quietly():
                parts = list(islice(walk.parts(obj), walk.width))
                is_a_row = isinstance(obj, list | tuple | np.ndarray | types.FunctionType)
                places = [(len(parts), i) if is_a_row else None for i in range(len(parts))]
                for name, part in zip(obj if type(obj) is dict else places, parts, strict=False):
                    queue.append((path if name is None or isinstance(part, type) else (*path, name), part))
    return {path: value for path, value in found.items() if value is not None and value == value}


class _Miner(_Walk):
    def __init__(self, root: object) -> None:
        super().__init__(root, objects=2_000, width=200)
        self.found: dict[float, None] = {}

    def parts(self, obj: Any) -> Any:
        if isinstance(obj, set | frozenset):  # their order would depend on hashes
            return ()
        value = number(obj)
        return super().parts(obj) if value is None else [float(value)]

    def data(self, atoms: list[Any]) -> None:
        for value in map(number, atoms):
            if value is not None and 1e-12 <= abs(value) <= 1e12:
                self.found[float(value)] = None


def constants(root: object) -> list[float]:
    """The numbers that an object's code can read, nearest first: the likely places of its thresholds."""
    miner = _Miner(root)
    miner.run()
    return list(miner.found)
