"""Warn of methods that nothing calls, with the shape of a constraint, an ending or a terminal value.

People keep methods on a model for their own use. So one is tried only if it is a formula with no visible
effect, if it takes the model's own arguments, and if nothing else in its file mentions it.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.base.values import is_truth, number
from sdp_contracts.checking.unread import unused
from sdp_contracts.introspection.bytecode import is_a_formula
from sdp_contracts.introspection.class_body import is_mentioned_beside
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.introspection.source import defined_at, signature
from sdp_contracts.model import ROLES, Case, Model
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import calls_about
from sdp_contracts.text.display import call

TRIED = 2_000
"""Cases that a method is asked about."""

_USUAL_NAMES = {"t": "t", "x": "x", "s": "x", "state": "x", "y": "y", "control": "y", "action": "y"}
_OF_THE_END = {
    "terminal", "final", "end", "ending", "last", "horizon", "leftover", "residual", "closing", "remaining",
    "unsold", "exit", "expiry", "maturity", "continuation", "disposal",
}  # fmt: skip
_OF_WORTH = {"value", "worth", "reward", "payoff", "utility", "cost", "penalty", "bonus", "revenue", "refund"}
_OF_BOTH = {"salvage", "scrap", "bequest", "legacy", "resale", "liquidation", "liquidate"}


def unread_by_shape(subject: Subject, names: Iterable[str]) -> Iterator[ModelWarning]:
    """`names` are the members that nothing in the model reads."""
    for name in names:
        written = inspect.getattr_static(subject.model.context, name)
        function = inspect.unwrap(getattr(written, "__func__", written))
        if name.startswith("_") or not inspect.isfunction(function) or not is_a_formula(function.__code__):
            continue
        method, location = getattr(subject.model.context, name), defined_at(function, name)
        if location and not is_mentioned_beside(location.path, name):
            said = None
            with suppress(Exception), quietly():  # one that raises was not meant for these arguments
                said = _as_terminal_value(subject, name, method) or _as_condition(subject, name, method)
            if said:
                yield unused(name, f"{said}\nIf it is for your own use, call it `_{name}`.", location)


def _needed(method: Callable[..., Any]) -> list[str]:
    return [name for name, p in signature(method).parameters.items() if p.default is p.empty]


def _meanings(model: Model, method: Callable[..., Any]) -> list[str | None]:
    """What each parameter stands for, such as x or y, going by the names that the callbacks give theirs."""
    known: dict[str, str] = {}
    for callback in reversed(model.in_roles(*ROLES)):
        known |= zip(_needed(callback.function), callback.parameters, strict=False)
    return list(map((_USUAL_NAMES | known).get, _needed(method)))


def _as_terminal_value(subject: Subject, name: str, method: Callable[..., Any]) -> str | None:
    """Its name has a word for the end. It also has a word for worth, or the state as its parameter."""
    model, last = subject.model, subject.tables.spaces[-1]
    meanings = _meanings(model, method)
    words = {word.lower() for word in re.findall("[A-Z]?[a-z]+", name)}
    if model.choose.terminal or meanings not in (["x"], [None], ["x_next"]):
        return None
    if not words & (_OF_THE_END | _OF_BOTH) or not (words & (_OF_WORTH | _OF_BOTH) or meanings == ["x"]):
        return None
    answers = [method(last.items[i]) for _, i in subject.points([len(last)], TRIED)]
    if any(is_truth(answer) or number(answer) is None for answer in answers) or not any(answers):
        return None
    terminal = model.objective.words.terminal
    return f"If it gives the {model.objective.words.value} of the last state, call it {terminal}()."


def _as_condition(subject: Subject, name: str, method: Callable[..., Any]) -> str | None:
    meanings = _meanings(subject.model, method)
    if len(meanings) == 3 and all(
        known in (None, usual) for known, usual in zip(meanings, "txy", strict=True)
    ):
        meanings = ["t", "x", "y"]
    if None in meanings or set(meanings) <= {"t"}:
        return None
    is_of_states, is_of_moves = set(meanings) <= {"t", "x"}, not set(meanings) <= {"t", "x", "y"}
    asked: dict[bool, list[list[Any]]] = {False: [], True: []}
    for case in _cases(subject, is_of_moves):
        answer = method(*(arguments := [case[str(meaning)] for meaning in meanings]))
        if not is_truth(answer) or (is_of_states and "t" in meanings and is_truth(case["y"])):
            return None  # where controls are truth values, a method of t and x is likelier a policy
        asked[bool(answer)].append(arguments)
    if not asked[False] or (is_of_states and not asked[True]):  # it would make no difference
        return None
    if is_of_moves and len(asked[True]) <= len(asked[False]):  # an event, such as running out of stock
        return None
    shown = call(name, dict(zip(_needed(method), asked[is_of_states][0], strict=True)))
    if is_of_states:
        return f"{shown} is True, and the process goes on. To end it in a state, return STOP from controls()."
    return (
        f"{shown} is False for an open control. To close controls, write a method (t, x, y) that is True "
        "for those that are allowed, and mark it with @constraint."
    )


def _cases(subject: Subject, with_moves: bool) -> Iterator[Case]:
    """Some open controls in their states. Each may come with one of its outcomes."""
    steps = subject.tables.steps
    for t, pair in subject.points([s.pairs * (s.is_kept or not with_moves) for s in steps], TRIED):
        case = dict(zip("txy", (t, *steps[t].pair(pair)), strict=True))
        for made in calls_about(subject.model, t, steps[t], pair, 1) if with_moves else ():
            case |= made.callback.case(made.arguments)
        yield case
