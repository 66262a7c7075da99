"""What a law is: a statement, where it comes from, what it requires, and how it is searched."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from sdp_contracts.auditing.domains import mindful_of_range
from sdp_contracts.monads.base import overrides
from sdp_contracts.search.evidence import OUR_LAW, Evidence, by_construction
from sdp_contracts.search.subject import Subject

PAPER = "the paper"
BREDE_AND_BOTTA = "Brede and Botta, 2021"
"""N. Brede and N. Botta, "On the correctness of monadic backward induction", J. Functional Programming 31."""

CONTAINER = ("monadSpec2", "monadSpec3", "functorSpec1", "functorSpec2", "supportSpec")
"""The laws without which no structure of the monad can be read."""
TABLES = (
    *CONTAINER, "stateSpec", "ctrlSpec", "stepSpec", "probSpec", "rewardSpec", "totalitySpec", "vectorSpec",
    "puritySpec", "repeatSpec",
)  # fmt: skip
"""The laws that make the tables whole and trustworthy."""
DOMAIN = (
    *TABLES, "succsSpec1", "succsSpec2", "predsSpec1", "predsSpec2", "viableSpec0", "viableSpec1",
    "viableSpec2", "reachableSpec0", "reachableSpec1", "reachableSpec2",
)  # fmt: skip
"""The laws that settle which states are viable and reachable."""


@dataclass(frozen=True)
class Law:
    """One law. `@law(...)` makes it from the function that states it."""

    holds: Callable[..., bool]
    """The statement, as a predicate on one case. It has the last word."""
    name: str
    statement: str
    search: Callable[[Subject, Any], Evidence]
    """Looks for a case in which `holds` is false, and raises it as a `Violation`."""
    how: str
    section: str | None = None
    """Where its source states it. None for a law of our own."""
    source: str = PAPER
    requires: tuple[str, ...] = ()
    """It is skipped if one of these has failed."""
    unless_own: str | None = None
    """The method of the monad that it is about. One that the user wrote is checked whatever has failed."""
    settled: Callable[[Subject], Evidence | None] = lambda subject: None
    """The answer when there is nothing to search, as for a default of the package's."""
    tried: Callable[[Subject, Any], int] | None = None
    """Runs the statement on some of a problem's cases even so, if a default settles it, and counts them."""
    default_needs: tuple[str, ...] = ()
    """The default is right only if these hold, so it is not tried if one of them is postulated."""
    kind: Literal["obligation", "theorem", "advisory", "claim", "solver", "baseline"] = "obligation"
    """All but obligations also require a problem that has failed no obligation or theorem so far."""
    about: tuple[str, ...] = ("problem",)
    """What it is checked on: a problem, a measure alone, a user's own monad or solver, or a baseline."""
    is_of_a_measure: bool = False
    """If so, it is checked for each distinct measure of a problem."""
    case: Callable[[Subject, Any], tuple[Any, ...]] = lambda subject, evidence: evidence
    """The arguments of `holds`, given the `evidence` of a violation that a screen or a guard raised."""

    @property
    def origin(self) -> str:
        return f"section {self.section} of {self.source}" if self.section else "our own addition"

    @property
    def short_origin(self) -> str:
        """The same, for a table."""
        return (
            f"{'paper' if self.source == PAPER else 'Brede and Botta'} {self.section}"
            if self.section
            else "ours"
        )

    def binding(self) -> Law:
        """An advisory law as an obligation, for a measure that is declared to satisfy it."""
        return replace(self, kind="obligation", search=mindful_of_range(self.search))

    def blocked_by(self, subject: Subject) -> str | None:
        """The failed law, if any, that keeps this one from being checked."""
        if self.unless_own and overrides(subject.model.monad.given, self.unless_own):
            return None
        needs_all = self.kind != "obligation" and subject.is_problem
        required = (*self.requires, OUR_LAW)
        return next((name for name in subject.failed if needs_all or name in required), None)


def law(name: str, statement: str, **declared: Any) -> Callable[[Callable[..., bool]], Law]:
    """Make a `Law` of the function that states it."""
    return lambda holds: Law(holds, name, statement, **declared)


def implies(premise: object, conclusion: object) -> bool:
    return bool(conclusion or not premise)


def by_default(*members: str, why: str = "the default, computed from the tables") -> Callable[[Subject], Any]:
    """Settles a law when the problem overrides none of these members."""
    return lambda subject: None if subject.model.callbacks.keys() & members else by_construction(why)
