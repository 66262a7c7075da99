"""What a law is, and what it can answer: evidence, a `Violation`, or `Skip`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from sdp_contracts.laws.subject import Subject


class Status(StrEnum):
    """How much is known about a law."""

    EXHAUSTIVE = "exhaustive"
    SAMPLED = "sampled"
    BY_CONSTRUCTION = "by_construction"
    POSTULATED = "postulated"
    FAILED = "failed"
    SKIPPED = "skipped"


class Evidence(NamedTuple):
    status: Status
    cases: int
    """Only those that met the law's premise."""
    message: str


def checked(cases: int, message: str = "", *, every: bool) -> Evidence:
    return Evidence(Status.EXHAUSTIVE if every else Status.SAMPLED, cases, message)


def by_construction(what: str) -> Evidence:
    return Evidence(Status.BY_CONSTRUCTION, 0, what)


Kind = Literal["obligation", "theorem", "advisory"]


@dataclass(frozen=True)
class Law:
    name: str
    statement: str
    section: str
    """Where the paper states it, or relies on it."""
    how: str
    kind: Kind
    about: tuple[str, ...]
    """Which targets it is checked on: a problem, a measure alone, or a user's own monad."""
    check: Callable[[Subject], Evidence]


def law(
    name: str,
    statement: str,
    *,
    section: str,
    how: str,
    kind: Kind = "obligation",
    about: tuple[str, ...] = ("problem",),
) -> Callable[[Callable[[Subject], Evidence]], Law]:
    return lambda check: Law(name, statement, section, how, kind, about, check)
