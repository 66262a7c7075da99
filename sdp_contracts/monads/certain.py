"""No uncertainty: the structure is the element itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Structure, Weight
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.monads.simple_prob import stochastic

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@stored
class Identity(FlatMonad):
    """No uncertainty: `step` returns the next state itself."""

    is_certain = True
    name = "identity"
    expects = "the next state"

    @property
    def of_spreads(self) -> FullMonad:
        return stochastic

    def ret(self, a: Any, /) -> Any:
        return a

    def bind(self, ma: Structure, f: Callable[[Any], Any], /) -> Any:
        return f(ma)

    def support(self, ma: Structure, /) -> Iterable[Any]:
        return (ma,)

    def strategy(self, elements: SearchStrategy[Any], /) -> SearchStrategy[Any]:
        return elements

    def read(self, raw: Any, elements: list[Any], weights: list[Weight], member: str = "step") -> None:
        elements.append(raw)

    def build(self, elements: Sequence[Any], weights: Sequence[Weight]) -> Any:
        return elements[0]


identity = Identity()
