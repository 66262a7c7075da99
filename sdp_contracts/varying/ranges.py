"""Read `vary`, and refuse what would leave nothing to check."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sdp_contracts.base.errors import BadArgument
from sdp_contracts.grids.product import size_of
from sdp_contracts.problem import Problem
from sdp_contracts.targets import callee, name_of
from sdp_contracts.text.display import describe_error, show, stable_key, suggestion
from sdp_contracts.varying.arguments import parameters, remaking, taken, unset

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@dataclasses.dataclass(frozen=True)
class Stretch:
    """The floats between two ends, and those too. Only the command line makes one."""

    low: float
    high: float


Range: TypeAlias = "Sequence[Any] | Stretch | SearchStrategy[Any]"


def read_ranges(target: object, vary: object) -> tuple[Callable[..., Any], dict[str, Range]]:
    """The function that makes each instance, and the values for each of its parameters."""
    if not isinstance(vary, Mapping):
        raise BadArgument(f"vary must be a dict, such as {{'capacity': range(1, 30)}}, not {show(vary, 60)}.")
    make, name = _constructor(target), name_of(target)
    known = taken(make, vary)
    if strays := [str(key) for key in vary if key not in known]:
        hint = suggestion(strays[0], [parameter.name for parameter in parameters(make)])
        if hasattr(callee(make), strays[0]):
            hint = "Make it a field of a dataclass, or an argument of __init__."
        raise BadArgument(f"vary: {name} takes no parameter `{strays[0]}`. {hint}")
    if missing := unset(make, vary):
        raise BadArgument(
            f"vary: {name} also needs `{missing[0]}`. Give it a list of one value, or a default."
        )
    return make, {key: _range(key, values) for key, values in vary.items()}


def _constructor(target: object) -> Callable[..., Any]:
    if isinstance(target, Problem) and dataclasses.is_dataclass(target):
        return remaking(target)
    if isinstance(target, Problem) or not callable(target):
        raise BadArgument(
            f"With vary, pass a problem's class or a function that makes a problem, not {show(target, 60)}.\n"
            "An instance will do only if it is a dataclass."
        )
    return target


def _range(name: str, values: Any) -> Range:
    if isinstance(values, Stretch):
        return values
    if isinstance(values, np.ndarray):
        values = values.tolist() if values.ndim < 2 else list(values)
    if isinstance(values, Collection) and not isinstance(values, str | bytes | Mapping):
        if not (size_of(values) if isinstance(values, Sequence) else len(values)):
            hint = " Are its ends the wrong way round? The last is left out." * isinstance(values, range)
            raise BadArgument(f"vary: {name} has no values, because {show(values)} is empty.{hint}")
        if isinstance(values, Set):
            return sorted(values, key=stable_key)
        return values if isinstance(values, Sequence) else list(values)

    from hypothesis import errors, strategies

    if not isinstance(values, strategies.SearchStrategy):
        raise BadArgument(
            f"vary: {name} needs a sequence, such as a list or a range, or a Hypothesis strategy, "
            f"not {show(values, 60)}."
        )
    try:
        values.validate()
    except errors.InvalidArgument as error:
        raise BadArgument(
            f"vary: the strategy for {name} is empty or not valid. {describe_error(error)}"
        ) from None
    return values


def ends(values: Range) -> tuple[Any, Any] | None:
    """The first and the last. A strategy does not say what they are."""
    if isinstance(values, Stretch):
        return values.low, values.high
    return (values[0], values[-1]) if isinstance(values, Sequence) else None


def strategy(values: Range) -> SearchStrategy[Any]:
    """A sequence shrinks towards its start, and is never listed."""
    from hypothesis import strategies as st

    if isinstance(values, Stretch):
        return st.floats(values.low, values.high, allow_subnormal=False)
    if isinstance(values, Sequence):
        return st.integers(0, size_of(values) - 1).map(values.__getitem__)
    return values


def describe(ranges: Mapping[str, Range]) -> str:
    def text(values: Range) -> str:
        if isinstance(values, Stretch):
            return f"between {values.low} and {values.high}"
        if isinstance(values, range) and values.step == 1:
            return f"from {values[0]} to {values[-1]}"
        return f"in {show(values, 80)}"

    return ", ".join(f"{name} {text(values)}" for name, values in ranges.items())
