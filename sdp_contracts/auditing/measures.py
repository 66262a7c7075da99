"""The searches for measSpec and measMon."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise, repeat, starmap
from typing import Any

from sdp_contracts.auditing.falls import Judge
from sdp_contracts.auditing.indifference import warn_if_odds_are_ignored
from sdp_contracts.auditing.probing import SCALES, Probe, grid
from sdp_contracts.auditing.ranges import Row, ranges
from sdp_contracts.auditing.sweeps import Search
from sdp_contracts.auditing.witness import Fall, not_monotone
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Statement, Structure
from sdp_contracts.base.values import number
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.measures.base import takes_sides
from sdp_contracts.model import Objective
from sdp_contracts.search.evidence import DoesNotApply, Evidence, Skip, by_construction, checked, missed
from sdp_contracts.search.own_values import are_blurred, own_size, own_values
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.structures import own_shapes
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import count, show


def unhandled_values(subject: Subject, holds: Statement) -> Evidence:
    """The search for measSpec."""
    model, objective = subject.model, subject.objective
    if not subject.is_problem:
        return _anywhere_in_its_domain(subject, holds)
    if objective.is_shipped:
        growth = model.horizon * math.log10(objective.growth)
        if math.log10(max(subject.tables.largest, 1) * (model.horizon + 1)) + growth < 300:
            return by_construction(objective.meas.name)
    if objective.algebra and takes_sides(objective.meas):
        _require_order_of_numbers(subject, holds)
    seen = subject.once(ranges)
    cases, steps, rows = seen.cases, seen.steps, seen.rows
    if not cases:
        raise DoesNotApply("the problem hands the measure nothing")
    with quietly():
        for shape, _, highs in rows[: subject.profile.statements]:
            _require_handled(objective, holds, objective.monad.fmap(highs.__getitem__, shape))
    covered = (
        "every step" if steps == model.horizon else f"the last {count(steps, 'step')} and part of one more"
    )
    return checked(cases, f"the values of the worst and best policies, at {covered}", every=False)


def _require_handled(objective: Objective, holds: Statement, mv: Structure) -> None:
    if not holds(objective, mv):
        objective.measure(mv)  # the solver's own guard raises, and says what is wrong
        raise missed(f"meas({show(mv)})", {"values": mv}, objective.location)


def _require_order_of_numbers(subject: Subject, holds: Statement) -> None:
    """A shipped measure ranks outcomes as Python does, or in reverse.

    In any other order it finds the wrong tail.
    """
    objective, values = subject.objective, list[Any]()
    with suppress(TypeError, ValueError):
        values = sorted(subject.once(own_values)[1])
    numbers = all(number(value) is not None for value in values)
    way = -1 if values and numbers and objective.leq(1, 0) and not objective.leq(0, 1) else 1
    for a, b in pairwise(values):
        ranked = (a, b)[::way]
        if not objective.leq(*ranked) and not holds(objective, objective.monad.ret(a), ranked):
            raise Violation(
                f"{objective.meas.name} tells worse from better by Python's own <, "
                f"but the ValueAlgebra ranks {show(a)} and {show(b)} otherwise.",
                {"a": a, "b": b},
                subject.objective.where("leq"),
                advice="Use worst_case or best_case, which follow leq, or write a measure for this order.",
            )


def _anywhere_in_its_domain(subject: Subject, holds: Statement) -> Evidence:
    """A domain's own ends are let off, so that (0, inf) can describe a logarithm."""
    probe = Probe(subject.objective)

    def check(case: Any) -> int:
        shape, values, *_ = case
        inside = probe.low < min(values) <= max(values) < probe.high
        if inside:
            _require_handled(subject.objective, holds, probe.structure(shape, values))
        return int(inside)

    values = [*map(probe.fold, grid(1, 3)), *probe.anchors]
    fixed = [(probe.monad.ret(0), [v]) for v in values]
    fixed += [
        (shape, [v, w]) for shape, _ in probe.shapes([1, 1], [999, 1]) for v in values[:4] for w in values
    ]
    with quietly():
        cases = sum(map(check, fixed))
    drawn = probe.any_case(SCALES[:-2], probe.anchors)
    return checked(cases + sample(drawn, check, 2 * subject.profile.examples, subject.seed), every=False)


def builtin_measure(subject: Subject) -> Evidence | None:
    """Settles measMon for the package's own measures, which `specs/` tests."""
    return (
        by_construction(subject.objective.meas.name)
        if subject.is_problem and subject.objective.is_shipped
        else None
    )


def falls(subject: Subject, holds: Statement) -> Evidence:
    """The search for measMon. On numbers, it sweeps one outcome at a time and watches the score."""
    judge = Judge(subject, holds)
    if subject.objective.algebra:
        if gaps := subject.tables.faults.gaps:  # the values to try come from the tables
            raise Skip(f"not checked, because {next(iter(gaps))} failed")
        evidence = checked(_in_own_order(subject, holds), every=False)
    else:
        rows = subject.shared[ranges].rows if ranges in subject.shared else []
        with quietly():
            warn_if_odds_are_ignored(subject, judge.probe)
            cases = sum(starmap(judge.try_as_floats, _exact_cases(subject, judge.probe, rows)))
        cases += Search(subject, judge).run(rows)
        with quietly():
            evidence = checked(cases, judge.conclude(), every=False)
    if not evidence.cases and "measSpec" in subject.failed:
        raise Skip("not checked, because measSpec failed")
    if subject.prove:
        from sdp_contracts.auditing.proof.monotony import with_proof

        return with_proof(subject, judge, evidence)
    return evidence


def _exact_cases(subject: Subject, probe: Probe, rows: list[Row]) -> list[tuple[Structure, list[Any]]]:
    """Outcomes that need not be floats: the problem's own, or for an audit some whole numbers."""
    if subject.is_problem:
        return [(row.shape, side) for row in rows for side in (row.lows, row.highs)]
    shapes = [(probe.monad.ret(0), 1), *probe.shapes([1, 2], [3, 2, 1])]
    return [(shape, [k, 3 * k, -7 * k][:size]) for shape, size in shapes for k in (1, -1, 13, -101)]


def _in_own_order(subject: Subject, holds: Statement) -> int:
    from hypothesis import strategies as st

    objective, values = subject.objective, st.sampled_from(subject.once(own_values)[1])
    size = subject.once(own_size)

    def check(case: Any) -> int:
        shape, pairs = case
        ordered = [(a, b) if objective.leq(a, b) else (b, a) for a, b in pairs]
        lows, cases = [low for low, _ in ordered], 0
        for raised in range(len(lows)):
            highs = [pair[i <= raised] for i, pair in enumerate(ordered)]
            try:
                scores = [
                    objective.measure(objective.monad.fmap(side.__getitem__, shape)) for side in (lows, highs)
                ]
            except Violation:  # values that it cannot handle are measSpec's concern
                continue
            if holds(objective, objective.leq, shape, lows.__getitem__, highs.__getitem__):
                cases += 1
            elif not any(map(are_blurred, lows, highs, repeat(size))) and not objective.nearly_leq(
                scores[0], scores[1], size
            ):
                raise not_monotone(objective, Fall(shape, lows, highs), scores[0], scores[1], words=show)
        return cases

    def with_values(shape: tuple[Structure, int]) -> Any:
        return st.tuples(st.just(shape[0]), st.tuples(*[st.tuples(values, values)] * shape[1]))

    shapes = st.one_of(Probe(objective).any_shape(), *map(st.just, subject.once(own_shapes)))
    return sample(shapes.flatmap(with_values), check, 2 * subject.profile.examples, subject.seed)
