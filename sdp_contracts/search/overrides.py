"""Report a wrong answer of the user's `viable` or `reachable`.

One wrong answer breaks one law where it is given, and the opposite law a step away. Only the answer that
differs from the truth is blamed, unless the opposite law is postulated.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from sdp_contracts.base.values import Array
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import count


def advice(member: str) -> str:
    return f"Correct {member}(), or delete it: the default is always right."


def blame_smallest(
    subject: Subject,
    member: str,
    leading: tuple[int, ...],
    wrong: Array,
    holds: Callable[[Any], bool],
    why: Callable[[Any], str],
) -> None:
    """Raise for the smallest state that the array form marks as `wrong`, if there is one.

    `leading` are the member's arguments before the state. `holds` is the plain statement, and must agree.
    """
    if not wrong.any():
        return
    model, space = subject.model, subject.tables.spaces[leading[0]]
    x = space.items[space.smallest(np.flatnonzero(wrong))]
    case = model.case(member, *leading, x)
    if holds(x):
        text = "or an answer next to it changed when asked again.\nGive it no randomness or memory."
        raise model.violation(member, case, text, law="puritySpec")
    spread = f"It is wrong for {wrong.sum():,} of {count(len(space), 'state')} at this step."
    raise model.violation(member, case, f"{why(x)}\n{spread}\n{advice(member)}")
