"""The cases on which our own `viable` and `reachable` are held to their contracts.

The solver uses only the n that reaches the horizon. Others take a pass over the tables, so only a small
problem is tried on them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sdp_contracts.base.types import Indices, State, Statement
from sdp_contracts.search.defaults.reading import (
    PER_PAIR,
    CountingView,
    is_small,
    some_states,
    states_to_try,
    steps_at_hand,
)
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import reached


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


def viable_a_step_at_a_time(subject: Subject, holds: Statement) -> int:
    """The `tried` of viableSpec1 and viableSpec2."""
    return subject.once(CountingView).tried(holds, "viable", subject.once(_viability_cases))


def _viability_cases(subject: Subject) -> list[dict[str, Any]]:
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


class Walk(CountingView):
    """Reachability over the first steps, since a walk through a large problem costs as much as a solve.

    If even one step is too large, the walk starts from a few of the initial states. If the first step was
    dropped, it starts from a few states of one that is at hand.
    """

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        steps, most = self.tables.steps, subject.profile.calls
        first = self.tables.to_sample[0][1] if steps and not steps[0].is_kept else 0
        ahead = steps[first : first + states_to_try(subject) // 3]
        work = np.cumsum([s.size + s.pairs if s.is_kept else most + 1 for s in ahead])
        affordable = int(np.count_nonzero(work <= most))
        self.walked = range(first, min(first + max(affordable, 1), self.horizon))
        self.came_from: dict[tuple[int, State], State] = {}
        self.scanned: dict[tuple[int, State], list[State]] = {}
        if affordable == self.horizon:
            return
        start: Indices = np.arange(len(self.tables.spaces[first])) if first else self.initial
        if not affordable:
            start = start[:: len(start) // 3 + 1]
        mask = np.bincount(start, minlength=len(self.tables.spaces[first])) > 0
        self.initial = self.initial if first else start
        self.reached = [subject.domain.initial] * first + reached(steps[first : self.walked.stop], mask)

    def sources(self, t: int, x_next: State) -> Iterator[State]:
        """The states that lead to `x_next`. A known one comes first, which may spare a scan of the step."""
        if (t, x_next) in self.came_from:
            yield self.came_from[t, x_next]
        if (t, x_next) not in self.scanned:
            step = self.tables.steps[t]
            self.spend(2 * PER_PAIR + (step.size + step.pairs) // 200)
            self.scanned[t, x_next] = list(super().sources(t, x_next))
        yield from self.scanned[t, x_next]

    def followed(self, t: int) -> list[State]:
        """Some outcomes of one control, in a state that is reachable at step t."""
        step = self.tables.steps[t]
        for state in some_states(self.subject, self.reached[t], self.subject.profile.statements):
            if self.reached[t][state] and (pairs := step.choices.pairs_of(state)):
                x = self.state(t, state)
                outcomes = self.outcomes(t, x, self.control(t, x, pairs[-1]))
                self.came_from |= {(t, x_next): x for x_next in outcomes}
                return outcomes[:1] + outcomes[-1:]
        return []


def at_the_start(subject: Subject, holds: Statement) -> int:
    """The `tried` of reachableSpec0."""
    walk = subject.once(Walk)
    some = walk.initial[:: len(walk.initial) // subject.profile.statements + 1].tolist()
    return walk.tried(holds, "reachable", [{"t": 0, "x": walk.state(0, state)} for state in some])


def reachable_a_step_at_a_time(subject: Subject, holds: Statement) -> int:
    """The `tried` of reachableSpec1 and reachableSpec2."""
    return subject.once(Walk).tried(holds, "reachable", subject.once(_reachability_cases))


def _reachability_cases(subject: Subject) -> list[dict[str, Any]]:
    """States that a control was seen to lead to, and then any states."""
    walk = subject.once(Walk)
    walk.may_give_up = False
    cases = [(t + 1, x) for t in walk.walked[:1] for x in walk.followed(t)]
    for t in walk.walked:
        states = some_states(subject, walk.reached[t + 1], states_to_try(subject) // len(walk.walked))
        cases += [(t + 1, walk.state(t + 1, state)) for state in states]
    return [{"t": t, "x": x} for t, x in dict.fromkeys(cases)]
