"""What backwards induction needs of a measure (section 5.3)."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from sdp_contracts.base.display import count
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.quiet import quietly
from sdp_contracts.laws.graph import GRAPH
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.order import own_values
from sdp_contracts.laws.probing import SCALES, Probe, grid
from sdp_contracts.laws.ranges import ranges
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import CONTAINER, Skip, Subject
from sdp_contracts.laws.sweeps import Search
from sdp_contracts.laws.witness import Fall, not_monotone


@law(
    "measSpec",
    "meas returns a finite value on everything that the problem can hand it",
    section="5.3",
    how="for your own measure: the values of the worst and best policies, and every use by a solver",
    about=("problem", "measure"),
)
def measure_is_total(s: Subject) -> Evidence:
    if s.tabulated is None:
        return _total_on_its_domain(s)
    s.after(*GRAPH, "leqSpec", "plusMon", "wellPosed")
    model = s.model
    if model.vouched:
        growth = model.horizon * math.log10(max(model.discount, 1))
        if math.log10(max(s.tables.largest, 1) * (model.horizon + 1)) + growth < 300:
            return by_construction(model.meas.name)
    cases, steps, _ = s.once(ranges)
    if not cases:
        raise Skip("does not apply: the problem hands the measure nothing")
    covered = (
        "every step" if steps == model.horizon else f"the last {count(steps, 'step')} and part of one more"
    )
    return checked(cases, f"the values of the worst and best policies, at {covered}", every=False)


def _total_on_its_domain(s: Subject) -> Evidence:
    """A domain's own ends are let off, so that (0, inf) can describe a logarithm."""
    s.after(*CONTAINER)
    probe = Probe(s.model)

    def check(case: Any) -> int:
        shape, values, *_ = case
        if not probe.low < min(values) <= max(values) < probe.high:
            return 0
        s.model.measure(probe.structure(shape, values), {})
        return 1

    values = [*map(probe.fold, grid(1, 3)), *probe.anchors]
    fixed = [(s.model.monad.ret(0), [v]) for v in values]
    fixed += [
        (shape, [v, w]) for shape, _ in probe.shapes([1, 1], [999, 1]) for v in values[:4] for w in values
    ]
    with quietly():
        cases = sum(map(check, fixed))
    return checked(
        cases + sample(probe.any_case(SCALES[:-2], probe.anchors), check, 2 * s.profile.examples, s.seed),
        every=False,
    )


@law(
    "measMon",
    "if f(x) <= g(x) for all x, then meas(fmap(f, mx)) <= meas(fmap(g, mx))",
    section="5.3",
    how="for your own measure: fixed sweeps, the problem's own transitions, and Hypothesis",
    about=("problem", "measure"),
)
def measure_is_monotone(s: Subject) -> Evidence:
    if s.tabulated and s.model.vouched:
        return by_construction(s.model.meas.name)
    s.after(*CONTAINER, "puritySpec", "leqSpec")
    if s.model.algebra:
        cases = _monotone_in_own_order(s)
    else:
        cases = Search(s).run(s.shared[ranges].rows if ranges in s.shared else [])
    if not cases:
        s.after("measSpec")
    return checked(cases, every=False)


def _monotone_in_own_order(s: Subject) -> int:
    from hypothesis import strategies as st

    model, values = s.model, st.sampled_from(s.once(own_values)[1])

    def check(case: Any) -> int:
        shape, pairs = case
        ordered = [(a, b) if model.leq(a, b) else (b, a) for a, b in pairs]
        lows, cases = [low for low, _ in ordered], 0
        for raised in range(len(lows)):
            highs = [pair[i <= raised] for i, pair in enumerate(ordered)]
            scores = []
            with suppress(Violation):  # values that it cannot handle are measSpec's concern
                scores = [
                    model.measure(model.monad.fmap(side.__getitem__, shape), {}) for side in (lows, highs)
                ]
            if scores and not model.leq(*scores):
                raise not_monotone(model, Fall(shape, lows, highs), *scores)
            cases += bool(scores)
        return cases

    def with_values(shape: tuple[Any, int]) -> Any:
        return st.tuples(st.just(shape[0]), st.tuples(*[st.tuples(values, values)] * shape[1]))

    return sample(Probe(model).any_shape().flatmap(with_values), check, 2 * s.profile.examples, s.seed)
