"""Watch what a claim asks of a solution, so that its failure can show the answers."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from sdp_contracts.base.values import is_float
from sdp_contracts.model import attempt
from sdp_contracts.solving.choice_queries import ChoiceQueries
from sdp_contracts.solving.solution import Solution
from sdp_contracts.text.display import figure, show

SHOWN = 5
"""The last are shown, since `all` and `and` stop at the answer that decides."""


def questions(solution: Solution[Any, Any], claim: Callable[[Solution[Any, Any]], object]) -> list[str]:
    """Run the claim once more, and give lines that say what it asked."""
    watched, asked = object.__new__(Solution), list[Callable[[], str]]()
    vars(watched).update(vars(solution))

    def ask(name: str, /, *arguments: object, **named: object) -> object:
        answer = getattr(solution, name)(*arguments, **named)
        asked.append(partial(_line, name, arguments, named, answer))
        return answer

    for name, member in (vars(Solution) | vars(ChoiceQueries)).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            setattr(watched, name, partial(ask, name))
    attempt(claim, watched)
    title = "It asked:" if len(asked) <= SHOWN else f"It asked {len(asked):,} questions, and last:"
    return [title, *dict.fromkeys(line() for line in asked[-SHOWN:])] if asked else []


def _line(name: str, arguments: tuple[object, ...], named: dict[str, object], answer: object) -> str:
    given = [*map(_text, arguments), *(f"{key}={_text(value)}" for key, value in named.items())]
    shown = figure(answer, 10) if is_float(answer) else " ".join(show(answer, 120).split())
    return f"  solution.{name}({', '.join(given)}), which is {shown}"


def _text(argument: object) -> str:
    if inspect.isfunction(argument) and argument.__name__ == "<lambda>":
        return f"<lambda on line {argument.__code__.co_firstlineno}>"
    return argument.__name__ if inspect.isroutine(argument) else show(argument, 80)
