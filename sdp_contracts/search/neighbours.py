"""Try the user's `succs` and `preds` in every state."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from sdp_contracts.base.errors import Count
from sdp_contracts.base.types import State
from sdp_contracts.search.evidence import Evidence, checked, missed
from sdp_contracts.search.overrides import advice
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView, without
from sdp_contracts.text.display import call, show, stable_key

Statement = Callable[[ProblemView, int, State], bool]
Culprits = Callable[[ProblemView, int, State], list[dict[str, object]]]
"""What makes a statement false in one state."""


def lacking_succs(subject: Subject, holds: Statement) -> Evidence:
    """The search for succsSpec1."""

    def culprits(problem: ProblemView, t: int, x: State) -> list[dict[str, object]]:
        succs = problem.succs(t, x)
        return [
            {"y": y, "mx": mx} for y, mx in problem.steps(t, x).items() if not problem.is_among(mx, succs)
        ]

    return _every_state(
        subject, "succs", holds, culprits, "lacks {mx}, which step gives for the control {y}."
    )


def extra_succs(subject: Subject, holds: Statement) -> Evidence:
    """The search for succsSpec2."""

    def culprits(problem: ProblemView, t: int, x: State) -> list[dict[str, object]]:
        steps = problem.steps(t, x).values()
        return [{"mx": mx} for mx in problem.succs(t, x) if not problem.is_among(mx, steps)]

    return _every_state(subject, "succs", holds, culprits, "holds {mx}, which step gives for no control.")


def lacking_preds(subject: Subject, holds: Statement) -> Evidence:
    """The search for predsSpec1."""
    text = "lacks {x}, which has a control that leads there."
    return _every_state(
        subject, "preds", holds, lambda problem, t, x: _only(problem.sources(t, x), problem.preds(t, x)), text
    )


def extra_preds(subject: Subject, holds: Statement) -> Evidence:
    """The search for predsSpec2."""
    text = "holds {x}, which is not a state with a control that leads there."
    return _every_state(
        subject, "preds", holds, lambda problem, t, x: _only(problem.preds(t, x), problem.sources(t, x)), text
    )


def _only(these: Iterable[State], those: Iterable[State]) -> list[dict[str, object]]:
    return [{"x": x} for x in sorted(without(these, those), key=stable_key)]


def _every_state(subject: Subject, member: str, holds: Statement, culprits: Culprits, text: str) -> Evidence:
    """`text` has a place for each part of a culprit."""
    problem, model = subject.once(ProblemView), subject.model
    spaces = subject.tables.spaces[:-1] if member == "succs" else subject.tables.spaces[1:]
    calls = sum(map(len, spaces))
    wrong = [(t, x) for t, space in enumerate(spaces) for x in space.items if not holds(problem, t, x)]
    if not wrong:
        return checked(calls, every=True)
    t, x = min(wrong, key=lambda case: (case[0], stable_key(case[1])))
    case = model.callbacks[member].case((t, x))
    if not (found := culprits(problem, t, x)):
        raise missed(call(member, case), case, model.where(member))
    what = text.format(**{name: show(value) for name, value in found[0].items()})
    violation = model.callbacks[member].violation(case, what, advice(member), found[0])
    raise replace(violation, count=Count(len(wrong), calls, "call"))
