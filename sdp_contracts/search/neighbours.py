"""Try the user's `succs` and `preds` in every state."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sdp_contracts.search.evidence import Evidence, checked
from sdp_contracts.search.overrides import advice
from sdp_contracts.search.paper import Paper
from sdp_contracts.search.subject import Subject
from sdp_contracts.tables.elements import unhashable
from sdp_contracts.text.display import count, show, stable_key

Exceptions = Callable[[Paper, int, Any], list[Any]]


def without(these: list[Any], those: list[Any]) -> list[Any]:
    """The items of the first list that are not in the second."""
    known = {item for item in those if not unhashable(item)}
    return [item for item in these if unhashable(item) or item not in known]


def every_state(text: str) -> Callable[[Subject, Exceptions], Evidence]:
    """The search for a law of `succs`. `text` has a place for each part of an exception."""
    return lambda subject, exceptions: _search(subject, "succs", subject.tables.spaces[:-1], exceptions, text)


def every_next_state(text: str) -> Callable[[Subject, Exceptions], Evidence]:
    """The search for a law of `preds`, whose exceptions are states."""

    def search(subject: Subject, exceptions: Exceptions) -> Evidence:
        def named(paper: Paper, t: int, x_next: Any) -> list[Any]:
            return [{"x": x} for x in sorted(exceptions(paper, t, x_next), key=stable_key)]

        return _search(subject, "preds", subject.tables.spaces[1:], named, text)

    return search


def _search(subject: Subject, member: str, spaces: list[Any], exceptions: Exceptions, text: str) -> Evidence:
    paper, model, calls = subject.once(Paper), subject.model, sum(map(len, spaces))
    wrong = [
        (t, x, found[0])
        for t, space in enumerate(spaces)
        for x in space.items
        if (found := exceptions(paper, t, x))
    ]
    if wrong:
        t, x, witness = min(wrong, key=lambda case: (case[0], stable_key(case[1])))
        what = text.format(**{name: show(value) for name, value in witness.items()})
        spread = f"It is wrong in {len(wrong):,} of {count(calls, 'call')}."
        raise model.violation(
            member, model.case(member, t, x), f"{what}\n{spread}\n{advice(member)}", witness
        )
    return checked(calls, every=True)
