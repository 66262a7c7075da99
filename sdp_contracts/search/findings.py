"""The searches for the laws that tabulation screens every answer against.

A fault that a screen proposed is raised with its evidence, for the statement to confirm. If there is none,
the statement is run on a sample of the answers that the screens let through.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from sdp_contracts.base.types import Arguments, Statement
from sdp_contracts.model.callback import ROLES, Callback
from sdp_contracts.model.likeness import in_order
from sdp_contracts.search.answers import let_through, some_pairs
from sdp_contracts.search.disputes import missed
from sdp_contracts.search.evidence import DoesNotApply, Evidence, Skip, checked
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.steps.calls import recorded, recorded_draw
from sdp_contracts.text.display import call, count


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
    for answer in subject.once(let_through):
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


def only_if_vectorized(subject: Subject) -> None:
    if not subject.model.has_vectorized:
        raise DoesNotApply("no callback is @vectorized")


def disagreements(subject: Subject, holds: Statement) -> Evidence:
    """The search for vectorSpec."""
    raise_if_found(subject, "vectorSpec")
    if subject.once(let_through):
        for callback, arguments, alone, together in _alone_and_tabulated(subject):
            if not holds(alone, together):
                case = callback.case(arguments)
                raise missed(call(callback.name, case), case, callback.location)
    if not (cases := subject.tables.faults.asked["vectorSpec"]):
        raise DoesNotApply("every case was asked alone")
    return checked(cases, f"{count(cases, 'case')} asked both alone and in a batch", every=False)


def _alone_and_tabulated(subject: Subject) -> Iterator[tuple[Callback, Arguments, object, object]]:
    """For some calls: the callback, its arguments, its answer to them alone, and that in the tables."""
    chance = subject.model.chance
    for t, step, pair in some_pairs(subject):
        for made in reversed(list(recorded(subject.model, t, step, pair, slice(1)))):
            if made.callback.on_arrays:
                yield made.callback, made.arguments, made.again(), made.answer
        if chance.draw.on_arrays:
            made = recorded_draw(subject.model, t, step, step.z_of(pair))
            yield chance.draw, made.arguments, in_order(made.again()), in_order(made.answer)
