"""A measure as a value: a function, what is known about it, and how two of them combine."""

from __future__ import annotations

import math
import pkgutil
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, SupportsIndex, TypeAlias, overload

from sdp_contracts.base.display import show
from sdp_contracts.base.source import takes
from sdp_contracts.base.values import Array, number

Matrix: TypeAlias = Callable[[Array, Array], Array]
"""Measures each row of a matrix of values. The second matrix holds their weights, if there are any."""


@dataclass(frozen=True)
class Traits:
    """What the package knows about a measure. `specs/` tests each claim."""

    structure: type | None = None
    """The one kind of structure that it fits."""
    monotone: bool = False
    nests: bool = False
    """It meets measPureSpec, measJoinSpec, measPlusSpec and measScaleSpec."""
    whole: bool = False
    """Integers in, integers out."""
    matrix: Matrix | None = None
    tail: float | None = None
    """It is the mean of this worst share of the probability, for which there are special kernels."""


class Measure:
    """A function from a structure of values to one value. Make your own with `@measure`."""

    _pickled_by_name: ClassVar[bool] = True
    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to __rmul__

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        domain: tuple[float, float] | None = None,
        _traits: Traits = Traits(),
    ) -> None:
        self.__wrapped__, self.name, self.domain, self._traits = function, name, domain, _traits
        self.__doc__ = function.__doc__

    def __call__(self, values: Any, /) -> Any:
        wanted = self._traits.structure
        if wanted and not isinstance(values, wanted) and not (wanted is tuple and isinstance(values, list)):
            raise TypeError(f"{self.name} measures a {wanted.__name__}, not {show(values)}")
        return self.__wrapped__(values)

    def __get__(self, instance: object, owner: type | None = None) -> Measure:
        if instance is None or takes(self.__wrapped__, 1) is not False:
            return self
        return Measure(types.MethodType(self.__wrapped__, instance), self.name, self.domain)

    def __mul__(self, weight: float | Fraction) -> Measure:
        if isinstance(weight, Measure):
            return NotImplemented
        factor = parameter("a measure's weight", weight, 0, math.inf)
        name = f"({self.name})" if " + " in self.name else self.name
        return _mixture(f"{show(weight)} * {name}", [(factor, self)])

    __rmul__ = __mul__

    def __add__(self, other: Measure) -> Measure:
        if not isinstance(other, Measure):
            return self if other == 0 else NotImplemented  # 0 is where sum() starts
        return _mixture(f"{self.name} + {other.name}", [(1, self), (1, other)])

    __radd__ = __add__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Measure):
            return NotImplemented
        if self._traits.monotone and other._traits.monotone:
            return self.name == other.name
        return (self.__wrapped__, self.domain) == (other.__wrapped__, other.domain)

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # The decorator took over the function's name, so pickle could not find the function by it.
        module, name = (getattr(self.__wrapped__, key, "") for key in ("__module__", "__qualname__"))
        if getattr(sys.modules.get(module), name, None) is self:
            return pkgutil.resolve_name, (f"{module}:{name}",)
        return super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return self.name


def shipped(function: Callable[..., Any], name: str, **traits: Any) -> Measure:
    return Measure(function, name, None, Traits(**{"monotone": True, **traits}))


def parameter(name: str, value: Any, low: float, high: float, *, above: bool = False) -> Any:
    """Validate a parameter, and read 0.1 as 1/10 so that exact problems stay exact."""
    read = None if isinstance(value, bool) else number(value)
    if read is None or not low <= read <= high or (above and read == low):
        start = f"above {low}" if above else f"at least {low}"
        end = f" and at most {high}" if high < math.inf else ""
        raise ValueError(f"{name} must be a finite number {start}{end}, not {show(value)}")
    return Fraction(str(read))


def _mixture(name: str, terms: list[tuple[Any, Measure]]) -> Measure:
    traits = [term._traits for _, term in terms]
    structures = {trait.structure for trait in traits} - {None}
    if len(structures) > 1:
        raise ValueError(f"{name} mixes measures that fit different kinds of uncertainty")
    domains = [term.domain for _, term in terms if term.domain]
    matrices = [(float(weight), term._traits.matrix) for weight, term in terms]
    return Measure(
        partial(_weighted_sum, terms),
        name,
        _domain((max(low for low, _ in domains), min(high for _, high in domains))) if domains else None,
        Traits(
            structure=next(iter(structures), None),
            monotone=all(trait.monotone for trait in traits),
            matrix=partial(_weighted_sum, matrices) if all(trait.matrix for trait in traits) else None,
        ),
    )


def _weighted_sum(terms: list[tuple[Any, Any]], *arguments: Any) -> Any:
    return sum(weight * term(*arguments) for weight, term in terms)


def _domain(domain: Any) -> tuple[float, float]:
    try:
        low, high = domain
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if low < high and float(low) < float(high) and not isinstance(low, str):
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(f"domain must be (low, high) with low < high, not {show(domain)}")


@overload
def measure(function: Callable[..., Any], /, *, domain: tuple[Any, Any] | None = None) -> Measure: ...
@overload
def measure(*, domain: tuple[Any, Any] | None = None) -> Callable[[Callable[..., Any]], Measure]: ...
def measure(function: Callable[..., Any] | None = None, /, *, domain: tuple[Any, Any] | None = None) -> Any:
    """Mark a function as a measure, meant for values from `low` to `high` if there is a domain."""
    if function is None:
        return partial(measure, domain=None if domain is None else _domain(domain))
    if not callable(function):
        raise TypeError(
            f"a measure must be callable, not {show(function)}; write a domain as domain=(low, high)"
        )
    if isinstance(function, Measure) and domain is None:
        return function
    name = getattr(function, "__name__", None) or show(function, 60)
    return Measure(function, name, None if domain is None else _domain(domain))
