"""The laws of `max` and `argmax` (section 3)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key, partial
from typing import Any

from sdp_contracts.laws.graph import GRAPH
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.order import own_values
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import Skip, Subject
from sdp_contracts.solving import backup

choice_law = partial(
    law,
    section="3",
    how="for an override: Hypothesis, each control as the only best, and every use by a solver",
)


@choice_law("MaxSpec", "for every function f on the good controls, f(y) <= max(f)")
def max_is_a_bound(s: Subject) -> Evidence:
    if "max" not in s.model.callbacks:
        return by_construction("the default compares all good controls")
    return _for_all_functions(s, backup.highest)


@choice_law("ArgmaxSpec", "argmax(f) is a good control, and f(argmax(f)) = max(f)")
def argmax_attains_it(s: Subject) -> Evidence:
    if not s.model.callbacks.keys() & {"max", "argmax"}:
        return by_construction("the default takes the first best control")
    s.after("MaxSpec")
    return _for_all_functions(s, backup.choose)


def _for_all_functions(s: Subject, use: Callable[..., object]) -> Evidence:
    """`use` is the solver's own guarded call, so the law is stated in one place."""
    from hypothesis import strategies as st

    s.after(*GRAPH, "leqSpec")
    model, stages = s.model, s.tables.stages
    places = []
    for t, state in s.usable_points(s.profile.calls // 40):
        if ys := tuple(map(stages[t].control, s.domain.good_pairs(t, state))):
            places.append((t, stages[t].states.items[state], ys))
    if not places:
        raise Skip("does not apply: the problem has no decision to take")
    values: list[Any] = [0, 1, -1, 2, -2, 0.5, 0.25, 1e-9, -1e-9, 1 + 1e-9, 1e9, -1e9, 1e9 + 1, -1e18, 1e18]
    spikes: list[Any] = [(0, 1), (-2, -1)]
    if model.algebra:
        values = s.once(own_values)[1]
        ordered = sorted(values, key=cmp_to_key(lambda a, b: model.leq(b, a) - model.leq(a, b)))
        spikes = [(ordered[0], ordered[-1])]

    def check(case: tuple[Any, Any]) -> int:
        place, f = case
        use(model, *place, f)
        return 1

    cases, each = 0, max(s.profile.calls // (10 * len(places)), 2)
    for place in places:
        n = len(place[2])
        for peak in sorted({n - 1, *(i for _, i in s.points([n], each))}):
            cases += sum(
                check((place, [high if i == peak else low for i in range(n)])) for low, high in spikes
            )

    def functions(place: Any) -> Any:
        # A short pattern, repeated, keeps the draw small when there are thousands of controls.
        n = len(place[2])
        pattern = st.lists(st.sampled_from(values), min_size=min(n, 31), max_size=min(n, 31))
        return pattern.map(lambda f: (place, [f[i % len(f)] for i in range(n)]))

    drawn = st.sampled_from(places).flatmap(functions)
    return checked(cases + sample(drawn, check, s.profile.examples, s.seed), every=False)
