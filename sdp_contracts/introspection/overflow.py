"""Arrays that notice when integer arithmetic wraps round, which NumPy's own do in silence."""

from __future__ import annotations

from typing import Any

import numpy as np

from sdp_contracts.base.values import Array

_CAN_OVERFLOW = (np.add, np.subtract, np.multiply, np.power, np.square, np.negative, np.left_shift)


class IntegerOverflow(ArithmeticError):
    """A result was too large for its integer type."""


class Watch:
    """Makes views of arrays, arithmetic on which raises `IntegerOverflow` instead of wrapping round."""

    roomy = True
    """No integer result has used more than half of its type's bits."""

    def __call__(self, array: Any) -> Any:
        if not isinstance(array, np.ndarray):
            return array
        view = array.view(_Watched)
        view.watch = self
        return view

    def judge(self, ufunc: np.ufunc, in_floats: Array, kind: np.dtype[Any]) -> None:
        limits = np.iinfo(kind)
        low, high = np.min(in_floats, initial=0), np.max(in_floats, initial=0)
        self.roomy &= bool(max(-low, high) ** 2 < limits.max)
        if low < limits.min or high >= limits.max + 1:
            raise IntegerOverflow(
                f"{ufunc.__name__} gives {max(low, high, key=abs):.3g}, which does not fit in {kind}"
            )


class _Watched(np.ndarray[Any, Any]):
    watch: Watch

    def __array_finalize__(self, source: Any) -> None:
        self.watch = getattr(source, "watch", None) or Watch()

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        plain = [_plain(value) for value in inputs]
        in_floats = None
        if ufunc in _CAN_OVERFLOW and method == "__call__" and "where" not in options:
            floats = [np.asarray(value, float) for value in plain]
            in_floats = floats[0] * 2 ** floats[1] if ufunc is np.left_shift else ufunc(*floats)
        if "out" in options:
            options["out"] = tuple(map(_plain, options["out"]))
        result = getattr(ufunc, method)(*plain, **options)
        if in_floats is not None and result.dtype.kind in "iu":
            self.watch.judge(ufunc, in_floats, result.dtype)
        return self.watch(result)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return self.watch(super().__array_function__(function, types, arguments, options))


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, _Watched) else value
