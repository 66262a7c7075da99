"""Compare the two sides of an advisory law, on fixed cases and on drawn ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sdp_contracts.auditing import rounding
from sdp_contracts.auditing.accuracy import accuracy
from sdp_contracts.auditing.probing import Probe
from sdp_contracts.auditing.ranges import ranges
from sdp_contracts.auditing.witness import in_words
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked, missed
from sdp_contracts.search.own_values import own_size, own_values
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.structures import some_shapes
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import distinct_figures, show

Lists = tuple[Structure, list[Value], list[Value], Value]
"""A shape, two lists of values for it, and a reward."""

_ODDS = (
    [1, 1],
    [3, 1],
    [1, 3],
    [1, 1, 2],
    [9, 1],
    [1, 9],
    [1, 99],
    [1] * 4,
    [1] * 8,
    [1, 1, 998],
    [1e-5, 1e-5, 1],
)


class _Unhandled(Exception):
    """The measure is not defined on this case, so the case misses the premise."""


class Case:
    """One trial of a law, where values are numbers."""

    words: Callable[[Structure], str] = staticmethod(in_words)

    def __init__(self, subject: Subject, probe: Probe, lists: Lists) -> None:
        self.subject, self.probe, self.monad = subject, probe, probe.monad
        self.shape, self.values, self.others, self.r = lists
        self.mv, self.size = probe.structure(self.shape, self.values), 0.0
        self.sides: tuple[Any, ...] = ()

    def plus(self, r: Value, v: Value) -> Value:
        return r + v

    @property
    def has_two_lotteries(self) -> bool:
        """Whether measJoinSpec is tried with a second inner lottery. Some cases are, and some are not."""
        return bool(self.r < 0)

    def meas(self, structure: Structure) -> Any:
        result = None if self.probe.objective.stray(structure) is not None else self.probe.measure(structure)
        if result is None:
            raise _Unhandled
        self.size = max(self.size, abs(result), *map(abs, self.monad.support(structure)))
        return result

    def equal(self, found: Value, wanted: Value) -> bool:
        self.sides = found, wanted
        return self._forgives(abs(wanted - found))

    def no_worse(self, found: Value, wanted: Value) -> bool:
        self.sides = found, wanted
        return self._forgives(self.probe.objective.as_reward(wanted - found))

    def _forgives(self, gap: Any) -> bool:
        allowed = 1e-6 * self.size + 1e-9 + 3 * self.subject.once(accuracy).error(self.size)
        return bool(gap <= allowed) or (
            gap < 0.01 * self.size
            and rounding.about_to_underflow(self.probe, self.shape, [self.size] * len(self.values))
        )

    def expect(self, holds: bool, text: Callable[[str, str], str], **witness: Any) -> None:
        """Raise unless the statement `holds`. `text` is given the two sides that it compared."""
        if holds:
            return
        witness, location = {"mv": self.mv, **witness}, self.probe.objective.location
        if not self.sides:
            raise missed(show(self.mv), witness, location)
        found, wanted = self.sides
        raise Violation(
            text(*distinct_figures(found, wanted)), {**witness, "found": found, "wanted": wanted}, location
        )


class _InAlgebra(Case):
    """The same, with a `ValueAlgebra`'s own `plus` and order. Values that tie count as equal."""

    words = staticmethod(show)

    def plus(self, r: Value, v: Value) -> Value:
        return self.subject.objective.plus(r, v)

    @property
    def has_two_lotteries(self) -> bool:
        return len(self.values) % 2 == 0

    def meas(self, structure: Structure) -> Any:
        try:
            return self.subject.objective.measure(structure)
        except Violation:
            raise _Unhandled from None

    def equal(self, found: Value, wanted: Value) -> bool:
        self.sides = found, wanted
        leq, size = self.subject.objective.nearly_leq, self.subject.once(own_size)
        return leq(found, wanted, size, 1e-6) and leq(wanted, found, size, 1e-6)


def for_all(
    subject: Subject, check: Callable[[Case], None], sweeps: Callable[[Probe], Iterable[Lists]] | None = None
) -> Evidence:
    """With `sweeps`, those cases are tried too, and as many are drawn as for measMon."""
    probe = Probe(subject.objective)
    kind, lists = (_InAlgebra, _of_own_values) if subject.objective.algebra else (Case, _of_numbers)

    def attempt(case: Lists) -> int:
        try:
            check(kind(subject, probe, case))
        except _Unhandled:
            return 0
        return 1

    shapes = [*probe.shapes(*_ODDS), (probe.monad.ret(0), 1)]
    if not probe.monad.is_shipped:  # its strategy need not draw anything like what `step` returns
        shapes += some_shapes(subject, subject.profile.statements)
    fixed, drawn = lists(subject, probe, shapes)
    with quietly():
        cases = sum(map(attempt, [*fixed, *(sweeps(probe) if sweeps else ())]))
    examples = max(subject.profile.examples, subject.profile.sweeps // 2 if sweeps else 0)
    if not (cases := cases + sample(drawn, attempt, examples, subject.seed)):
        raise DoesNotApply("the measure handled none of the cases")
    return checked(cases, every=False)


def _of_numbers(
    subject: Subject, probe: Probe, shapes: list[tuple[Structure, int]]
) -> tuple[list[Lists], Any]:
    """Fixed cases of these shapes, and a strategy of others."""
    from hypothesis import strategies as st

    def rotated(case: tuple[Structure, list[float], float], turn: int, r: float) -> Lists:
        shape, values, unit = case
        others = [probe.fold(values[(i + 1 + turn) % len(values)] + turn * unit) for i in range(len(values))]
        return shape, values, others, r * unit

    fixed = [
        rotated((shape, [probe.fold(unit * (start + i * i)) for i in range(n)], unit), turn, 1)
        for unit in (10.0, 1.0, 0.1, 1000.0)
        for shape, n in shapes
        for start, turn in ((0, 0), (1, 1), (-2, 0))
    ]
    any_case = probe.any_case([1.0, 0.1, 10.0, 1000.0], probe.anchors)
    return fixed, st.builds(rotated, any_case, st.sampled_from(range(4)), st.sampled_from([1, -1, 7]))


def _of_own_values(
    subject: Subject, probe: Probe, shapes: list[tuple[Structure, int]]
) -> tuple[list[Lists], Any]:
    """Fixed cases and a strategy, from the problem's rewards, their sums and its own transitions."""
    from hypothesis import strategies as st

    rewards, values = subject.once(own_values)
    rng = subject.rng()
    fixed = [
        (shape, rng.choices(values, k=n), rng.choices(values, k=n), rng.choice(rewards))
        for shape, n in 4 * shapes
    ]
    if "measSpec" not in subject.model.postulates:  # a `plus` may go wrong only once many rewards add up
        rows = subject.once(ranges).rows
        fixed += [(row.shape, row.highs, row.lows, r) for row in rows for r in rng.choices(rewards, k=3)]
        fixed += [(row.shape, row.lows, row.highs, rng.choice(rewards)) for row in rows]

    def with_values(shape: tuple[Structure, int]) -> Any:
        some = st.lists(st.sampled_from(values), min_size=shape[1], max_size=shape[1])
        return st.tuples(st.just(shape[0]), some, some, st.sampled_from(rewards))

    return fixed, probe.any_shape().flatmap(with_values)
