"""What a measure's code must not do to symbols, and what stands in for routines that need floats."""

from __future__ import annotations

import dis
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from sdp_contracts.auditing.proof.symbols import NoProof, Symbol
from sdp_contracts.base.types import Weight
from sdp_contracts.introspection.bytecode import codes_in, reading
from sdp_contracts.introspection.fingerprint import users_functions

_SEES_TYPES = {"type", "id", "dtype", "getsizeof", "__class__", "suppress"}
"""Names through which code can tell a symbol from a number without the symbol knowing."""


class Outcomes(Mapping[Any, Any]):
    """The inside of a distribution. A dict would find a value by its hash, and a symbol has none."""

    def __init__(self, values: list[Any], weights: list[Weight]) -> None:
        self.pairs = list(zip(values, weights, strict=True))

    def __getitem__(self, key: Any) -> Any:
        for value, weight in sorted(self.pairs, key=lambda pair: pair[0] is not key):
            if value is key or value == key:
                return weight
        raise KeyError

    def __iter__(self) -> Iterator[Any]:
        return (value for value, _ in self.pairs)

    def __len__(self) -> int:
        return len(self.pairs)


def _array(make: Callable[..., Any]) -> Callable[..., Any]:
    def array(content: Any, dtype: Any = None, **options: Any) -> Any:
        content = list(content) if make is np.fromiter else content
        if dtype in (float, np.float64, "float64") and any(
            type(v) is Symbol for v in np.array(content, object).flat
        ):
            dtype = object
        return make(content, dtype, **options)

    return array


def _sum(items: Any) -> Any:
    items = list(items)
    return sum(items) if any(type(item) is Symbol for item in items) else math.fsum(items)


_STAND_INS: dict[int, Any] = {
    id(math.sqrt): lambda v: v.sqrt() if type(v) is Symbol else math.sqrt(v),
    id(math.fabs): lambda v: abs(v) if type(v) is Symbol else math.fabs(v),
    id(math.fsum): _sum,
    **{id(make): _array(make) for make in (np.array, np.asarray, np.fromiter)},
}


class _Module:
    def __init__(self, module: Any) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._module, name)
        return _STAND_INS.get(id(found), found)


_STAND_INS |= {id(module): _Module(module) for module in (math, np)}


def uses_arrays(measure: Callable[..., Any]) -> bool:
    """Whether the measure's code names anything of NumPy's or SciPy's."""
    functions = users_functions(measure) or ()
    names = {name for function in functions for name in reading(function.__code__).names}
    for value in (value for function in functions for value in _held(function)):
        names.add(getattr(inspect.getmodule(value) or inspect.getmodule(type(value)), "__name__", ""))
    return any(name.partition(".")[0] in ("numpy", "scipy") for name in names)


def _held(function: Any) -> list[Any]:
    """What a function can name: globals, defaults and what it closes over."""
    return [
        *map(function.__globals__.get, reading(function.__code__).names),
        *(function.__defaults__ or ()),
        *(cell.cell_contents for cell in function.__closure__ or ()),
    ]


@contextmanager
def standing_in(measure: Callable[..., Any]) -> Iterator[None]:
    """Rebind the globals of the measure's own code. On numbers, each stand-in does what the original does."""
    if (functions := users_functions(measure)) is None:
        raise NoProof("part of the measure's code cannot be followed")
    with ExitStack() as stack:
        for function in functions:
            scope, names = function.__globals__, reading(function.__code__).names
            if _SEES_TYPES.intersection(names) or any(
                value is type or value is id for value in _held(function)
            ):
                raise NoProof("the measure tests the type of a value")
            if any(
                op.opname == "PUSH_EXC_INFO"
                for code in codes_in(function.__code__)
                for op in dis.get_instructions(code)
            ):
                raise NoProof("the measure has a try or with statement, which could hide a path that raises")
            for name in names:
                if id(scope.get(name)) in _STAND_INS:
                    stack.callback(scope.__setitem__, name, scope[name])
                    scope[name] = _STAND_INS[id(scope[name])]
        yield
