"""A measure as a value: a function, what is known about it, and how two of them combine."""

from __future__ import annotations

import math
import pkgutil
import sys
import types
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, SupportsIndex, TypeAlias

from sdp_contracts.base.pickling import in_our_format, migrate
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number
from sdp_contracts.introspection.source import takes
from sdp_contracts.monads.base import Monad
from sdp_contracts.monads.costs import holds_costs
from sdp_contracts.text.display import show

Matrix: TypeAlias = Callable[[Array, Array], Array]
"""Measures each row of a matrix of values. The second matrix holds their weights, if there are any."""
DECLARED = ("domain", "tolerance", "monad", "costs", "satisfies", "matrix")
"""What `@measure(...)` can say of a function."""


@dataclass(frozen=True)
class Traits:
    """What the package knows about a measure. `specs/` tests each claim."""

    structure: type | None = None
    """The one kind of structure that it fits."""
    monotone: bool = False
    nests: bool = False
    """It meets measPureSpec, measJoinSpec, measPlusSpec and measScaleSpec."""
    concave: bool = False
    """It meets measConcaveSpec."""
    whole: bool = False
    """Integers in, integers out."""
    matrix: Matrix | None = None
    tail: float | None = None
    """It is the mean of this worst share of the probability, for which there are special kernels."""
    two_sided: bool = False
    """It has no notion of worse and better, so it judges costs as it does rewards."""


class Measure:
    """A function from a structure of values to one value. Make your own with `@measure`.

    Measures can be mixed, as in `0.9 * expected_value + 0.1 * worst_case`.

    Attributes:
        name: What reports call it.
        domain: The lowest and highest values that it is meant for, or None.
        tolerance: The accuracy to which it is computed, or 0.
        monad: The kind of uncertainty that it is declared to measure, or None.
        costs: True if it is declared to take losses and return a loss, False if rewards, or None.
        satisfies: The names of the advisory laws that are binding for it.
        matrix: The function that is declared to measure many rows at once, or None.
    """

    tolerance: float = 0.0
    monad: Monad | None = None
    costs: bool | None = None
    satisfies: tuple[str, ...] = ()
    matrix: Matrix | None = None
    _pickled_by_name: ClassVar[bool] = True
    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to __rmul__

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        domain: tuple[float, float] | None = None,
        _traits: Traits = Traits(),
        tolerance: float = 0.0,
    ) -> None:
        self.__wrapped__, self.name, self.domain, self._traits = function, name, domain, _traits
        self.tolerance = tolerance
        self._recipe: tuple[Any, ...] = ()
        """For one of ours: what made it, and from which arguments. A pickle holds this in its place."""
        self.__doc__ = f"The measure {name}." if isinstance(function, partial) else function.__doc__

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        if not arguments:
            return self.__wrapped__(**named)
        values = arguments[0]
        wanted = self._traits.structure
        if wanted and not isinstance(values, wanted) and not (wanted is tuple and isinstance(values, list)):
            raise TypeError(f"{self.name} measures a {wanted.__name__}, not {show(values)}")
        if holds_costs(values) and takes_sides(self):
            warnings.warn(
                f"{self.name} holds the lowest values to be the worst, but these are costs. To judge them as "
                "the solver does, measure total_reward_distribution and negate the result. "
                "If you do mean the low end, pass a copy, such as SimpleProb(totals).",
                stacklevel=2,
            )
        return self.__wrapped__(*arguments, **named)

    def __get__(self, instance: object, owner: type | None = None) -> Measure:
        if instance is None or takes(self.__wrapped__, 1) is not False:
            return self
        return computed_by(self, types.MethodType(self.__wrapped__, instance))

    def __mul__(self, weight: float | Fraction) -> Measure:
        if isinstance(weight, Measure):
            return NotImplemented
        factor = parameter("a measure's weight", weight, 0, math.inf)
        name = f"({self.name})" if " + " in self.name else self.name
        return mixture(f"{show(weight)} * {name}", [(factor, self)])

    __rmul__ = __mul__

    def __add__(self, other: Measure) -> Measure:
        if not isinstance(other, Measure):
            return self if other == 0 else NotImplemented  # 0 is where sum() starts
        return mixture(f"{self.name} + {other.name}", [(1, self), (1, other)])

    __radd__ = __add__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Measure):
            return NotImplemented
        if self._traits.monotone and other._traits.monotone:
            return self.name == other.name
        return all(getattr(self, key) == getattr(other, key) for key in ("__wrapped__", *DECLARED))

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # The decorator took over the function's name, so pickle could not find the function by it.
        module, name = (getattr(self.__wrapped__, key, "") for key in ("__module__", "__qualname__"))
        if getattr(sys.modules.get(module), name, None) is self:
            return pkgutil.resolve_name, (f"{module}:{name}",)
        return in_our_format(self) if type(self) is Measure else super().__reduce_ex__(protocol)

    __setstate__ = migrate

    def __repr__(self) -> str:
        return self.name


