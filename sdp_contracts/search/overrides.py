"""Report a wrong answer of the user's `viable` or `reachable`.

One wrong answer breaks one law where it is given, and the opposite law a step away. Only the answer that
differs from the truth is blamed, unless the opposite law is postulated.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from sdp_contracts.base.errors import Count
from sdp_contracts.base.types import Mask, State, Statement
from sdp_contracts.search.evidence import missed, unconfirmed
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.text.display import call


def advice(member: str) -> str:
    return f"Correct {member}(), or delete it: the default is always right."


def blame_smallest(
    subject: Subject,
    member: str,
    leading: tuple[int, ...],
    wrong: Mask,
    holds: Statement,
    why: Callable[[State], str],
) -> None:
    """Raise for the smallest state that the array form marks as `wrong`, if there is one.

    `leading` are the member's arguments before the state. `holds` is the plain statement, and must agree.
    """
    if not wrong.any():
        return
    model, space = subject.model, subject.tables.spaces[leading[0]]
    x = space.items[space.smallest(np.flatnonzero(wrong))]
    case = model.callbacks[member].case((*leading, x))
    if holds(subject.once(ProblemView), *leading, x):
        raise unconfirmed("the law", model.callbacks[member].violation(case, "is wrong."))
    spread = Count(int(wrong.sum()), len(space), "state", "It is wrong for {} of {} at this step.")
    raise replace(model.callbacks[member].violation(case, why(x), advice(member)), count=spread)


def try_some_others(
    subject: Subject, member: str, marked: Mapping[tuple[int, ...], Mask], holds: Statement
) -> None:
    """Run the statement on a sample of the states that the array form has not marked.

    `marked` has a mask for each choice of the member's leading arguments.
    """
    model, rows = subject.model, list(marked.items())
    for row, state in subject.points([len(mask) for _, mask in rows], subject.profile.statements):
        leading, mask = rows[row]
        x = subject.tables.spaces[leading[0]].items[state]
        if not mask[state] and not holds(subject.once(ProblemView), *leading, x):
            case = model.callbacks[member].case((*leading, x))
            raise missed(call(member, case), case, model.where(member))
