"""The decorator with which a user marks a function as a measure, and says what it is for."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeGuard, overload

from sdp_contracts.measures.base import Measure, computed_by, parameter, read_domain
from sdp_contracts.monads.base import Monad
from sdp_contracts.text.display import call, show


@overload
def measure(
    function: Callable[..., Any],
    /,
    *,
    domain: tuple[Any, Any] | None = None,
    tolerance: float = 0.0,
    monad: Monad | None = None,
    costs: bool | None = None,
    satisfies: Iterable[str] = (),
    matrix: Callable[..., Any] | None = None,
) -> Measure: ...
@overload
def measure(
    *,
    domain: tuple[Any, Any] | None = None,
    tolerance: float = 0.0,
    monad: Monad | None = None,
    costs: bool | None = None,
    satisfies: Iterable[str] = (),
    matrix: Callable[..., Any] | None = None,
) -> Callable[[Callable[..., Any]], Measure]: ...
def measure(
    function: Callable[..., Any] | None = None,
    /,
    *,
    domain: tuple[Any, Any] | None = None,
    tolerance: float = 0.0,
    monad: Monad | None = None,
    costs: bool | None = None,
    satisfies: Iterable[str] = (),
    matrix: Callable[..., Any] | None = None,
) -> Any:
    """Mark a function as a measure. Use it as `@measure`, or as `@measure(...)` with parameters.

    Args:
        function: Takes a structure of values, such as a `SimpleProb`, and returns one value.
        domain: `(low, high)`, if it is meant only for these values. None leaves an end open.
        tolerance: The accuracy to which it is computed. Falls no larger than this are let off.
        monad: The kind of uncertainty that it is for. An audit then needs no `monad`, and a problem of
            another kind is refused.
        costs: True if it takes losses and returns a loss, or False if it is for rewards. An audit then needs
            no `costs`, and a problem of the other sense is refused.
        satisfies: Advisory laws, such as "measConcaveSpec", that it must keep. Breaking one then fails an
            audit, and refuses any problem whose measure it is.
        matrix: The same measure on arrays, which is far quicker. `matrix(values, probs)` takes two 2-D
            arrays, and returns the measure of each row. A row is unsorted, may hold a value twice, and may be
            padded with one of its values at probability 0. vectorSpec holds it to the function.

    Raises:
        TypeError: If `function` is not a function, or another argument is of the wrong kind.
        ValueError: If the domain or the tolerance is not valid.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> @measure(domain=(0, None))
        ... def certainty_equivalent(values):
        ...     return sum(p * v**0.5 for v, p in values.items()) ** 2
        >>> certainty_equivalent(SimpleProb({0: 0.5, 100: 0.5}))
        25.0
    """
    if not isinstance(monad, Monad | None):
        raise TypeError(f"monad must be an instance of a Monad, such as monads.fuzzy, not {show(monad)}")
    if not isinstance(costs, bool | None):
        raise TypeError(f"costs must be True or False, not {show(costs)}")
    if matrix is not None and not callable(matrix):
        raise TypeError(f"matrix must be a function of two arrays, values and probs, not {show(matrix)}")
    declared = {
        "matrix": matrix,
        "domain": None if domain is None else read_domain(domain),
        "tolerance": float(parameter("tolerance", tolerance, 0, math.inf)) or None,
        "monad": monad,
        "costs": costs,
        "satisfies": _names(satisfies) or None,
    }
    mark = partial(_marked, {key: value for key, value in declared.items() if value is not None})
    return mark if function is None else mark(function)


def _names(satisfies: Iterable[str]) -> tuple[str, ...]:
    names = tuple(satisfies) if isinstance(satisfies, Iterable) else (satisfies,)
    if isinstance(satisfies, str) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"satisfies must be a list of laws, as in ['measConcaveSpec'], not {show(satisfies)}")
    return names


def _marked(declared: dict[str, Any], function: Callable[..., Any]) -> Measure:
    if not callable(function):
        raise TypeError(
            f"a measure must be callable, not {show(function)}; write a domain as domain=(low, high)"
        )
    if is_measure_class(function):
        raise TypeError(
            f"{function.__name__} is a class. Mark an instance: measure({function.__name__}(...))"
        )
    if (inner := marked_within(function)) is function and not declared:
        return inner
    result = Measure(function, "") if inner is None else computed_by(inner, function)
    vars(result).update(declared, name=name_of_measure(function))
    return result


def marked_within(value: object) -> Measure | None:
    """The value if it is a measure, or the one that a partial, a cache or a marked `__call__` stands for."""
    if isinstance(value, partial):
        return marked_within(value.func)
    if isinstance(value, functools._lru_cache_wrapper):
        return marked_within(value.__wrapped__)
    found = value if isinstance(value, Measure) else inspect.getattr_static(type(value), "__call__", None)
    return found if isinstance(found, Measure) else None


def name_of_measure(function: object) -> str:
    """What reports call it."""
    if isinstance(function, partial) and isinstance(function.func, Measure):
        return call(function.func.name, function.keywords, 60)
    if isinstance(function, Measure):
        return function.name
    return getattr(function, "__name__", None) or show(function, 60)


def is_measure_class(value: object) -> TypeGuard[type]:
    """Whether it is a class whose instances can be called. Any other, like `float`, is a function."""
    return isinstance(value, type) and any("__call__" in vars(base) for base in value.__mro__)