def computed_by(meas: Measure, function: Callable[..., Any]) -> Measure:
    """The measure with another function inside it, and with all that was declared of the first."""
    result = Measure(function, meas.name)
    vars(result).update({key: getattr(meas, key) for key in DECLARED})
    if meas.matrix and function is not meas:
        is_its_method = getattr(meas.matrix, "__self__", None) is meas.__wrapped__
        result.matrix = _bound_alike(meas.matrix.__func__ if is_its_method else meas.matrix, function)  # type: ignore[attr-defined]
    return result


def _bound_alike(matrix: Matrix, function: object) -> Matrix:
    """A matrix form with the parameters, or the `self`, that its plain function has been given."""
    if isinstance(function, partial):
        return partial(matrix, *function.args, **function.keywords)
    owner = getattr(function, "__self__", function)
    return types.MethodType(matrix, owner) if takes(matrix, 2) is False and takes(matrix, 3) else matrix


def matrix_form(meas: Measure) -> Matrix | None:
    """What measures many rows at once: our own, a declared one, or a mixture of those."""
    if found := meas._traits.matrix or meas.matrix:
        return found
    terms = [(float(weight), matrix_form(term)) for weight, term in terms_of(meas) or ()]
    return partial(_on_copies, terms) if terms and all(matrix for _, matrix in terms) else None


def has_own_matrix(meas: Measure) -> bool:
    """Whether it has a matrix form, and some of that is the user's."""
    return meas._traits.matrix is None and matrix_form(meas) is not None


def _on_copies(terms: list[tuple[float, Any]], values: Array, weights: Array) -> Any:
    """A user's term may sort its arguments in place."""
    return sum(weight * matrix(values.copy(), weights.copy()) for weight, matrix in terms)


def is_same_kind(a: Monad, b: Monad) -> bool:
    """Whether two monads have the same structures. A file that is run twice has two copies of its class."""
    return type(a).__qualname__ == type(b).__qualname__


def takes_sides(meas: Measure) -> bool:
    """Whether the measure, or a part of it, is one of ours that holds lower numbers to be worse."""
    if terms := terms_of(meas):
        return any(takes_sides(term) for _, term in terms)
    return meas._traits.matrix is not None and not meas._traits.two_sided


def shipped(function: Callable[..., Any], name: str, *given: Any, doc: str = "", **traits: Any) -> Measure:
    """One of the package's own measures. `name` is what `measures` exports, and `given` its parameter if any.

    `doc` is what `help` shows, if not the function's docstring.
    """
    shown = "".join(f"({getattr(a, '__name__', 'g') if callable(a) else show(a)})" for a in given)
    result = Measure(function, name + shown, None, Traits(**{"monotone": True, **traits}))
    result.__doc__, result._recipe = doc or result.__doc__, (name, *given)
    return result


def parameter(name: str, value: Any, low: float, high: float, *, above: bool = False) -> Any:
    """Validate a parameter, and read 0.1 as 1/10 so that exact problems stay exact."""
    read = None if isinstance(value, bool) else number(value)
    if read is None or not low <= read <= high or (above and read == low):
        start = f"above {low}" if above else f"at least {low}"
        end = f" and at most {high}" if high < math.inf else ""
        raise ValueError(f"{name} must be a finite number {start}{end}, not {show(value)}")
    return Fraction(str(read))


def mixture(name: str, terms: list[tuple[Any, Measure]]) -> Measure:
    """The sum of these measures, each times its weight."""
    traits = [term._traits for _, term in terms]
    structures = {trait.structure for trait in traits} - {None}
    monads = [term.monad for _, term in terms if term.monad]
    if len(structures) > 1 or not all(is_same_kind(monads[0], monad) for monad in monads):
        raise ValueError(f"{name} mixes measures that fit different kinds of uncertainty")
    if len(senses := {term.costs for _, term in terms} - {None}) > 1:
        raise ValueError(f"{name} mixes a measure of costs with one of rewards")
    domains = [term.domain for _, term in terms if term.domain]
    matrices = [(float(weight), term._traits.matrix) for weight, term in terms]
    result = Measure(
        partial(_weighted_sum, terms),
        name,
        read_domain((max(low for low, _ in domains), min(high for _, high in domains))) if domains else None,
        Traits(
            structure=next(iter(structures), None),
            monotone=all(trait.monotone for trait in traits),
            concave=all(trait.concave for trait in traits),
            matrix=partial(_weighted_sum, matrices) if all(trait.matrix for trait in traits) else None,
        ),
        float(sum(weight * term.tolerance for weight, term in terms)),
    )
    result._recipe = "mixture", terms
    result.monad, result.costs = next(iter(monads), None), next(iter(senses), None)
    return result


def terms_of(meas: Measure) -> list[tuple[Any, Measure]] | None:
    """The weights and measures that a mixture is made of. None for any other measure."""
    inner = meas.__wrapped__
    if isinstance(inner, Measure):
        return [(1, inner)]
    return inner.args[0] if isinstance(inner, partial) and inner.func is _weighted_sum else None


def _weighted_sum(terms: list[tuple[Any, Any]], *arguments: Any) -> Any:
    return sum(weight * term(*arguments) for weight, term in terms)


def read_domain(domain: Any) -> tuple[float, float]:
    try:
        low, high = domain
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if low < high and float(low) < float(high) and not isinstance(low, str):
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(f"domain must be (low, high) with low < high, not {show(domain)}")
