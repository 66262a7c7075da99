"""The decorator for a callback that is written on arrays."""

from __future__ import annotations

import functools
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.columns import IN_ARRAY_CODE, Columns, leaves, mapped, rebuilt
from sdp_contracts.base.types import Arguments
from sdp_contracts.base.widening import wide
from sdp_contracts.introspection.source import signature
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import show

_WHOLE = int, np.integer
_NUMPY = np.ndarray, np.number, np.bool_
_SCALARS: dict[type, Any] = {bool: np.bool_} | dict.fromkeys((float, np.float16, np.float32), np.float64)


def vectorized(function: Callable[..., Any], /) -> Callable[..., Any]:
    """Have a callback asked about many cases at once, as NumPy arrays.

    It goes on `step`, `noise`, `transition`, `post_decision`, any reward or cost, or under `@constraint`.

    `t` stays an `int`. The other arguments are read-only arrays that broadcast against each other, and a
    tuple comes as the same kind of tuple, of arrays. Answer with arrays or scalars that broadcast likewise.
    A stochastic `step` or `noise` returns a list of (outcome, probability) pairs of them.

    The method still takes single values and gives a single answer. The law `vectorSpec` holds the two uses
    equal.

    Raises:
        TypeError: If `function` is not a function.

    Examples:
        >>> import numpy as np
        >>> class Shop:
        ...     @vectorized
        ...     def transition(self, t, stock, order, demand):
        ...         return np.maximum(stock + order - demand, 0)
        >>> Shop().transition(0, 1, 2, 5)
        0
        >>> Shop().transition(0, 1, 2, np.array([1, 5]))
        array([2, 0])
    """
    if isinstance(function, staticmethod | classmethod):
        return type(function)(vectorized(function.__func__))
    if not callable(function):
        raise TypeError(f"@vectorized goes on a method, not on {show(function)}")

    @functools.wraps(function)
    def on_single_values(*arguments: Any, **named: Any) -> Any:
        return _on_single_values(function, arguments, named)

    on_single_values._on_arrays = function, on_single_values  # type: ignore[attr-defined]
    return on_single_values


def _on_single_values(function: Callable[..., Any], arguments: Arguments, named: dict[str, Any]) -> Any:
    """Apart from the wrapper, which cloudpickle copies with its globals. A ContextVar cannot be copied."""
    if named:
        bound = signature(function).bind(*arguments, **named)
        arguments, named = bound.args, bound.kwargs
    # What comes after t goes in as NumPy scalars, so that `~`, `/` and `.astype` act as on arrays.
    after_t = 1 if arguments and isinstance(arguments[0], _WHOLE) else 2
    after_t = min(after_t, max(len(arguments) - 1, 0))  # a terminal value takes no t
    case = arguments[after_t:]
    with np.errstate(all="ignore"):
        answer = as_array_code(
            functools.partial(function, *arguments[:after_t], **named), mapped(_numpy_scalar, case)
        )
    is_array_code = IN_ARRAY_CODE.get() or any(map(isinstance, leaves(case), repeat(np.ndarray)))
    return answer if is_array_code else _python(answer)


def as_array_code(function: Callable[..., Any], case: tuple[Columns, ...]) -> Any:
    """Call a function on NumPy values. Whole numbers take negative powers, as in Python."""
    token = IN_ARRAY_CODE.set(True)
    try:
        answer = function(*case)
        return listed(answer, "step") if isinstance(answer, Iterator) else answer
    except ValueError as error:
        if "negative integer powers" in str(error):
            with suppress(Exception):
                return function(*mapped(_in_floats, case))
        raise
    finally:
        IN_ARRAY_CODE.reset(token)


def _in_floats(value: Any) -> Any:
    return value.astype(float) if getattr(value, "dtype", None) == np.int64 else value


def array_form(callback: Any) -> Callable[..., Any] | None:
    """The function under a callback's `@vectorized`, bound as the callback is. None if it has none."""
    outer = getattr(callback, "__func__", callback)
    function, marked = getattr(outer, "_on_arrays", (None, None))
    if function is not None and marked is not outer:  # another decorator lies on top, and must not be skipped
        function = outer
    return types.MethodType(function, callback.__self__) if function and outer is not callback else function


def _numpy_scalar(value: Any) -> Any:
    """The value in the type that an array of such values is given."""
    if type(value) is int:
        return np.int64(value) if abs(value) < 2**63 else value
    return _SCALARS.get(type(value), wide)(value)


def _python(answer: Any) -> Any:
    if isinstance(answer, _NUMPY) and answer.dtype.kind not in "mM":
        return answer.tolist()
    if isinstance(answer, tuple):
        return rebuilt(answer, map(_python, answer))
    if isinstance(answer, list | Iterator):
        return list(map(_python, answer))
    return {_python(x): _python(p) for x, p in answer.items()} if type(answer) is dict else answer
