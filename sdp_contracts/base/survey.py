"""Walk everything that an object's code can read: its attributes, classes, closures and globals.

The walk is a pickling whose output is hashed and thrown away, so plain data goes by at C speed.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
import types
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.quiet import quietly
from sdp_contracts.base.source import is_library
from sdp_contracts.base.values import number

_HOLDERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget",),
    functools.cached_property: ("func",),
    functools._lru_cache_wrapper: ("__wrapped__",),
    types.MemberDescriptorType: ("__name__",),
}


class Sealed:
    """Data of our own that never changes, so that its identity stands for its content."""


class Survey(NamedTuple):
    digest: bytes | None
    """Differs whenever something that the code can read differs. None if part of that is opaque."""
    names: frozenset[str]
    """Every global and attribute name that the user's code mentions."""


class _Walker(pickle.Pickler):
    def __init__(self, root: object) -> None:
        self.hash = hashlib.sha1(usedforsecurity=False)
        super().__init__(types.SimpleNamespace(write=self.hash.update), protocol=5)
        self.root = root
        self.names: set[str] = set()
        self.opaque = False
        # A model that is itself installed is still the user's code.
        self.own = {cls.__module__.partition(".")[0] for cls in type(root).__mro__[:-1]}
        self.own -= {"sdp_contracts", *sys.stdlib_module_names}

    def walk(self) -> None:
        """Some objects warn when pickled, which would puzzle a user who pickled nothing."""
        with quietly():
            self.dump(self.root)

    def is_foreign(self, module: str | None) -> bool:
        package = str(module).partition(".")[0]
        if package in self.own or module not in sys.modules:
            return False
        path = getattr(sys.modules[module], "__file__", None)
        return is_library(path) if path else package in sys.stdlib_module_names

    def reducer_override(self, obj: Any) -> Any:
        if obj is int:
            return NotImplemented
        # As the third item, the content is walked after `obj` is memoised, which ends cycles.
        if isinstance(obj, type | types.FunctionType | types.ModuleType | Sealed):
            return int, (id(obj),), self.definition(obj)
        if obj is self.root or getattr(type(obj), "_pickled_by_name", False):
            held = [getattr(obj, name) for name in _HOLDERS.get(type(obj), ())]
            return int, (), (type(obj), held or object.__getstate__(obj))
        if type(obj) in _HOLDERS:
            return int, (), [getattr(obj, name) for name in _HOLDERS[type(obj)]]
        if isinstance(obj, types.MappingProxyType):
            return int, (), dict(obj)
        try:
            reduced = obj.__reduce_ex__(5)
        except Exception:
            self.opaque |= not isinstance(obj, np.ufunc) and type(obj).__module__ != "_thread"
            return int, (id(obj),)
        if isinstance(reduced, str):
            return int, (id(obj),)
        if self.is_foreign(type(obj).__module__):
            return reduced
        return int, (), (type(obj), reduced[1], getattr(obj, "__dict__", None), *map(_drained, reduced[2:5]))

    def definition(self, obj: Any) -> Any:
        if isinstance(obj, types.FunctionType):
            return self.function(obj)
        if isinstance(obj, Sealed):
            return None
        is_class = isinstance(obj, type)
        home = obj.__module__ if is_class else obj.__name__
        # A class from type() or make_dataclass() names the standard module that built it.
        built = is_class and home in ("abc", "types") and not hasattr(sys.modules[home], obj.__name__)
        if self.is_foreign(home) and not built:
            return None
        members = {
            name: member
            for name, member in vars(obj).items()
            if name != "_abc_impl" and (not name.startswith("__") or inspect.isfunction(member))
        }
        return members, obj.__bases__ if is_class else ()

    def function(self, function: types.FunctionType) -> Any:
        cells = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the cell is still empty
                cells.append(cell.cell_contents)
        if self.is_foreign(function.__globals__.get("__name__")):
            wrapped = getattr(function, "__wrapped__", None)
            return cells if wrapped is None else wrapped
        codes = [function.__code__]
        for code in codes:
            codes += [inner for inner in code.co_consts if isinstance(inner, types.CodeType)]
        names = [name for code in codes for name in code.co_names]
        constants = [c for code in codes for c in code.co_consts if not isinstance(c, types.CodeType)]
        if function.__name__ not in ("__init__", "__repr__", "__eq__", "__hash__"):
            self.names.update(names, (c for c in constants if isinstance(c, str)))
        scope = function.__globals__
        read = {name: scope[name] for name in names if name in scope}
        read |= {name: sys.modules[name] for name in names if name in sys.modules and name not in scope}
        defaults = function.__defaults__, function.__kwdefaults__
        return function.__code__.co_code, constants, cells, defaults, read, vars(function)


def _drained(item: Any) -> Any:
    return list(item) if hasattr(item, "__next__") else item


def survey(root: object) -> Survey:
    walker = _Walker(root)
    try:
        walker.walk()
    except Exception:
        walker.opaque = True
    return Survey(None if walker.opaque else walker.hash.digest(), frozenset(walker.names))


class _Miner(_Walker):
    def __init__(self, root: object) -> None:
        super().__init__(root)
        self.found: dict[float, None] = {}
        self.visits = 0

    def persistent_id(self, obj: Any) -> Any:
        self.visits += 1
        if self.visits > 20_000:
            raise OverflowError
        if isinstance(obj, frozenset | set):  # their order would depend on hashes
            return 0
        for item in obj.flat[:32] if isinstance(obj, np.ndarray) else [obj]:
            if (value := number(item)) is not None and 1e-12 <= abs(value) <= 1e12:
                self.found[float(value)] = None
        return 0 if isinstance(obj, np.ndarray) else None


def constants(root: object) -> list[float]:
    """The numbers that an object's code can read: the likely places of its thresholds."""
    miner = _Miner(root)
    with contextlib.suppress(Exception):
        miner.walk()
    return list(miner.found)
