"""How far two values of one step may differ, and still be the same."""

from __future__ import annotations

import math

from sdp_contracts.auditing.accuracy import accuracy
from sdp_contracts.base.types import Value
from sdp_contracts.search.own_values import own_size
from sdp_contracts.search.subject import Subject


class Leeway:
    """`largest` is the most that a step pays, by default of all the problem's rewards."""

    def __init__(self, subject: Subject, largest: Value = None) -> None:
        self.subject, self.objective, self.horizon = subject, subject.objective, subject.model.horizon
        self.largest, self.precision = largest, 1e-9 if subject.objective.is_shipped else 1e-6
        self.accuracy = max((part.once(accuracy) for part in subject.by_measure()), key=lambda a: a.error(1))

    def leq(self, t: int, a: Value, b: Value) -> bool:
        """Whether value a at step t is no better than b, up to rounding and the measure's own error.

        An error made at a later step reaches step t multiplied by the discount, as a reward does.
        """
        if self.objective.leq(a, b):
            return True
        if self.objective.algebra:
            return self.objective.nearly_leq(a, b, self.subject.once(own_size) / 1000, 1e-9)
        if not (isinstance(a, float) or isinstance(b, float)):
            return False
        steps = self.horizon - t + 1
        growth = steps * math.exp(min((steps - 1) * math.log(self.objective.growth), 600))
        size, largest = max(abs(a), abs(b)), min(self.largest or self.subject.tables.largest, 1e300)
        rounding = self.precision * (size + largest * growth / 1000)
        return bool(abs(a - b) <= rounding + 2 * growth * self.accuracy.error(max(size, largest)))
