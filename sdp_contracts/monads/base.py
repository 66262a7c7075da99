"""The paper's monadic container (sections 5 and 5.1)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from sdp_contracts.base.rounding import nearly_equal

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class Monad(ABC):
    """A kind of uncertainty. Every method that a subclass writes is checked against its laws.

    A structure is a value that holds what can happen, as a distribution or a list does. A subclass writes
    `ret`, `bind`, `support` and `strategy`. The other methods have defaults.
    """

    is_certain = False
    """Whether every structure holds exactly one element, so that a policy has one trajectory."""

    @abstractmethod
    def ret(self, a: Any, /) -> Any:
        """The structure in which `a` is certain."""

    @abstractmethod
    def bind(self, ma: Any, f: Callable[[Any], Any], /) -> Any:
        """The uncertainty of `ma`, followed by that of `f`."""

    @abstractmethod
    def support(self, ma: Any, /) -> Iterable[Any]:
        """The possible elements."""

    @abstractmethod
    def strategy(self, elements: SearchStrategy[Any], /) -> SearchStrategy[Any]:
        """A Hypothesis strategy of structures over `elements`."""

    def fmap(self, f: Callable[[Any], Any], ma: Any, /) -> Any:
        """The same uncertainty, with `f` applied to each element."""
        return self.bind(ma, lambda a: self.ret(f(a)))

    def is_in(self, a: Any, ma: Any, /) -> bool:
        """Whether `a` is possible."""
        return a in self.support(ma)

    def are_all_true(self, mb: Any, /) -> bool:
        """Whether every possible element is true."""
        return all(self.support(mb))

    def to_sub(self, ma: Any, /) -> Any:
        """Pair each element with the evidence that it is a member: `(a, True)`."""
        return self.fmap(lambda a: (a, True), ma)

    def equal(self, ma: Any, mb: Any, /) -> bool:
        """By default `==`, forgiving the rounding of floats inside the standard containers."""
        return nearly_equal(ma, mb)


def overrides(monad: Monad, method: str) -> bool:
    return getattr(getattr(monad, method), "__func__", None) is not getattr(Monad, method)
