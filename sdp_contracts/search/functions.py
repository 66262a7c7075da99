"""Try the user's `max` and `argmax` on many functions of the good controls."""

from __future__ import annotations

from typing import Any

from sdp_contracts.base.types import Statement
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked, missed
from sdp_contracts.search.own_values import values_to_rank
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.maximising import choose
from sdp_contracts.text.display import call


def for_all_functions(subject: Subject, holds: Statement) -> Evidence:
    """Make each control the only best in turn, and then let Hypothesis draw the values."""
    from hypothesis import strategies as st

    model, steps = subject.model, subject.tables.steps
    places = []
    for t, state in subject.usable_points(subject.profile.calls // 40):
        if ys := tuple(map(steps[t].choices.control, subject.domain.good_pairs(t, state))):
            places.append((t, steps[t].states.items[state], ys))
    if not places:
        raise DoesNotApply("the problem has no decision to take")
    values, spikes = values_to_rank(subject)

    def check(case: tuple[Any, Any]) -> int:
        (t, x, ys), f = case
        if not holds(subject.once(ProblemView), t, x, ys, dict(zip(ys, f, strict=True)).__getitem__):
            choose(model, t, x, ys, f)  # the solver's own guard raises, and says what is wrong
            witness = {"t": t, "x": x, "f": dict(zip(ys, f, strict=True))}
            raise missed(call("", witness), witness)
        return 1

    cases, each = 0, max(subject.profile.calls // (10 * len(places)), 2)
    for place in places:
        n = len(place[2])
        for peak in sorted({n - 1, *(i for _, i in subject.points([n], each))}):
            cases += sum(
                check((place, [high if i == peak else low for i in range(n)])) for low, high in spikes
            )

    def functions(place: Any) -> Any:
        # A short pattern, repeated, keeps the draw small when there are thousands of controls.
        n = len(place[2])
        pattern = st.lists(st.sampled_from(values), min_size=min(n, 31), max_size=min(n, 31))
        return pattern.map(lambda f: (place, [f[i % len(f)] for i in range(n)]))

    drawn = st.sampled_from(places).flatmap(functions)
    return checked(cases + sample(drawn, check, subject.profile.examples, subject.seed), every=False)
