"""The names of the types that the package passes round."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

X = TypeVar("X")
"""A state."""
Y = TypeVar("Y")
"""A control."""
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., object])

# The user chooses these types, so a type checker must take them on trust.
State: TypeAlias = Any
Control: TypeAlias = Any
Disturbance: TypeAlias = Any
"""What chance draws: w. Where a problem has no `noise`, it is the next state."""
Value: TypeAlias = Any
"""A reward, a cost or a total of them: a number, or a value of the problem's `ValueAlgebra`."""
Weight: TypeAlias = Any
"""A probability or a grade."""
Structure: TypeAlias = Any
"""What a monad makes of some elements, such as a distribution or a list."""

Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
"""The numbers of states, pairs or transitions."""
Some: TypeAlias = Indices | slice
Mask: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = Array
"""A `Value` for each state, pair or transition."""

Arguments: TypeAlias = tuple[Any, ...]
"""Those of one call of a callback."""
Statement: TypeAlias = Callable[..., bool]
"""A law, as a predicate on one case."""


class _NotGiven:
    def __repr__(self) -> str:
        return "..."


NOT_GIVEN: Any = _NotGiven()
"""The default of an argument for which None may be a value, as it may be a state."""
