"""Compare the two sides of an advisory law, on fixed cases and on drawn ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sdp_contracts.auditing import rounding
from sdp_contracts.auditing.accuracy import accuracy
from sdp_contracts.auditing.probing import Probe
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Structure, Value
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.disputes import missed
from sdp_contracts.search.evidence import Evidence, Skip, by_construction, checked
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import distinct_figures, show

Lists = tuple[Structure, list[float], list[float], float]
"""A shape, two lists of values for it, and a number."""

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
    """One trial of a law."""

    def __init__(self, subject: Subject, probe: Probe, lists: Lists) -> None:
        self.subject, self.probe, self.monad = subject, probe, probe.monad
        self.shape, self.values, self.others, self.r = lists
        self.mv, self.size = probe.structure(self.shape, self.values), 0.0
        self.sides: tuple[Any, ...] = ()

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


def for_all(
    subject: Subject, check: Callable[[Case], None], sweeps: Callable[[Probe], Iterable[Lists]] | None = None
) -> Evidence:
    """With `sweeps`, those cases are tried too, and as many are drawn as for measMon."""
    objective = subject.objective
    if objective.algebra:
        raise Skip("does not apply: the values are not numbers")
    if subject.is_problem and objective.is_shipped and objective.meas._traits.nests:
        return by_construction(objective.meas.name)
    from hypothesis import strategies as st

    probe = Probe(objective)

    def attempt(lists: Lists) -> int:
        try:
            check(Case(subject, probe, lists))
        except _Unhandled:
            return 0
        return 1

    def rotated(case: tuple[Structure, list[float], float], turn: int, r: float) -> Lists:
        shape, values, unit = case
        others = [probe.fold(values[(i + 1 + turn) % len(values)] + turn * unit) for i in range(len(values))]
        return shape, values, others, r * unit

    fixed = [
        rotated((shape, [probe.fold(unit * (start + i * i)) for i in range(n)], unit), turn, 1)
        for unit in (10.0, 1.0, 0.1, 1000.0)
        for shape, n in [*probe.shapes(*_ODDS), (probe.monad.ret(0), 1)]
        for start, turn in ((0, 0), (1, 1), (-2, 0))
    ]
    with quietly():
        cases = sum(map(attempt, [*fixed, *(sweeps(probe) if sweeps else ())]))
    any_case = probe.any_case([1.0, 0.1, 10.0, 1000.0], probe.anchors)
    drawn = st.builds(rotated, any_case, st.sampled_from(range(4)), st.sampled_from([1, -1, 7]))
    examples = max(subject.profile.examples, subject.profile.sweeps // 2 if sweeps else 0)
    if not (cases := cases + sample(drawn, attempt, examples, subject.seed)):
        raise Skip("does not apply: the measure handled none of the cases")
    return checked(cases, every=False)
