"""Non-determinism: a tuple of what can happen, duplicates kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sdp_contracts.base.listing import listed
from sdp_contracts.monads.flat import FlatMonad, distinct


class Nondeterministic(FlatMonad):
    name = "nondeterministic"
    expects = "an iterable of states"

    def ret(self, a: Any, /) -> tuple[Any, ...]:
        return (a,)

    def bind(self, ma: Any, f: Callable[[Any], Any], /) -> tuple[Any, ...]:
        return tuple([b for a in ma for b in f(a)])

    def fmap(self, f: Callable[[Any], Any], ma: Any, /) -> tuple[Any, ...]:
        return tuple([f(a) for a in ma])

    def support(self, ma: Any, /) -> Iterable[Any]:
        return tuple(ma)

    def read(self, raw: Any, elements: list[Any], weights: list[Any]) -> None:
        elements += raw if type(raw) is list or type(raw) is tuple else listed(raw, "step")

    def build(self, elements: Sequence[Any], weights: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(elements)

    def compact(self, ma: Any) -> tuple[Any, ...]:
        return tuple(distinct(ma))


nondeterministic = Nondeterministic()
