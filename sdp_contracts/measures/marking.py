"""The decorator with which a user marks a function as a measure, and says what it is for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, overload

from sdp_contracts.measures.base import Measure, parameter, read_domain
from sdp_contracts.text.display import show


@overload
def measure(
    function: Callable[..., Any], /, *, domain: tuple[Any, Any] | None = None, tolerance: float = 0.0
) -> Measure: ...
@overload
def measure(
    *, domain: tuple[Any, Any] | None = None, tolerance: float = 0.0
) -> Callable[[Callable[..., Any]], Measure]: ...
def measure(
    function: Callable[..., Any] | None = None,
    /,
    *,
    domain: tuple[Any, Any] | None = None,
    tolerance: float = 0.0,
) -> Any:
    """Mark a function as a measure. Use it as `@measure`, or as `@measure(...)` with parameters.

    Args:
        function: Takes a structure of values, such as a `SimpleProb`, and returns one value.
        domain: `(low, high)`, if it is meant only for these values. None leaves an end open.
        tolerance: The accuracy to which it is computed. Falls no larger than this are let off.

    Raises:
        TypeError: If `function` is not callable.
        ValueError: If the domain or the tolerance is not valid.

    Examples:
        >>> from sdp_contracts import SimpleProb
        >>> @measure(domain=(0, None))
        ... def certainty_equivalent(values):
        ...     return sum(p * v**0.5 for v, p in values.items()) ** 2
        >>> certainty_equivalent(SimpleProb({0: 0.5, 100: 0.5}))
        25.0
    """
    bounds = None if domain is None else read_domain(domain)
    tolerance = float(parameter("tolerance", tolerance, 0, math.inf))
    if function is None:
        return partial(measure, domain=bounds, tolerance=tolerance)
    if not callable(function):
        raise TypeError(
            f"a measure must be callable, not {show(function)}; write a domain as domain=(low, high)"
        )
    if isinstance(function, Measure):
        if bounds is None and not tolerance:
            return function
        bounds, tolerance = bounds or function.domain, tolerance or function.tolerance
    name = getattr(function, "__name__", None) or show(function, 60)
    return Measure(function, name, bounds, tolerance=tolerance)
