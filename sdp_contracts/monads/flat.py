"""Monads whose structures are a row of elements, perhaps with weights, and so fit in flat arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.types import Structure
from sdp_contracts.monads.full import FullMonad

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

WIDEST = 12
"""The most outcomes that a generated structure has."""


class FlatMonad(FullMonad):
    """The base of the package's own monads."""

    name: str
    is_flat = True

    @property
    def is_shipped(self) -> bool:  # type: ignore[override]
        """A user's subclass is not."""
        return type(self).__module__.startswith("sdp_contracts.monads.") and not vars(self)

    def coerce(self, raw: object) -> Structure:
        elements: list[object] = []
        self.read(raw, elements, [])
        return self.build(elements, ())

    def spread(self, weights: Mapping[Any, float]) -> Structure:
        return self.build(
            list(weights), list(weights.values()) if self.weights_add_up else [1] * len(weights)
        )

    def shaped(self, odds: Sequence[float]) -> Structure:
        return self.build(range(len(odds)), ())

    def strategy(self, elements: SearchStrategy[Any], /) -> SearchStrategy[Any]:
        from hypothesis import strategies as st

        odds = st.sampled_from([1, 1, 1, 1, 2, 3, 4, 5, 7, 9, 19, 99, 0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8])

        @st.composite
        def structures(draw: st.DrawFn) -> Any:
            size = draw(st.sampled_from([1, 2, 2, 2, 3, 3, 3, 4, 4, *range(5, WIDEST + 1)]))
            drawn = [(draw(elements), draw(odds)) for _ in range(size)]
            return self.fmap(lambda i: drawn[i][0], self.shaped([weight for _, weight in drawn]))

        return structures()

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"monads.{self.name}" if self.is_shipped else super().__repr__()
