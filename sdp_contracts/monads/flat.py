"""Monads whose structures are a row of elements, perhaps with weights, and so fit in flat arrays."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sdp_contracts.monads.base import Monad

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

WIDEST = 12
"""The most outcomes that a generated structure has."""


class FlatMonad(Monad):
    """The base of the package's own monads."""

    name: str
    expects: str
    """What `step` must return, in words."""

    @abstractmethod
    def read(self, raw: Any, elements: list[Any], weights: list[Any], member: str = "step") -> None:
        """Append the content of whatever `step` or `noise` may return, without judging it."""

    @abstractmethod
    def build(self, elements: Sequence[Any], weights: Sequence[Any]) -> Any:
        """The structure with this content, which is known to be valid."""

    def coerce(self, raw: Any) -> Any:
        """The structure that a valid answer of `step` stands for."""
        elements: list[Any] = []
        self.read(raw, elements, [])
        return self.build(elements, ())

    def shaped(self, odds: Sequence[float]) -> Any:
        """A structure over 0, 1, ... that follows these relative odds as far as the monad can."""
        return self.build(range(len(odds)), ())

    def misreading(self, x: Any, outcome: Any) -> str | None:
        """Advice, if this outcome from state x suggests that `step` answered in the wrong form."""
        return None

    def same_answer(self, ma: Any, mb: Any) -> bool:
        """Whether two answers of `step` mean the same."""
        return self.equal(ma, mb)

    def compact(self, ma: Any) -> Any:
        """The same possibilities, each once."""
        return ma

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
        return f"monads.{self.name}" if is_builtin(self) else super().__repr__()


def is_builtin(monad: Monad) -> bool:
    """Whether `specs/` vouches for the monad. It does not for a subclass."""
    return type(monad).__module__.startswith("sdp_contracts.monads.") and not vars(monad)


def compactor(monad: Monad) -> Callable[[Any], Any]:
    return monad.compact if isinstance(monad, FlatMonad) else lambda ma: ma


def distinct(elements: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(elements))
