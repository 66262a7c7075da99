"""Constructor arguments from `--set name=value`."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, TypeAlias

from sdp_contracts.discovery.classes import parameters
from sdp_contracts.discovery.config import UsageError

Settings: TypeAlias = dict[str, list[Any]]


def parsed(assignments: Iterable[str]) -> Settings:
    settings: Settings = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not name.isidentifier():
            raise UsageError(f"--set takes name=value, not {assignment!r}.")
        try:
            settings.setdefault(name, []).append(ast.literal_eval(text))
        except (ValueError, SyntaxError, TypeError):
            raise UsageError(
                f"--set {name}: {text!r} is not a Python literal, such as 3, 0.5, True or (1, 2).\n"
                f"Text needs quotes of its own: --set \"{name}='text'\"."
            ) from None
    return settings


def combinations(make: Callable[..., Any], settings: Settings) -> list[dict[str, Any]]:
    """Every combination of the settings that this constructor takes."""
    known = parameters(make)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known)
    names = [name for name in settings if takes_any or name in (parameter.name for parameter in known)]
    return [dict(zip(names, values, strict=True)) for values in product(*map(settings.__getitem__, names))]


def unset(make: Callable[..., Any], arguments: dict[str, Any]) -> list[str]:
    needed = (p.name for p in parameters(make) if p.default is p.empty and p.kind is not p.VAR_KEYWORD)
    return [name for name in needed if name not in arguments]
