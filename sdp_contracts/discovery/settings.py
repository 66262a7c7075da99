"""Constructor arguments from `--set name=value` and `--vary name=low..high`."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from contextlib import suppress

from sdp_contracts.base.values import number
from sdp_contracts.discovery.config import UsageError
from sdp_contracts.varying.arguments import Settings
from sdp_contracts.varying.ranges import Range, Stretch

_NO_LITERAL = (ValueError, SyntaxError, TypeError)


def parsed(assignments: Iterable[str]) -> Settings:
    settings: Settings = {}
    for name, text in (_split("--set", "value", assignment) for assignment in assignments):
        try:
            settings.setdefault(name, []).append(ast.literal_eval(text))
        except _NO_LITERAL:
            advice = (
                f"Write {text.capitalize()}."
                if text.capitalize() in ("True", "False", "None")
                else f"Text needs quotes of its own: --set \"{name}='text'\". "
                "For any other value, such as an enum's member, make an instance in the file."
            )
            raise UsageError(
                f"--set {name}: {text!r} is not a Python literal, such as 3, 0.5, True or (1, 2).\n{advice}"
            ) from None
    return settings


def parsed_ranges(assignments: Iterable[str], settings: Settings) -> dict[str, Range]:
    ranges: dict[str, Range] = {}
    for name, text in (_split("--vary", "low..high", assignment) for assignment in assignments):
        if name in ranges or name in settings:
            raise UsageError(f"--vary {name}: it is given twice, or with --set too. Give it one range.")
        ranges[name] = _range(name, text)
    return ranges


def _split(flag: str, form: str, assignment: str) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not name.isidentifier():
        raise UsageError(f"{flag} takes name={form}, not {assignment!r}.")
    return name, text


def _range(name: str, text: str) -> Range:
    with suppress(*_NO_LITERAL):
        if isinstance(values := ast.literal_eval(text), list) and values:
            return values
    low = high = None
    with suppress(*_NO_LITERAL):
        low, high = (number(ast.literal_eval(end.strip())) for end in re.split(r"\.\.+", text))
    if low is None or high is None:
        raise UsageError(
            f"--vary {name}: {text!r} is not a range. Write 1..20 for whole numbers, "
            "0.0..1.0 for an interval, or a list with some values, such as [1,2,5]."
        )
    if low > high:
        raise UsageError(f"--vary {name}: {text} is reversed, and so empty. Write {high}..{low}.")
    are_whole = isinstance(low, int) and isinstance(high, int)
    return range(low, high + 1) if are_whole else Stretch(float(low), float(high))
