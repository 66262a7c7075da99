"""What a search can answer besides a counterexample: evidence, `Skip`, or a `Dispute` among our checks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from sdp_contracts.base.errors import Location, Violation
from sdp_contracts.base.pickling import stored
from sdp_contracts.text.display import keywords

OUR_LAW = "tabulationLemma"
"""A fault of the package's own is filed under this law, unless a statement is false."""


@stored
class Status(StrEnum):
    """How much is known about a law.

    Attributes:
        EXHAUSTIVE: Every case of this problem was checked.
        PROVED: It was proved, for as many outcomes as any step of this problem has. Only under `prove`.
        SAMPLED: No counterexample was found. That is evidence, not proof.
        BY_CONSTRUCTION: The package's own default is in use. Its cases, if any, were tried all the same.
        POSTULATED: The problem asked for it to be trusted.
        FAILED: There is a counterexample.
        SKIPPED: It does not apply, or a law that it requires failed.
    """

    EXHAUSTIVE = "exhaustive"
    PROVED = "proved"
    SAMPLED = "sampled"
    BY_CONSTRUCTION = "by_construction"
    POSTULATED = "postulated"
    FAILED = "failed"
    SKIPPED = "skipped"


WEAKEST_FIRST = Status.SAMPLED, Status.PROVED, Status.EXHAUSTIVE, Status.BY_CONSTRUCTION


class Evidence(NamedTuple):
    """Why a law is believed."""

    status: Status
    cases: int
    """Only those that met the law's premise."""
    message: str
    proved_up_to: int = 0


class Skip(Exception):
    """The law could not be checked."""


class DoesNotApply(Skip):
    """The law has no case in this problem. The argument is the reason."""


def checked(cases: int, message: str = "", *, every: bool) -> Evidence:
    """This many cases passed, which were `every` case or a sample."""
    return Evidence(Status.EXHAUSTIVE if every else Status.SAMPLED, cases, message)


def by_construction(what: str) -> Evidence:
    return Evidence(Status.BY_CONSTRUCTION, 0, what)


@dataclass(eq=False)
class Dispute(Violation):
    """Two of our readings of one case differ. Its advice is for a model whose answers change."""

    law: str | None = OUR_LAW
    advice: str = "Give the model no randomness or memory. If it has none, the fault is in sdp-contracts."


def unconfirmed(law: str, proposed: Violation) -> Dispute:
    """A fast check proposed a case, and the statement is true of it."""
    facts = f"A fast check reported: {proposed.facts}\nBut {law} itself holds in that case."
    return Dispute(facts, proposed.witness, proposed.location)


def missed(case: str, witness: Mapping[str, Any], location: Location | None = None) -> Dispute:
    """The statement is false of a case in which a fast check finds nothing wrong."""
    facts = f"The law is false of {case}, though a fast check lets it through."
    return Dispute(facts, witness, location, law=None)


def false_of_default(member: str, case: Mapping[str, Any]) -> Dispute:
    """The statement is false of one of the package's own answers."""
    facts = f"The law is false of the package's own {member}, with {keywords(case, 400)}."
    return Dispute(facts, case, law=None)
