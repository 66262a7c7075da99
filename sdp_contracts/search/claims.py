"""Try a user's claim on the solution, and say how it fails."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from sdp_contracts.base.errors import Count, Violation
from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Arguments, Control, State, Statement
from sdp_contracts.base.values import is_truth
from sdp_contracts.base.widening import widened
from sdp_contracts.introspection.source import raised_at
from sdp_contracts.model import Callback, attempt
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked
from sdp_contracts.search.questions import questions
from sdp_contracts.search.subject import Subject
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.steps import Snapshot
from sdp_contracts.text.display import call, describe_error, short_figure, show

MOST_RAISED = 100
"""Errors after which the count of failures stops. Working out an error's advice can be slow."""

_WHOSE_FAULT = "If the claim is right, the model has a mistake. Otherwise narrow the claim."
_WHOSE_ERROR = "If the error shows a mistake in the model, mend that. Otherwise make the claim answer here."
_UNREACHABLE = "No initial state leads there, but a @claim is given the solution in every viable state."


def _solution(subject: Subject) -> Solution[State, Control]:
    model, domain = subject.model, subject.domain.widened()
    snapshot = Snapshot().after_calls(model.context)
    try:
        return Solution(model, domain, subject.solver(model, domain), None, snapshot)
    except Violation as violation:
        subject.solver(model, subject.domain)  # raises if the fault is there without a claim too
        raise replace(violation, facts=f"{violation.facts}\n{_UNREACHABLE}") from None


def of_the_whole(claim: Callback, subject: Subject, holds: Statement) -> Evidence:
    """The search for a claim that takes only the solution."""
    solution = subject.once(_solution)
    if (answer := _answer(holds, solution)) is not True:
        raise _failure(claim, holds, solution, (), answer)
    return checked(1, "asked once, about the whole solution", every=True)


def at_each_decision(claim: Callback, subject: Subject, holds: Statement) -> Evidence:
    """The search for a claim that takes t and x too."""
    solution = subject.once(_solution)
    domain = solved(solution).domain
    sizes = [len(domain.deciding(t)) for t in range(domain.horizon)]
    if not (total := sum(sizes)):
        raise DoesNotApply("no decision is made, so it was tried on no case")

    def cases() -> Iterator[tuple[int, State]]:
        for t, points in groupby(subject.points(sizes, subject.profile.calls), itemgetter(0)):
            progress("Trying claims", t / domain.horizon)
            states = domain.deciding(t)[[place for _, place in points]]
            yield from ((t, x) for x in widened(domain.tables.spaces[t].take(states)))

    first, tried, failed, raised = None, 0, 0, 0
    for t, x in cases():
        tried += 1
        if (answer := _answer(holds, solution, t, x)) is not True:
            first, failed = first or (t, x, answer), failed + 1
            if (raised := raised + isinstance(answer, Exception)) == MOST_RAISED:
                break
    if first is None:
        some = "every decision" if tried == total else f"a sample of the {total:,} decisions"
        return checked(tried, f"at {some}", every=tried == total)
    t, x, answer = first
    which = "" if tried == total else " tried" if raised == MOST_RAISED else " sampled"
    failure = _failure(claim, holds, solution, (t, x), answer)
    failure.facts += (
        f"\nThere the control is {show(solution.control(t, x))} and the "
        f"{subject.objective.words.value} is {short_figure(solution.value(t, x))}."
    )
    among = f"{which}, out of {total:,}" if which else ""
    raise replace(failure, count=Count(failed, tried, "case", f"It fails in {{}} of {{}}{among}."))


def _answer(holds: Statement, *case: object) -> object:
    """True or False. Otherwise whatever else the claim returned, or the error that it raised."""
    answer = attempt(holds, *case)
    return bool(answer) if answer is True or is_truth(answer) else answer


def _failure(
    claim: Callback,
    holds: Statement,
    solution: Solution[State, Control],
    arguments: Arguments,
    answer: object,
) -> Violation:
    case, location = claim.case(arguments), claim.location
    if answer is False:
        what, advice = "is false.", _WHOSE_FAULT
    elif isinstance(answer, Exception):
        what = f"raised {describe_error(answer)}"
        advice = _WHOSE_FAULT if isinstance(answer, AssertionError) else _WHOSE_ERROR
        location = raised_at(answer, claim.name) or location
    else:
        what, advice = f"returned {show(answer)}, which is not True or False.", "Return a comparison."
        if answer is None:
            advice = "Is a `return` missing? An `assert` alone will not do."
        elif np.iterable(answer):
            advice = "To require several things, return all(...) of them."
    named = call(claim.name, case) if case else claim.name
    meant = " ".join((inspect.getdoc(claim.function) or "").partition("\n\n")[0].split())
    lines = [f"{named} {what}", *([f"It claims: {meant}"] if meant else [])]
    lines += questions(solution, lambda watched: holds(watched, *arguments))
    return Violation("\n".join(lines), case, location, advice=advice)
