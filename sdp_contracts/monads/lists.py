"""Non-determinism: a tuple of what can happen, duplicates kept."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import State, Structure, Weight
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.monads.listing import listed


@stored
class Nondeterministic(FlatMonad):
    """Uncertainty without probabilities: `step` returns every state that can follow."""

    name = "nondeterministic"
    expects = "an iterable of states"

    def ret(self, a: Any, /) -> tuple[Any, ...]:
        return (a,)

    def bind(self, ma: Structure, f: Callable[[Any], Any], /) -> tuple[Any, ...]:
        return tuple([b for a in ma for b in f(a)])

    def fmap(self, f: Callable[[Any], Any], ma: Structure, /) -> tuple[Any, ...]:
        return tuple([f(a) for a in ma])

    def support(self, ma: Structure, /) -> Iterable[Any]:
        return tuple(ma)

    def read(self, raw: Any, elements: list[Any], weights: list[Weight], member: str = "step") -> None:
        elements += raw if type(raw) is list or type(raw) is tuple else listed(raw, member)

    def build(self, elements: Sequence[Any], weights: Sequence[Weight]) -> tuple[Any, ...]:
        return tuple(elements)

    def misreading(self, x: State, outcome: Any) -> str | None:
        if isinstance(x, tuple | str) and (type(outcome) is not type(x) or len(x) > 1 == len(outcome)):
            return "What step returns is read as several outcomes. Put a single state in a list."
        return None

    def same_answer(self, ma: Structure, mb: Structure) -> bool:
        return Counter(ma) == Counter(mb)

    def compact(self, ma: Structure) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(ma))


nondeterministic = Nondeterministic()
