"""A stand-in for a function, in which the tables of integers that it looks things up in are watched too."""

from __future__ import annotations

import types
from typing import Any

import numpy as np

from sdp_contracts.base.columns import rebuilt
from sdp_contracts.introspection.bytecode import reading
from sdp_contracts.introspection.overflow import Watch
from sdp_contracts.introspection.source import is_library

SMALL = 100
"""Containers with more items than this are not looked into."""


class Lookups:
    """Copies the functions and containers that lead to arrays. Nothing is changed in place."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.copies: dict[int, tuple[Any, Any]] = {}

    def watched(self, value: Any) -> Any:
        if id(value) not in self.copies:
            self.copies[id(value)] = value, value  # what leads back to itself meets the original
            self.copies[id(value)] = value, self._copy(value)
        return self.copies[id(value)][1]

    def _copy(self, value: Any) -> Any:
        if type(value) is np.ndarray:
            if value.dtype.kind in "iu":
                self.watch.measure(value, value.dtype)
            return self.watch(value) if value.dtype.kind in "biu" else value
        if isinstance(value, types.MethodType):
            return types.MethodType(self.watched(value.__func__), self.watched(value.__self__))
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if type(value) is dict and len(value) <= SMALL:
            return {key: self.watched(item) for key, item in value.items()}
        if isinstance(value, tuple) and len(value) <= SMALL:
            return rebuilt(value, map(self.watched, value))
        if type(value) is list and len(value) <= SMALL:
            return list(map(self.watched, value))
        has_own_equality = isinstance(value, int | float | str) or hasattr(value, "_value_")
        is_holder = hasattr(value, "__dict__") and not callable(value) and not hasattr(value, "__len__")
        if is_holder and not has_own_equality and not isinstance(value, types.ModuleType):
            return _Holder(value, self)
        return value

    def _function(self, function: types.FunctionType) -> Any:
        code, scope = function.__code__, function.__globals__
        if is_library(code.co_filename) and not hasattr(function, "__wrapped__"):
            return function
        scope = scope | {name: self.watched(scope[name]) for name in reading(code).names if name in scope}
        cells = tuple(types.CellType(self.watched(cell.cell_contents)) for cell in function.__closure__ or ())
        copy = types.FunctionType(code, scope, None, self.watched(function.__defaults__), cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy


class _Holder:
    """Stands for an object, such as the problem, and has its attributes watched."""

    def __init__(self, original: Any, lookups: Lookups) -> None:
        self.__original, self.__lookups = original, lookups

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_Holder__"):
            return object.__getattribute__(self, name)
        return self.__lookups.watched(getattr(self.__original, name))  # with __class__, super() works
