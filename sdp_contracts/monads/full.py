"""What the package asks of a monad, besides the paper's operations."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Structure, Weight
from sdp_contracts.monads.base import Monad
from sdp_contracts.monads.listing import listed

Content = Callable[[], tuple[Sequence[Any], Sequence[Weight]]]
"""Gives the elements of a structure, and their weights."""


class FullMonad(Monad):
    """A monad that says what it can do, so that nothing needs to test which one it is.

    The defaults are those of a monad of which only the paper's operations are known.
    """

    expects: str
    """What `step` must return, in words."""
    is_shipped = False
    """It is the package's own, so `specs/` vouches for its laws."""
    is_flat = False
    """A row of elements and weights is all there is to a structure, so `build` can make it again."""
    has_weights = False
    weights_add_up = False
    """The weight of either of two things is the sum of theirs: they are probabilities."""
    weight_name = "weight"
    advice = "Correct the weights."
    chain: Callable[[Weight, Weight], Weight] = staticmethod(operator.mul)
    """The weight of one thing after another."""
    chain_each: np.ufunc = np.multiply
    """The same, on arrays."""
    chain_logs: np.ufunc = np.add
    """The same, on arrays of logarithms."""
    merge_each: np.ufunc = np.add
    """The weight of either of two things, on arrays."""

    @property
    def given(self) -> Monad:
        """The monad as the user named it."""
        return self

    def read(self, raw: object, elements: list[Any], weights: list[Weight], member: str = "step") -> None:
        """Append the content of whatever `member` may return, without judging it."""
        elements += dict.fromkeys(listed(self.support(raw), member))

    def build(self, elements: Sequence[object], weights: Sequence[Weight]) -> Structure:
        """The structure with this content, which is known to be valid. Only a flat monad can."""
        raise NotImplementedError

    def build_later(self, content: Content) -> Structure:
        """The same with each element once. A structure that can wait is made only when it is read."""
        return self.compact(self.build(*content()))

    def coerce(self, raw: object) -> Structure:
        """The structure that a valid answer stands for."""
        return raw

    def shaped(self, odds: Sequence[float]) -> Structure:
        """A structure over 0, 1, ... that follows these relative odds as far as the monad can."""
        return self.ret(0)

    def same_answer(self, ma: Structure, mb: Structure) -> bool:
        """Whether two answers of `step` mean the same."""
        return self.equal(ma, mb)

    def compact(self, ma: Structure) -> Structure:
        """The same possibilities, each once."""
        return ma

    @property
    def of_spreads(self) -> FullMonad:
        """The monad whose structures can hold a point that is spread over its neighbours."""
        return self

    def spread(self, weights: Mapping[Any, float]) -> Structure:
        """These elements, with their weights as far as the monad has any use for them."""
        if len(weights) > 1:
            raise TypeError(
                "A monad of your own has no way to spread a point over its neighbours on the grid, "
                "a start over several states, or a choice over several controls. Use simulate."
            )
        return self.ret(*weights)

    def misreading(self, x: object, outcome: object) -> str | None:
        """Advice, if this outcome from state x suggests that `step` answered in the wrong form."""
        return None

    def objection(self, weights: Sequence[Weight]) -> InvalidWeights | None:
        """What is wrong with one structure's weights, if anything."""
        return None

    def excusable(self, weights: Sequence[Weight]) -> bool:
        """Whether these invalid weights still make enough sense to be used under a postulate."""
        return False

    def plainly_valid(self, weights: Array, rows: Rows, kinds: set[type]) -> Array:
        """The rows that `objection` would pass. It is asked about the others, so False is always safe."""
        return np.zeros(len(rows), bool)


class InvalidWeights(ValueError):
    """Raised by a structure's constructor. Inside `step`, it is reported under probSpec."""

    advice = ""
    """What to try, besides the monad's own `advice`."""

    weights: Sequence[Weight] = ()
    are_grades = False


def _of_the_users(name: str) -> Any:
    return property(operator.attrgetter(f"_monad.{name}"))


class _UsersMonad(FullMonad):
    """Stands in front of a user's monad, whose own attributes may have any names."""

    ret, bind, support, strategy, fmap = map(_of_the_users, ("ret", "bind", "support", "strategy", "fmap"))
    is_in, are_all_true, to_sub = map(_of_the_users, ("is_in", "are_all_true", "to_sub"))
    equal, is_certain = map(_of_the_users, ("equal", "is_certain"))

    def __init__(self, monad: Monad) -> None:
        self._monad, self.expects = monad, f"a structure of {type(monad).__name__}"

    @property
    def given(self) -> Monad:
        return self._monad


def full(monad: Monad) -> FullMonad:
    """The monad, with an answer to all that the package asks."""
    return monad if isinstance(monad, FullMonad) else _UsersMonad(monad)
