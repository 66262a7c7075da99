"""Arrays that notice where NumPy's arithmetic on whole numbers silently departs from Python's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import Location
from sdp_contracts.base.types import Array
from sdp_contracts.introspection.source import called_from

_GROWING = (np.add, np.subtract, np.multiply, np.power, np.square, np.negative, np.left_shift, np.matmul)
DIVISIONS = (np.floor_divide, np.remainder, np.fmod, np.divmod)

NO_VALUE = "Rule this case out, or give it a value with np.where."

Mend = Callable[[Array, Array], Array]
"""Gives what to use in place of wrong results, from them and from the extremes in the true direction."""

MENDS: tuple[Mend, ...] = (lambda wrong, extreme: extreme, lambda wrong, extreme: wrong ^ 1)
"""A far value and a near one. If neither changes a callback's answer, it does not use the wrong result."""


class Slip(NamedTuple):
    """One operation whose result is not Python's."""

    what: str
    advice: str
    location: Location | None


class Watch:
    """Makes views of arrays. Arithmetic on them notes each slip, and goes on with a mended result."""

    def __init__(self, member: str, mend: Mend = MENDS[0]) -> None:
        self.member, self.mend = member, mend
        self.slips: list[Slip] = []
        self.roomy = True
        """Nothing has slipped, and no integer has used more than half of its type's bits."""

    def __call__(self, value: Any) -> Any:
        if type(value) is not np.ndarray and not isinstance(value, np.integer | np.bool_):
            return value
        view = np.asarray(value).view(_Watched)
        view.watch = self
        return view

    def measure(self, values: Array, kind: np.dtype[Any]) -> bool:
        """Whether the values leave half of the bits of this integer type unused."""
        largest = max(-float(np.min(values, initial=0)), float(np.max(values, initial=0)))
        self.roomy &= (roomy := largest < np.iinfo(kind).max ** 0.5)
        return bool(roomy)

    def apply(self, ufunc: np.ufunc, method: str, inputs: list[Any], options: dict[str, Any]) -> Any:
        """The result of an operation that leaves its inputs as they are."""
        operation = getattr(ufunc, method)
        result = operation(*inputs, **options)
        kind = np.asarray(result[0] if isinstance(result, tuple) else result).dtype
        if method == "at" or options.get("where", True) is not True or kind.kind not in "biu":
            return result
        if kind.kind == "b":
            return self._counted(*inputs) if ufunc is np.add and method == "__call__" else result
        if ufunc in DIVISIONS and method == "__call__":
            return self._divided(ufunc, result, np.equal(inputs[1], 0), kind)
        if ufunc not in _GROWING or method == "reduceat":
            return result
        floats = [np.asarray(value, float) for value in inputs]
        if ufunc is np.left_shift:
            return self._fitted(ufunc, result, floats[0] * 2 ** floats[-1])
        return self._fitted(ufunc, result, operation(*floats, **options | {"dtype": None}))

    def cast(self, values: Array, result: Array) -> Array:
        """The result of `astype`. What an integer cannot hold is a slip."""
        if values.dtype.kind != "f" or result.dtype.kind not in "iu":
            return result
        limits = np.iinfo(result.dtype)
        if not (wrong := ~((values > limits.min - 1) & (values < limits.max + 1))).any():
            return result
        self._note(f"casts {values[wrong][0]:.3g} to {result.dtype}, which cannot hold it", NO_VALUE)
        whole = result.dtype.type
        extreme = np.where(result == limits.max, whole(limits.min), whole(limits.max))
        return np.where(wrong, self.mend(result, extreme), result)

    def _counted(self, a: Any, b: Any) -> Any:
        self.roomy = False
        if not np.any(a & b):
            return a | b
        self._note(
            "adds truth values, and on arrays True + True is True, not 2",
            "To count them, write 1 * a + b. For either of them, write a | b.",
        )
        return np.add(a, b, dtype=np.int64)

    def _divided(self, ufunc: np.ufunc, result: Any, by_zero: Any, kind: np.dtype[Any]) -> Any:
        if not by_zero.any():
            return result
        self._note(
            f"divides a whole number by zero, for which NumPy's {ufunc.__name__} gives 0",
            NO_VALUE,
        )
        most = kind.type(np.iinfo(kind).max)
        mended = [np.where(by_zero, self.mend(part, most), part) for part in _all(result)]
        return tuple(mended) if isinstance(result, tuple) else mended[0]

    def _fitted(self, ufunc: np.ufunc, result: Array, true: Array) -> Array:
        kind, limits = result.dtype, np.iinfo(result.dtype)
        roomy = self.measure(true, kind) and (limits.min < 0 or np.min(true, initial=0) >= 0)
        if roomy or not (wrong := (true < limits.min) | (true >= limits.max + 1)).any():
            return result
        self._note(
            f"overflows: {ufunc.__name__} gives {true[wrong][0]:.3g}, which does not fit in {kind}",
            "Compute in floats, as in 1.0 * x.",
        )
        extreme = np.where(true < 0, kind.type(limits.min), kind.type(limits.max))
        return np.where(wrong, self.mend(result, extreme), result)

    def _note(self, what: str, advice: str) -> None:
        self.roomy = False
        self.slips.append(Slip(what, advice, called_from(self.member)))


class _Watched(np.ndarray[Any, Any]):
    watch: Watch

    def __array_finalize__(self, source: Any) -> None:
        self.watch = getattr(source, "watch", None) or Watch("")

    def __getitem__(self, key: Any) -> Any:
        return self.watch(super().__getitem__(key))

    def astype(self, *arguments: Any, **options: Any) -> Any:
        plain = self.view(np.ndarray)
        return self.watch(self.watch.cast(plain, plain.astype(*arguments, **options)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        plain = list(map(_plain, inputs))
        options = {name: _plain(value) for name, value in options.items()}
        outs = tuple(map(_plain, options.pop("out", ())))
        if outs and "where" in options:
            return self.watch(getattr(ufunc, method)(*plain, out=outs, **options))
        results = _all(self.watch.apply(ufunc, method, plain, options))
        for out, result in zip(outs, results, strict=False):
            np.copyto(out, result, casting="unsafe")
        return tuple(map(self.watch, results)) if len(results) > 1 else self.watch(results[0])

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return self.watch(super().__array_function__(function, types, arguments, options))


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, _Watched) else value


def _all(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)
