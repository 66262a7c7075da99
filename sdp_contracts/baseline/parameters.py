"""The public numbers, texts and tables that a problem's code reads, by name."""

from __future__ import annotations

import builtins
import inspect
import linecache
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from enum import Enum
from functools import cached_property
from itertools import islice
from pathlib import PureWindowsPath
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import Location
from sdp_contracts.base.values import is_float, number
from sdp_contracts.baseline.keys import Keys, digest
from sdp_contracts.context import Context
from sdp_contracts.introspection.fingerprint import outer_names, survey
from sdp_contracts.introspection.source import is_library, member_line
from sdp_contracts.model import Model
from sdp_contracts.text.display import count, figure, show, stable_key

LISTED = 100
"""A table with more entries than this is recorded as one digest."""
MOST_READ = 200_000


class Setting(NamedTuple):
    value: str
    location: Location | None


def parameters(model: Model) -> dict[str, Setting]:
    """The members that it defines, as `name()`. Then single values, and tables from the shortest up."""
    problem, objective, used = model.context, model.objective, survey(model.context).used
    measures = [each.users_measure for each in objective.by_measure]
    members = {name: _attribute(problem, name) for name in sorted(used) if not hasattr(Context, name)} | {
        "horizon": model.horizon,
        "discount": objective.schedule or objective.discount,
        "meas": ", ".join(meas.name if meas._traits.monotone else "your own" for meas in measures)[:60],
        **({"taste_shocks": repr(model.shocks)} if model.shocks else {}),
        "monad": type(model.monad.given).__name__,
    }
    named = {name: (value, _line_of(model, name)) for name, value in members.items() if value is not None}
    for name, (value, path) in sorted(outer_names(problem).items()):
        named.setdefault(name, (value, _line_in(path, name)))
    tables = [
        [(label, Setting(text, location)) for label, text in _recorded(name, value, used)]
        for name, (value, location) in named.items()
        if not name.startswith("_")
    ]
    defined = {f"{name}()": Setting("defined", model.where(name)) for name in sorted(model.callbacks)}
    return defined | dict(entry for table in sorted(tables, key=len) for entry in table)


def _attribute(owner: object, name: str) -> object:
    """Data only. A property would have to be run, and may be a cache."""
    if isinstance(inspect.getattr_static(type(owner), name, None), property | cached_property):
        return None
    return getattr(owner, name, None) if inspect.getattr_static(owner, name, None) is not None else None


def _line_of(model: Model, member: str) -> Location | None:
    if member in model.callbacks:
        return model.where(member)
    at = member_line(type(model.context), member)
    return at if at and member in linecache.getline(at.path, at.line) else None


def _line_in(path: str, name: str) -> Location | None:
    sets = re.compile(rf"([\w\s,]*, *)?{name}\b[\w\s,]*[:=]")
    lines = (i for i, text in enumerate(linecache.getlines(path), 1) if text[:1].strip() and sets.match(text))
    return next((Location(path, line, name) for line in lines), None)


def _recorded(name: str, value: object, used: Set[str]) -> list[tuple[str, str]]:
    entries = list(islice(_entries(name, value, used, 4), MOST_READ))
    if len(entries) <= LISTED:
        return [(label[:120], figure(entry)) for label, entry in entries]
    return [
        (name, f"a table of {count(len(entries), 'entry', 'entries')} ({digest(Keys().of(entries))[:8]})")
    ]


def _entries(label: str, value: Any, used: Set[str], depth: int) -> Iterator[tuple[str, object]]:
    """Text that is long or is an absolute path is left out, as is whatever has no parts that we know."""
    if isinstance(value, str):
        if len(value) <= 60 and not PureWindowsPath(value).root and "://" not in value:
            yield label, value
    elif isinstance(value, Enum) or is_float(value) or number(value) is not None:
        yield label, value
    elif depth:
        with suppress(Exception):  # it is the user's object, and is only read to explain
            for suffix, part in _parts(value, used):
                yield from _entries(label + suffix, part, used, depth - 1)


def _parts(value: Any, used: Set[str]) -> Iterable[tuple[str, object]]:
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return ((f".{name}", getattr(value, name)) for name in value._fields)
    if isinstance(value, Sequence | Set | np.ndarray):
        items = sorted(value, key=stable_key) if isinstance(value, Set) else value
        return ((f"[{i}]", item) for i, item in enumerate(islice(items, MOST_READ)))
    if isinstance(value, Mapping):
        return ((f"[{show(key, 40)}]", value[key]) for key in sorted(value, key=stable_key))
    if type(value).__name__ in ("DataFrame", "Series"):
        return _parts(value.to_dict() if hasattr(value, "to_dict") else value.to_list(), used)
    home = inspect.getmodule(value if isinstance(value, type) or inspect.ismodule(value) else type(value))
    is_foreign = home is builtins or is_library(getattr(home, "__file__", None) or "<")
    if (is_foreign and type(value) is not SimpleNamespace) or inspect.isroutine(value):
        return ()
    read = sorted(name for name in dir(value) if name in used and not name.startswith("_"))
    return ((f".{name}", _attribute(value, name)) for name in read)
