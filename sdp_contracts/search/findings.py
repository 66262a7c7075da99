"""Report what tabulation found, for the laws that it screens every answer against."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sdp_contracts.monads.weighted import WeightedMonad
from sdp_contracts.search.evidence import Evidence, Skip, checked, does_not_apply
from sdp_contracts.search.subject import Subject
from sdp_contracts.tables.faults import UNITS
from sdp_contracts.text.display import count
from sdp_contracts.vectorizing import array_form

Members = Callable[[], tuple[str, ...]]


def of(law: str, noun: str) -> Callable[[Subject, Members], Evidence]:
    """The search for a law that covers every answer. `noun` is what one case of it is."""
    return partial(_every_case, law, noun)


def raise_if_found(subject: Subject, law: str) -> None:
    faults = subject.tables.faults
    if (violation := faults.violation(law)) and (law not in subject.model.postulates or law in faults.gaps):
        raise violation


def _every_case(law: str, noun: str, subject: Subject, covered: Members) -> Evidence:
    raise_if_found(subject, law)
    model, faults, order = subject.model, subject.tables.faults, list(UNITS)
    # A fault in an earlier callback leaves later ones unasked, and ends an exploration.
    explored = () if "states" in model.callbacks else ("transition",)
    last = max(map(order.index, (*covered(), *explored)))
    for other, members in faults.gaps.items():
        if min(map(order.index, members)) <= last:
            raise Skip(f"not checked on every case, because {other} failed")
    if faults.stopped_early and last > order.index("states"):
        raise Skip(f"not checked on every case, because {next(iter(faults.smallest))} failed")
    cases = sum(faults.asked[member] for member in covered())
    return checked(cases, count(cases, noun), every=True)


def only_if_weighted(subject: Subject) -> Evidence | None:
    if isinstance(subject.model.monad, WeightedMonad) or "probSpec" in subject.tables.faults.smallest:
        return None
    return does_not_apply("the monad has no probabilities that the package can see")


def only_if_vectorized(subject: Subject) -> Evidence | None:
    return (
        None
        if any(map(array_form, subject.model.callbacks.values()))
        else does_not_apply("no callback is @vectorized")
    )


def disagreements(subject: Subject, _: Members) -> Evidence:
    """The search for vectorSpec."""
    raise_if_found(subject, "vectorSpec")
    if not (cases := subject.tables.faults.asked["vectorSpec"]):
        raise Skip("does not apply: every case was asked alone")
    return checked(cases, f"{count(cases, 'case')} asked both alone and in a batch", every=False)
