"""Arrays that notice when integer arithmetic wraps round, which NumPy's own do in silence."""

from __future__ import annotations

from typing import Any

import numpy as np

from sdp_contracts.base.values import Array

_CAN_OVERFLOW = (np.add, np.subtract, np.multiply, np.power, np.square, np.negative, np.left_shift)


class IntegerOverflow(ArithmeticError):
    """A result was too large for its integer type."""


class _Watched(np.ndarray[Any, Any]):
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
            wrong = ~np.isclose(result, in_floats, rtol=1e-3, atol=2**12 if result.itemsize == 8 else 1)
            if wrong.any():
                size = np.broadcast_to(in_floats, wrong.shape)[wrong].flat[0]
                raise IntegerOverflow(
                    f"{ufunc.__name__} gives {size:.3g}, which does not fit in {result.dtype}"
                )
        return watched(result)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return watched(super().__array_function__(function, types, arguments, options))


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, _Watched) else value


def watched(array: Array) -> Array:
    """A view of the array, arithmetic on which raises `IntegerOverflow` instead of wrapping round."""
    return array.view(_Watched) if isinstance(array, np.ndarray) else array
