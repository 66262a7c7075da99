"""Chance: probability distributions with finite support."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.rounding import FLOOR, slack
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array, Weight
from sdp_contracts.base.values import number
from sdp_contracts.monads.from_scipy import discretised
from sdp_contracts.monads.full import InvalidWeights
from sdp_contracts.monads.weighted import Weighted, WeightedMonad, read_pairs
from sdp_contracts.text.display import figure, show

A = TypeVar("A")

MISPRINT = 0.025
"""How far from 1 the rounded figures of a printed row may add up."""
_IF_ROUNDED = "If the figures were rounded for print, divide them by their sum: SimpleProb.normalized(row)."


@stored
class SimpleProb(Weighted[A]):
    """A probability distribution with finitely many outcomes, as a read-only mapping.

    Make one from a mapping or from (outcome, probability) pairs. Repeats add up, and an outcome of
    probability 0 is left out.

    Raises:
        ValueError: If a probability is negative or not a number, or if they do not sum to 1.

    Examples:
        >>> SimpleProb([("dry", 0.25), ("wet", 0.5), ("dry", 0.25)])
        SimpleProb({'dry': 0.5, 'wet': 0.5})
    """

    __slots__ = ()
    _merge = operator.add

    @property
    def probs(self) -> tuple[Any, ...]:
        """The probabilities, in the order of `support`."""
        return tuple(self._weights.values())

    @classmethod
    def normalized(cls, weights: Mapping[Any, Any] | Iterable[tuple[Any, Any]]) -> SimpleProb[Any]:
        """The distribution in proportion to some weights: counts, percentages or the row of a printed table.

        Raises:
            ValueError: If a weight is negative or not a finite number, or if none is above 0.

        Examples:
            >>> SimpleProb.normalized({"well": 0.333, "ill": 0.333})
            SimpleProb({'well': 0.5, 'ill': 0.5})
        """
        outcomes, given = list[Any](), list[Weight]()
        read_pairs(weights, outcomes, given, "SimpleProb.normalized")
        sizes = list(map(number, given))
        for outcome, raw, size in zip(outcomes, given, sizes, strict=True):
            if size is None or size < 0:
                raise ValueError(
                    f"The weight of {show(outcome)} must be a finite number from 0 up, not {show(raw)}."
                )
        if not (total := sum(sizes)):
            raise ValueError("There is nothing to normalize: no weight is above 0.")
        return SimpleProb(zip(outcomes, [size / total for size in sizes], strict=True))

    @classmethod
    def from_scipy(
        cls, dist: Any, points: Iterable[Any] | None = None, tail: float = 1e-9
    ) -> SimpleProb[Any]:
        """A SciPy distribution, made finite.

        Args:
            dist: A distribution with its parameters, such as `scipy.stats.poisson(12)`.
            points: The outcomes to use. Each takes the probability that lies nearest to it, and two share
                what lies halfway. A continuous distribution needs them. By default, a discrete one keeps
                its own outcomes.
            tail: Without `points`, each end is cut where at most this much probability lies beyond it.
                That probability is added to the end point.

        Raises:
            TypeError: If `dist` is not a SciPy distribution of one variable.
            ValueError: If its parameters, `points` or `tail` are not valid.

        Warns:
            UserWarning: If over 5% of the probability lies more than half a spacing outside `points`.

        Examples:
            >>> from scipy import stats
            >>> SimpleProb.from_scipy(stats.poisson(1), tail=0.01).support
            (0, 1, 2, 3, 4)
            >>> SimpleProb.from_scipy(stats.norm(), points=[-1, 1])
            SimpleProb({-1: 0.5, 1: 0.5})
        """
        return SimpleProb(discretised(dist, points, tail))

    @classmethod
    def product(cls, *draws: Mapping[Any, Any] | Iterable[tuple[Any, Any]]) -> SimpleProb[tuple[Any, ...]]:
        """The distribution of independent draws, as tuples with one field for each.

        Raises:
            ValueError: If one of them is not a distribution.
            LimitExceeded: If there would be more outcomes than `max_states`.

        Examples:
            >>> SimpleProb.product({0: 0.5, 1: 0.5}, {"sun": 1})
            SimpleProb({(0, 'sun'): 0.5, (1, 'sun'): 0.5})
        """
        factors = [SimpleProb(draw) for draw in draws]
        enforce_limit("max_states", math.prod(map(len, factors)), "The product has more than {} outcomes.")
        chances = map(math.prod, itertools.product(*(factor.probs for factor in factors)))
        joint = SimpleProb._of((w, p) for w, p in zip(itertools.product(*factors), chances, strict=True) if p)
        joint._mend_rounding()
        return joint

    def _mend_rounding(self) -> None:
        if self._objection(probs := self.probs):
            total = math.fsum(probs)
            self._weights = {a: p / total for a, p in self.items()}

    @staticmethod
    def _objection(weights: Sequence[Weight]) -> str | None:
        if objection := _not_a_probability(weights):
            return objection
        total = sum(map(number, weights))
        if not weights or is_rounding(total - 1, weights):
            return None
        return f"the probabilities sum to {figure(total)}, not 1"

    @classmethod
    def _refusal(cls, weights: Sequence[Weight]) -> InvalidWeights | None:
        error = super()._refusal(weights)
        if error and not _not_a_probability(weights) and abs(sum(map(number, weights)) - 1) <= MISPRINT:
            error.advice = _IF_ROUNDED
            error.add_note(_IF_ROUNDED)
        return error


def _not_a_probability(weights: Sequence[Weight]) -> str | None:
    for raw in weights:
        if (p := number(raw)) is None:
            return f"the probability {show(raw)} is not a finite number"
        if p < 0 and not is_rounding(p, weights):
            return f"the probability {figure(p)} is negative"
    return None


def is_rounding(error: Any, weights: Sequence[Weight]) -> bool:
    """Whether an error of this size in these probabilities, or in their sum, is due to their type."""
    if type(error) is not float:
        return bool(error == 0)
    if abs(error) <= FLOOR or abs(error) > 0.1:
        return abs(error) <= FLOOR
    kinds = {np.asarray(raw).dtype.type for raw in weights}
    ps = [p for p in map(number, weights) if p is not None and abs(p) <= 2]
    if all(float(np.float32(p)) == p for p in ps):  # float32 values that went through float()
        kinds.add(np.float32)
    return bool(abs(error) <= max(slack(kind, len(weights)) for kind in kinds))


@stored
class Stochastic(WeightedMonad):
    """Chance: `step` returns states with their probabilities."""

    name = "stochastic"
    expects = "a mapping from states to probabilities, or (state, probability) pairs"
    structure = SimpleProb
    weight_name = "probability"
    advice = "Look for a missing or overwritten outcome, a cut-off tail, or pairs in the wrong order."
    weights_add_up = True

    def excusable(self, weights: Sequence[Weight]) -> bool:
        return not _not_a_probability(weights) and any(number(raw) > 0 for raw in weights)

    def plainly_valid(self, weights: Array, rows: Rows, kinds: set[type]) -> Array:
        error = abs(rows.reduce(np.add, weights, 1) - 1)
        kind = next(iter(kinds)) if len(kinds) == 1 else float
        # Half the slack, since `objection` adds in another order.
        valid: Array = error <= (
            slack(kind, rows.width or rows.sizes) / 2 if weights.dtype.kind == "f" else 0
        )
        if len(weights) and weights.min() < 0:
            valid &= rows.reduce(np.minimum, weights, 0) >= 0
        return valid

    def shaped(self, odds: Sequence[float]) -> Any:
        total = sum(odds)
        return self.build(range(len(odds)), [weight / total for weight in odds])


stochastic = Stochastic()
