"""The laws of reachability in array form: all the states of a step at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sdp_contracts.base.types import Mask, State, Statement
from sdp_contracts.search.evidence import Evidence, checked
from sdp_contracts.search.overrides import blame_smallest, try_some_others
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.steps import reached
from sdp_contracts.text.display import show


def sides(subject: Subject, t: int) -> tuple[Mask, Mask]:
    """For each state at t + 1: whether it is said to be reachable, and whether such a state leads to it."""
    said = subject.domain.reachable
    return said[t + 1], subject.tables.steps[t].image(said[t])


def at_the_start(subject: Subject, holds: Statement) -> Evidence:
    """The search for reachableSpec0."""
    wrong = subject.domain.initial & ~subject.domain.reachable[0]
    text = "is False, but this is an initial state."
    blame_smallest(subject, "reachable", (0,), wrong, holds, lambda _: text)
    try_some_others(subject, "reachable", {(0,): wrong}, holds)
    return checked(len(subject.tables.initial), every=True)


def wrongly_unreachable(subject: Subject, holds: Statement) -> Evidence:
    """The search for reachableSpec1."""
    problem = subject.once(ProblemView)

    def why(t: int, x_next: State) -> str:
        x = next(x for x in problem.sources(t, x_next) if problem.reachable(t, x))
        y = next(y for y, mx in problem.steps(t, x).items() if x_next in problem.landed(t + 1, mx))
        return f"is False, but the control {show(y)} can lead there from {show(x)}, which is reachable."

    return _each_step(subject, holds, lambda t: sides(subject, t)[::-1], why, opposite="reachableSpec2")


def wrongly_reachable(subject: Subject, holds: Statement) -> Evidence:
    """The search for reachableSpec2."""

    def why(t: int, _: object) -> str:
        return f"is True, but no control leads there from a reachable state at step {t}."

    return _each_step(subject, holds, partial(sides, subject), why, opposite="reachableSpec1")


def _each_step(
    subject: Subject,
    holds: Statement,
    implication: Callable[[int], tuple[Mask, Mask]],
    why: Callable[[int, State], str],
    opposite: str,
) -> Evidence:
    said, cases = subject.domain.reachable, 0
    truth, alone = reached(subject.tables.steps, said[0]), opposite in subject.model.postulates
    marked: dict[tuple[int, ...], Mask] = {}
    for t in range(subject.model.horizon):
        premise, conclusion = implication(t)
        marked[t + 1,] = premise & ~conclusion
        wrong = marked[t + 1,] & (alone | (said[t + 1] != truth[t + 1]))
        blame_smallest(subject, "reachable", (t + 1,), wrong, holds, partial(why, t))
        cases += int(premise.sum())
    try_some_others(subject, "reachable", marked, holds)
    return checked(cases, every=True)
