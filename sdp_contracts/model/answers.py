"""One answer of one callback, as plain data: the case that the laws of well-formedness are about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sdp_contracts.base.types import Weight


@dataclass(frozen=True)
class Answer:
    """What a call gave. Of a long answer, it may hold only a part."""

    member: str
    role: str
    case: Mapping[str, Any]
    """The call's arguments, by name."""
    raised: bool = False
    is_readable: bool = True
    """It is a collection, or a structure of the monad, where one is called for."""
    elements: Sequence[Any] = ()
    """Its states, controls, disturbances or possible outcomes."""
    weights: Sequence[Weight] = ()
    are_grades: bool = False
    """The weights are those of a fuzzy set, and not probabilities."""
    raw: Any = None
    annotation: Any = Any
    """The type that `raw` must have."""

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be stored, and by then it has been judged."""
        return {name: value for name, value in vars(self).items() if name != "raw"}
