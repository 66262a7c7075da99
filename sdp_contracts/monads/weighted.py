"""What distributions and fuzzy sets share: each element has a weight, and weight 0 is impossible."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from sdp_contracts.base.types import State, Structure, Weight
from sdp_contracts.base.values import number
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.monads.from_scipy import is_distribution
from sdp_contracts.monads.full import Content, InvalidWeights
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import show

A = TypeVar("A")


class BareDistribution(TypeError):
    """A SciPy distribution stands where a finite one must."""


def read_pairs(raw: Any, elements: list[Any], weights: list[Weight], member: str = "step") -> None:
    if type(raw) is dict:
        elements += raw
        weights += raw.values()
        return
    if type(raw) is not list and type(raw) is not tuple:
        if is_distribution(raw):
            raise BareDistribution("a SciPy distribution must first go through SimpleProb.from_scipy(...)")
        raw = listed(raw.items() if hasattr(raw, "items") else raw, member)
    for pair in raw:
        try:
            element, weight = pair
        except (TypeError, ValueError) as error:
            raise type(error)(
                f"{show(pair, 60)} is not a pair (outcome, weight). To pair two lists, zip them"
            ) from None
        elements.append(element)
        weights.append(weight)


class Weighted(Mapping[A, Any]):
    """An immutable mapping from each possible element to its weight."""

    __slots__ = ("_content", "_of_costs", "_weights")
    _content: Content | None
    _of_costs: bool
    _weights: dict[A, Any]
    _merge: ClassVar[Any]
    _has_grades: ClassVar[bool] = False

    def __init__(self, content: Mapping[A, Any] | Iterable[tuple[A, Any]], /) -> None:
        elements: list[A] = []
        weights: list[Weight] = []
        read_pairs(content, elements, weights, type(self).__name__)
        if error := self._refusal(weights):
            raise error
        self._weights = self._of(_possible(elements, weights))._weights
        if len(self._weights) < len(weights):
            self._mend_rounding()

    def _mend_rounding(self) -> None:
        """Keep valid the sums and products of valid weights, which hide how coarse those were."""

    @staticmethod
    @abstractmethod
    def _objection(weights: Sequence[Weight]) -> str | None:
        """What is wrong with these weights, if anything."""

    @classmethod
    def _refusal(cls, weights: Sequence[Weight]) -> InvalidWeights | None:
        if not (objection := cls._objection(weights)):
            return None
        error = InvalidWeights(objection)
        error.weights, error.are_grades = weights, cls._has_grades
        return error

    @classmethod
    def _of(cls, pairs: Iterable[tuple[A, Any]]) -> Self:
        merge = cls._merge
        weights: dict[A, Any] = {}
        for a, weight in pairs:
            weights[a] = merge(weights[a], weight) if a in weights else weight
        structure = cls.__new__(cls)
        structure._weights = weights
        return structure

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """A structure from `build_later` makes its dict when that is first needed."""
            if name != "_weights":
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            if content := self._content:  # unless another thread has just made it
                self._weights, self._content = self._of(zip(*content(), strict=True))._weights, None
            return self._weights

    @property
    def support(self) -> tuple[A, ...]:
        """The possible elements."""
        return tuple(self._weights)

    def items(self) -> ItemsView[A, Any]:
        """Each possible element, with its weight."""
        return self._weights.items()

    def __getitem__(self, a: A) -> Any:
        return self._weights[a]

    def __iter__(self) -> Iterator[A]:
        return iter(self._weights)

    def __len__(self) -> int:
        return len(self._weights)

    def __hash__(self) -> int:
        return hash(frozenset(self._weights.items()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({show(self._weights, None)})"


def _possible(elements: Sequence[A], weights: Sequence[Weight]) -> list[tuple[A, Any]]:
    return [(a, w) for a, w in zip(elements, map(number, weights), strict=True) if w > 0]


class WeightedMonad(FlatMonad):
    """The base of the monads whose elements have weights."""

    structure: type[Weighted[Any]]
    has_weights = True

    def objection(self, weights: Sequence[Weight]) -> InvalidWeights | None:
        return self.structure._refusal(weights)

    def misreading(self, x: State, outcome: Any) -> str | None:
        if isinstance(outcome, float) and 0 < outcome < 1 and not isinstance(x, float):
            return "Are the pairs in the wrong order? The state comes first."
        return None

    def ret(self, a: Any, /) -> Any:
        return self.structure._of([(a, 1)])

    def bind(self, ma: Structure, f: Callable[[Any], Any], /) -> Any:
        chain = self.chain
        return self.structure._of([(b, chain(v, w)) for a, v in ma.items() for b, w in f(a).items()])

    def fmap(self, f: Callable[[Any], Any], ma: Structure, /) -> Any:
        return self.structure._of([(f(a), weight) for a, weight in ma.items()])

    def support(self, ma: Structure, /) -> Iterable[Any]:
        return tuple(ma)

    def is_in(self, a: Any, ma: Structure, /) -> bool:
        return a in ma

    def equal(self, ma: Structure, mb: Structure, /) -> bool:
        return (type(ma) is type(mb) is self.structure and ma.items() == mb.items()) or super().equal(ma, mb)

    read = staticmethod(read_pairs)

    def build(self, elements: Sequence[Any], weights: Sequence[Weight]) -> Any:
        return self.structure._of(zip(elements, weights, strict=True))

    def build_later(self, content: Content) -> Any:
        structure = self.structure.__new__(self.structure)
        structure._content = content
        return structure

    def coerce(self, raw: Any) -> Any:
        elements: list[Any] = []
        weights: list[Weight] = []
        read_pairs(raw, elements, weights)
        return self.structure._of(_possible(elements, weights))
