"""Mark a structure of costs, so that a measure which takes the lowest values for the worst can warn."""

from __future__ import annotations

from typing import Any

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Structure
from sdp_contracts.monads.weighted import Weighted


@stored
class _Costs(tuple[Any, ...]):
    __slots__ = ()
    _of_costs = True


def marked(structure: Structure) -> Any:
    """An equal structure that `holds_costs`, if it is of a shipped monad."""
    if isinstance(structure, Weighted):
        structure = structure._of(structure.items())
        structure._of_costs = True
    return _Costs(structure) if type(structure) is tuple else structure


def holds_costs(structure: Structure) -> bool:
    return isinstance(structure, Weighted | _Costs) and hasattr(structure, "_of_costs")
