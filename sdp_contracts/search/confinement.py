"""What the literal solver is told of a problem's domain."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.reference import Reference


def confined(base: Any, s: Subject, xs: Mapping[int, list[Any]]) -> Reference[Any, Any]:
    """The literal solver, told which states are viable and reachable, as it cannot afford to find out."""

    def lookup(masks: Any, t: int, x: Any) -> bool:
        return bool(masks[t][s.tables.spaces[t].index[x]])

    class Confined(base):  # type: ignore[misc]
        def state(self, t: int, x: Any) -> Any:
            place = s.tables.spaces[t].find(x)
            return x if place is None else s.tables.spaces[t].items[place]

        def viable(self, t: int, n: int, x: Any) -> bool:
            return lookup(s.domain.viable, t, x)

        def reachable(self, t: int, x: Any) -> bool:
            return lookup(s.domain.reachable, t, x)

        def domain(self, t: int, n: int) -> Iterable[Any]:
            return xs[t]

    return Confined(s.model)
