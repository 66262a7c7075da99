"""The structures that a problem's own `step` or `noise` returns, and when two of them mean the same."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.base.values import everything_in, number
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.model import Objective
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import Step

WIDE = 16
"""A shipped monad's structure with more outcomes than this is thinned out."""


class Drawn(NamedTuple):
    """Where the tables hold a structure: step t and one of its z."""

    t: int
    step: Step
    z: int

    def shape(self, subject: Subject) -> tuple[Structure, int]:
        """The structure with 0, 1, ... in the place of its outcomes, and how many those are."""
        monad, size = subject.model.monad, self.step.width(self.z)
        if size <= WIDE or not monad.is_shipped:
            return self.step.structure(monad, self.z, range(size)), size
        if (weights := self.step.transitions(slice(self.z, self.z + 1)).weights) is None:
            return monad.shaped([1] * WIDE), WIDE
        odds = weights[:: size // WIDE + 1].tolist()
        return monad.shaped(odds), len(odds)


def some_drawn(subject: Subject, most: int) -> Iterator[Drawn]:
    """The problem's structures, or a sample of `most`. There are none if the tables have a fault."""
    if subject.is_problem and not subject.tables.faults.smallest:
        steps = subject.tables.to_sample
        for which, z in subject.points([len(step.zs) for step, _ in steps], most):
            yield Drawn(steps[which][1], steps[which][0], z)


def some_shapes(subject: Subject, most: int) -> list[tuple[Structure, int]]:
    """Some of the problem's structures that are not empty, as `Drawn.shape` gives them."""
    shapes = (drawn.shape(subject) for drawn in some_drawn(subject, most))
    return [(shape, size) for shape, size in shapes if size]


def own_shapes(subject: Subject) -> list[tuple[Structure, int]]:
    """The few of those that the monad laws and measMon share."""
    return some_shapes(subject, subject.profile.statements // 3)


def mean_the_same(objective: Objective, ma: Structure, mb: Structure) -> bool:
    """Whether two structures of a user's monad differ only in how they are written.

    `step` may return a list where `bind` gives a tuple, use another order, name an outcome twice or give it
    the weight 0. None of that is a fault, and nor is rounding. A lost outcome or a changed weight is one.
    """
    these, those = (list(objective.monad.support(structure)) for structure in (ma, mb))
    first, second = _other_numbers(ma, these), _other_numbers(mb, those)
    has_repeats = len(set(these)) < len(these) or len(set(those)) < len(those)
    return (
        (set(these) == set(those) or 0 in first + second)
        and (has_repeats or not (first and second) or nearly_equal(_weights(first), _weights(second)))
        and _score_alike(objective, ma, mb)
    )


def _other_numbers(structure: Structure, support: list[Any]) -> Counter[Value]:
    """The numbers in a structure that are no part of a possible outcome, as far as they can be seen."""

    def numbers(value: object) -> Counter[Value]:
        return Counter(part for part in everything_in(value) if number(part) is not None)

    return numbers(list(structure.items()) if hasattr(structure, "items") else structure) - numbers(support)


def _weights(numbers: Counter[Value]) -> list[Value]:
    """Those that are not plainly 0 or 1, in ascending order."""
    return sorted(weight for weight in numbers.elements() if 0 < weight < 1 - 1e-9)


def _score_alike(objective: Objective, ma: Structure, mb: Structure) -> bool:
    """Whether the measure cannot tell them apart, when each element has a value of its own."""
    low, high = objective.meas.domain or (0, 1)
    low = low if low > -1e300 else min(high - 1, 0)
    width, ranks = min(high - low, 1), dict[Any, int]()

    def value(element: object) -> Value:
        return low + width / ranks.setdefault(element, len(ranks) + 2)

    try:
        with quietly():
            first, second = (objective.measure(objective.monad.fmap(value, m)) for m in (ma, mb))
    except Violation:  # it cannot handle these values, so it tells us nothing
        return True
    return nearly_equal(first, second, 1000 * width)
