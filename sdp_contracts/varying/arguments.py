"""The arguments that a constructor takes, and the combinations of values for them."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeAlias

from sdp_contracts.introspection.source import signature

Settings: TypeAlias = dict[str, list[Any]]


def parameters(make: Callable[..., Any]) -> list[inspect.Parameter]:
    found = signature(make).parameters.values()
    return [parameter for parameter in found if parameter.kind is not parameter.VAR_POSITIONAL]


def combinations(make: Callable[..., Any], settings: Settings) -> list[dict[str, Any]]:
    """Every combination of the settings that this constructor takes."""
    known = parameters(make)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known)
    names = [name for name in settings if takes_any or name in (parameter.name for parameter in known)]
    return [dict(zip(names, values, strict=True)) for values in product(*map(settings.__getitem__, names))]


def unset(make: Callable[..., Any], arguments: dict[str, Any]) -> list[str]:
    needed = (p.name for p in parameters(make) if p.default is p.empty and p.kind is not p.VAR_KEYWORD)
    return [name for name in needed if name not in arguments]


def remaking(instance: Any) -> partial[Any]:
    """The call that makes a dataclass again, in which some fields may then be given other values."""
    given = {
        field.name: getattr(instance, field.name) for field in dataclasses.fields(instance) if field.init
    }
    return partial(type(instance), **given)
