"""The searches for the laws that tabulation screens every answer against.

A fault that a screen proposed is raised with its evidence, for the statement to confirm. If there is none,
the statement is run on a sample of the answers that the screens let through.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.types import Statement
from sdp_contracts.base.values import number
from sdp_contracts.evaluating import differs_in_a_batch
from sdp_contracts.grids.interval import span_of
from sdp_contracts.model import ROLES, Answer, Model
from sdp_contracts.model.likeness import in_order
from sdp_contracts.search.evidence import DoesNotApply, Evidence, Skip, checked, missed
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.steps import Call, calls_in_steps
from sdp_contracts.text.display import call, count

PART = 4
"""The most elements of one answer that are looked at."""


def of(law: str, noun: str, *roles: str) -> Callable[[Subject, Statement], Evidence]:
    """The search for a law that covers every answer of the callbacks in these roles. `noun` is one case."""
    return partial(_every_case, law, noun, roles)


def raise_if_found(subject: Subject, law: str) -> None:
    faults = subject.tables.faults
    if (violation := faults.violation(law)) and (law not in subject.model.postulates or law in faults.gaps):
        raise violation


def _every_case(
    law: str, noun: str, covered: tuple[str, ...], subject: Subject, holds: Statement
) -> Evidence:
    raise_if_found(subject, law)
    model, faults, order = subject.model, subject.tables.faults, list(ROLES)
    # A fault in an earlier callback leaves later ones unasked, and ends an exploration.
    explored = () if model.land.states else ("transition",)
    last = max(map(order.index, (*covered, *explored)))
    for other, roles in faults.gaps.items():
        if min(map(order.index, roles)) <= last:
            raise Skip(f"not checked on every case, because {other} failed")
    if faults.stopped_early and last > order.index("states"):
        raise Skip(f"not checked on every case, because {next(iter(faults.smallest))} failed")
    for answer in subject.once(_let_through):
        is_covered = answer.role in covered or (law, answer.role) == ("stateSpec", "initial_states")
        if is_covered and not holds(subject.once(ProblemView), answer):
            raise missed(call(answer.member, answer.case), answer.case, model.where(answer.member))
    # Explored states are counted under their role, which no callback has.
    members = {*(callback.name for callback in model.in_roles(*covered)), *{"states"}.intersection(covered)}
    cases = sum(faults.asked[member] for member in members)
    rest = " in the steps that were built, which the rest repeat" * bool(subject.tables.repeated)
    return checked(cases, count(cases, noun) + rest, every=True)


def only_if_weighted(subject: Subject) -> None:
    if not subject.model.monad.has_weights and "probSpec" not in subject.tables.faults.smallest:
        raise DoesNotApply("the monad has no probabilities that the package can see")


def disagreements(subject: Subject, holds: Statement) -> Evidence:
    """The search for vectorSpec among the callbacks."""
    raise_if_found(subject, "vectorSpec")
    for made in (made for made in subject.once(_some_calls) if made.callback.on_arrays):
        if not holds(in_order(alone := made.again()), in_order(made.answer)):
            if not roughly_equal(in_order(alone), in_order(made.answer)):  # the screen tries only a sample
                raise differs_in_a_batch(made.callback, made.arguments, alone, made.answer)
            case = made.callback.case(made.arguments)
            raise missed(call(made.callback.name, case), case, made.callback.location)
    if not (cases := subject.tables.faults.asked["vectorSpec"]):
        raise DoesNotApply("every case was asked alone")
    return checked(cases, f"{count(cases, 'case')} asked both alone and in a batch", every=False)


def _some_calls(subject: Subject) -> list[Call]:
    """A sample. It is empty if the tables have holes, or the problem asks that no call be made twice."""
    model, tables = subject.model, subject.tables
    if tables.faults.gaps or tables.faults.stopped_early or "puritySpec" in model.postulates:
        return []
    calls = list(calls_in_steps(model, tables, subject.profile.statements, subject.seed))
    return [Call(model.land.initial, (), None), *calls] if model.land.initial else calls


def _let_through(subject: Subject) -> list[Answer]:
    """Some of the answers that the screens let through, asked for again and read without a screen."""
    answers, spaces, rng = list[Answer](), subject.tables.spaces, subject.rng()
    for callback, arguments, *_ in subject.once(_some_calls):
        try:
            seen = callback.ask(*arguments, then=partial(_read, subject.model, callback.role, rng))
        except Violation:
            seen = {"raised": True}
        answers.append(callback.answer(callback.case(arguments), **seen))
    # The tables hold the very states that the callbacks gave, so a long list is not asked for again.
    for t, i in subject.points(list(map(len, spaces)), subject.profile.statements) if answers else ():
        answers.append(Answer("states", "states", {"t": t}, elements=[spaces[t].items[i]]))
    return answers


def _read(model: Model, role: str, rng: random.Random, raw: Any) -> dict[str, Any]:
    """The fields of an `Answer`, from what a callback in this role returned."""
    elements: Any = [raw] if role in ("post_decision", "transition") else []
    seen: dict[str, Any] = {"raw": raw} if role in ("constraint", "paid", "reward", "terminal") else {}
    if role in ("initial_states", "controls"):
        elements = (
            span.listed() if (span := span_of(raw)) else raw if isinstance(raw, Sequence) else list(raw)
        )
    elif role in ("step", "noise"):
        model.monad.read(raw, elements, weights := list[Any]())
        if model.monad.has_weights:
            elements = [element for element, p in zip(elements, weights, strict=True) if (number(p) or 0) > 0]
            seen = {"weights": weights, "are_grades": not model.monad.weights_add_up}
    return seen | {
        "elements": [elements[i] for i in rng.sample(range(len(elements)), min(len(elements), PART))]
    }
