"""The cases on which our own `viable` is held to its contracts.

The solver uses only the n that reaches the horizon. Others take a pass over the tables, so only a small
problem is tried on them.
"""

from __future__ import annotations

from typing import Any

from sdp_contracts.base.types import Statement
from sdp_contracts.search.defaults.reading import (
    CountingView,
    is_small,
    some_states,
    states_to_try,
    steps_at_hand,
)
from sdp_contracts.search.subject import Subject


def at_no_steps(subject: Subject, holds: Statement) -> int:
    """The `tried` of viableSpec0."""
    reader, horizon = subject.once(CountingView), subject.model.horizon
    steps = sorted({horizon, 0 if subject.once(is_small) else horizon})
    cases = [
        {"t": t, "n": 0, "x": reader.state(t, state)}
        for t in steps
        for state in some_states(subject, subject.domain.viable[t], subject.profile.statements // 2)
    ]
    return reader.tried(holds, "viable", cases)


def a_step_at_a_time(subject: Subject, holds: Statement) -> int:
    """The `tried` of viableSpec1 and viableSpec2."""
    return subject.once(CountingView).tried(holds, "viable", subject.once(_cases))


def _cases(subject: Subject) -> list[dict[str, Any]]:
    """The last step comes first, since a case there reads the least."""
    reader, horizon, steps = subject.once(CountingView), subject.model.horizon, subject.once(steps_at_hand)
    each = states_to_try(subject) // max(len(steps), 1)
    cases = [
        {"t": t, "n": horizon - t, "x": reader.state(t, state)}
        for t in steps
        for state in some_states(subject, subject.domain.viable[t], each)
    ]
    if subject.once(is_small):
        rng, longer = subject.rng(), [case for case in cases if case["n"] > 1]
        some = rng.sample(longer, min(len(longer), subject.profile.statements // 2))
        cases += [case | {"n": rng.randrange(1, case["n"])} for case in some]
    return cases
