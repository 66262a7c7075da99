"""Work out the paper's definitions one state at a time, within a budget."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sdp_contracts.base.types import Control, Mask, State, Statement
from sdp_contracts.search.evidence import false_of_default
from sdp_contracts.search.purity import Recheck
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView

PER_PAIR = 4
"""What reading a pair costs, besides its outcomes, counted in outcomes."""


class OverBudget(Exception):
    """The case in hand would take more reading than is left."""


class CountingView(ProblemView):
    """A view that counts what it reads. It asks the callbacks again about that, as far as it can afford."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        self.budget = 16 * states_to_try(subject)
        self.may_give_up = False
        self.recheck = subject.once(Recheck)
        self.read: dict[tuple[int, int], list[State]] = {}
        """The outcomes of each step and pair that has been read."""

    def spend(self, work: int) -> None:
        if work > self.budget and self.may_give_up:
            raise OverBudget
        self.budget -= work

    def outcomes(self, t: int, x: State, y: Control) -> list[State]:
        step, pair = self.tables.steps[t], self.pair(t, x, y)
        if (t, pair) not in self.read:
            self.spend(PER_PAIR + step.width(step.z_of(pair)))
            self.recheck.pair(step, pair)
            states = dict.fromkeys(step.after_one(pair).landing.states().tolist())
            self.read[t, pair] = [self.state(t + 1, state) for state in states]
        return self.read[t, pair]

    def tried(self, holds: Statement, member: str, cases: Iterable[dict[str, Any]]) -> int:
        """Run a contract on these arguments, and count those that it could afford. The first always runs."""
        done = 0
        for case in cases:
            self.may_give_up = done > 0
            try:
                if not holds(self, *case.values()):
                    raise false_of_default(member, case)
            except OverBudget:
                continue
            done += 1
        return done


def is_small(subject: Subject) -> bool:
    """Whether one more pass over the tables would hardly be noticed."""
    steps, most = subject.tables.steps, subject.profile.literal
    return 200 * len(steps) <= most and all(s.is_kept for s in steps) and subject.tables.spelt_out <= most


def states_to_try(subject: Subject) -> int:
    """How many states to try one law on. They are fewer in a large problem, where each takes longer."""
    return subject.profile.statements * (5 if subject.once(is_small) else 1)


def steps_at_hand(subject: Subject) -> list[int]:
    """Some steps, latest first, that can be read without building them again."""
    steps, most = subject.tables.steps, states_to_try(subject) // 3
    if not steps:
        return []
    ts = {0, len(steps) - 1, *subject.rng().sample(range(len(steps)), min(len(steps), most))}
    latest, t_latest = subject.tables.to_sample[-1]
    return [t for t in sorted({*ts, t_latest}, reverse=True) if steps[t].is_kept or steps[t] is latest]


def some_states(subject: Subject, mask: Mask, most: int) -> list[int]:
    """The numbers of all the states, or of about `most`: a true one, a false one, the last, and others."""
    if len(mask) <= most:
        return list(range(len(mask)))
    others = subject.rng().sample(range(len(mask)), most - 3) if most > 3 else []
    return list(dict.fromkeys([int(mask.argmax()), int(mask.argmin()), len(mask) - 1, *others]))
