"""The search for measConcaveSpec. On costs, risk aversion is convexity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.auditing.sides import Case, Lists, for_all
from sdp_contracts.base.types import Statement
from sdp_contracts.model import Objective
from sdp_contracts.search.evidence import DoesNotApply, Evidence, by_construction
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure


def plainly_so(subject: Subject) -> Evidence | None:
    """Settles the law in a problem that has no risk, no numbers, or a measure of ours that keeps it."""
    objective = subject.objective
    if not subject.is_problem:
        return None
    if objective.algebra:
        raise DoesNotApply("a ValueAlgebra's values have no average")
    if objective.monad.is_certain and "measConcaveSpec" not in objective.users_measure.satisfies:
        raise DoesNotApply("nothing is uncertain")
    return (
        by_construction(objective.meas.name)
        if objective.is_shipped and objective.meas._traits.concave
        else None
    )


def likely_slip(objective: Objective) -> str:
    """Advice for a measure that is not risk averse, unless it is known to be used in its own sense."""
    meas = objective.users_measure
    if meas._traits.monotone or meas.costs is not None:
        return ""
    own, other = ("cost", "rewards") if objective.costs else ("reward", "losses")
    return f"Check that {meas.name} is meant for {own}s: a cautious measure of {other} seeks risk here."


def blends(subject: Subject, holds: Statement) -> Evidence:
    def check(case: Case) -> None:
        halves = [(a + b) / 2 for a, b in zip(case.values, case.others, strict=True)]

        def text(found: str, wanted: str) -> str:
            first, second, blend = (
                ", ".join(figure(v) for v in side) for side in (case.values, case.others, halves)
            )
            weights = (
                ", ".join(figure(case.shape[i], 10) for i in range(len(halves)))
                if isinstance(case.shape, Mapping)
                else ""
            )
            where = f"In outcomes of {case.monad.weight_name} {weights}" if weights else "Outcome by outcome"
            return (
                f"{where}, A gives {first} and B gives {second}.\n"
                f"Half of A and half of B gives {blend}. That scores {found}, "
                f"{subject.objective.words.worse} their average {wanted}."
                f"\n{likely_slip(subject.objective)}"
            ).strip()

        case.expect(
            holds(case, case.shape, case.values.__getitem__, case.others.__getitem__),
            text,
            other=case.probe.structure(case.shape, case.others),
            blend=case.probe.structure(case.shape, halves),
            mx=case.shape,
            f=dict(enumerate(case.values)),
            g=dict(enumerate(case.others)),
        )

    return for_all(subject, check, _sweeps)


def _sweeps(probe: Probe) -> Iterator[Lists]:
    for odds, first, second in _pairs(probe):
        for shape, _ in probe.shapes(odds) if len(odds) > 1 else [(probe.monad.ret(0), 1)]:
            yield shape, list(map(probe.fold, first)), list(map(probe.fold, second)), 0


def _pairs(probe: Probe) -> Iterator[tuple[list[float], list[float], list[float]]]:
    """Odds, and two payoffs over them."""
    rare = [*probe.levels, *(0.6 * level for level in probe.levels), *(0.45 * 0.6**k for k in range(20))]
    # A loss or a gain in one event or in another, which the blend spreads over both.
    for p, size in product(rare, (-10.0, 10.0, -1000.0, 1000.0)):
        if p < 0.5:
            yield [p, p, 1 - 2 * p], [size, 0, 0], [0, size, 0]
    # Two neighbours that change places, at each level of cumulative probability.
    for level in [*probe.levels, *(k / 40 for k in range(1, 40))]:
        p = min(level, 1 - level) / 8
        yield [level - p, p, p, 1 - level - p], [0, 10, 90, 100], [0, 90, 10, 100]
    # One outcome that moves alone, at each scale and about each threshold.
    spans = [
        (k * scale, (k + 2) * scale)
        for scale in (1, 10, 100, 1e3, 1e4, 1e6, 0.1, 0.01)
        for k in (0, -2, -1, 1, -3)
    ]
    spans += [
        (anchor - abs(anchor) * k, anchor + abs(anchor) * k)
        for anchor in probe.anchors[:16]
        for k in (0.1, 0.9)
    ]
    for low, high in spans:
        yield [1], [low], [high]
        for p in (0.5, 0.1, 0.01):
            yield [1 - p, p], [0, low], [0, high]
