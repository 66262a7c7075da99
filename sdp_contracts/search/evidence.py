"""What a search can answer when it finds no counterexample: evidence, or `Skip`."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

from sdp_contracts.base.pickling import stored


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
