"""Constructor arguments from `--set name=value`."""

from __future__ import annotations

import ast
from collections.abc import Iterable

from sdp_contracts.discovery.config import UsageError
from sdp_contracts.varying.arguments import Settings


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
