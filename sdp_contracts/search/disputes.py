"""What is raised when a fast check and a law's statement disagree. `checking/judging.py` finds out why."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sdp_contracts.base.errors import Location, Violation
from sdp_contracts.text.display import keywords

OUR_LAW = "tabulationLemma"
"""A fault of the package's own is filed under this law, unless a statement is false."""

_EITHER = "Give the model no randomness or memory. If it has none, the fault is in sdp-contracts."


class Dispute(Violation):
    """Two of our readings of one case differ. Its advice is for a model whose answers change."""


def dispute(
    facts: str,
    witness: Mapping[str, Any],
    location: Location | None = None,
    law: str | None = OUR_LAW,
    advice: str = _EITHER,
) -> Dispute:
    return Dispute(facts, witness, location, law, advice)


def unconfirmed(law: str, proposed: Violation) -> Dispute:
    """A fast check proposed a case, and the statement is true of it."""
    facts = f"A fast check reported: {proposed.facts}\nBut {law} itself holds in that case."
    return dispute(facts, proposed.witness, proposed.location)


def missed(case: str, witness: Mapping[str, Any], location: Location | None = None) -> Dispute:
    """The statement is false of a case in which a fast check finds nothing wrong."""
    return dispute(
        f"The law is false of {case}, though a fast check lets it through.", witness, location, None
    )


def false_of_default(member: str, case: Mapping[str, Any]) -> Dispute:
    """The statement is false of one of the package's own answers."""
    return dispute(
        f"The law is false of the package's own {member}, with {keywords(case, 400)}.", case, law=None
    )
