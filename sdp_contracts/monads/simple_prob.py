"""Chance: probability distributions with finite support."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from sdp_contracts.base.display import figure, show
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import Array, number
from sdp_contracts.monads.weighted import Weighted, WeightedMonad

A = TypeVar("A")

DUST = 1e-15
"""A float this little below zero, like 1 - 0.9 - 0.1, is zero."""


def slack(kind: type, n: Any) -> Any:
    """How far from 1 rounding can take the sum of n probabilities of this type.

    The floor covers densities computed through logarithms, which lose a few thousand ulps.
    """
    eps = float(np.finfo(kind).eps) if kind in (np.float16, np.float32) else 2.0**-52
    return 1e-11 + np.minimum(eps * (4 + n / 2), math.sqrt(eps))


class SimpleProb(Weighted[A]):
    """A distribution, from a mapping or from pairs. Repeats add up; probability 0 is left out."""

    __slots__ = ()
    _merge = operator.add

    @property
    def probs(self) -> tuple[Any, ...]:
        """In the order of `support`."""
        return tuple(self._weights.values())

    @staticmethod
    def _objection(weights: Sequence[Any]) -> str | None:
        ps = list(map(number, weights))
        for raw, p in zip(weights, ps, strict=True):
            if p is None:
                return f"the probability {show(raw)} is not a finite number"
            if p < (-DUST if type(p) is float else 0):
                return f"the probability {figure(p)} is negative"
        total = sum(ps)
        if not ps or total == 1:
            return None
        if type(total) is float and total < 2:
            if abs(total - 1) <= 1e-11:
                return None
            kinds = {np.asarray(raw).dtype.type for raw in weights}
            if all(float(np.float32(p)) == p for p in ps):  # float32 values that went through float()
                kinds.add(np.float32)
            if abs(total - 1) <= max(slack(kind, len(ps)) for kind in kinds):
                return None
        return f"the probabilities sum to {figure(total)}, not 1"


class Stochastic(WeightedMonad):
    name = "stochastic"
    expects = "a mapping from states to probabilities, or (state, probability) pairs"
    structure = SimpleProb
    weight_name = "probability"
    advice = "Look for a missing or overwritten outcome, a cut-off tail, or pairs in the wrong order."
    chain = staticmethod(operator.mul)
    chain_logs = staticmethod(operator.add)

    def plainly_valid(self, weights: Array, rows: Rows, kinds: set[type]) -> Array:
        error = abs(rows.reduce(np.add, weights, 1) - 1)
        kind = next(iter(kinds)) if len(kinds) == 1 else float
        # Half the slack, since `objection` adds in another order.
        valid: Array = error <= (slack(kind, rows.sizes) / 2 if weights.dtype.kind == "f" else 0)
        if len(weights) and weights.min() < 0:
            valid &= rows.reduce(np.minimum, weights, 0) >= 0
        return valid

    def shaped(self, odds: Sequence[float]) -> Any:
        total = sum(odds)
        return self.build(range(len(odds)), [weight / total for weight in odds])


stochastic = Stochastic()
