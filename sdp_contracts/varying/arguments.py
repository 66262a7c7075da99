"""The arguments that a constructor takes, and the combinations of values for them."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, TypeAlias

from sdp_contracts.base.types import R
from sdp_contracts.introspection.source import signature

Settings: TypeAlias = dict[str, list[Any]]


def parameters(make: Callable[..., Any]) -> list[inspect.Parameter]:
    found = signature(make).parameters.values()
    return [parameter for parameter in found if parameter.kind is not parameter.VAR_POSITIONAL]


def taken(make: Callable[..., Any], named: Mapping[str, R]) -> dict[str, R]:
    """The items whose names this constructor takes."""
    known = parameters(make)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known)
    names = {parameter.name for parameter in known}
    return {name: item for name, item in named.items() if takes_any or name in names}


def combinations(make: Callable[..., Any], settings: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the settings that this constructor takes."""
    own = taken(make, settings)
    return [dict(zip(own, values, strict=True)) for values in product(*own.values())]


def unset(make: Callable[..., Any], arguments: Container[str]) -> list[str]:
    needed = (p.name for p in parameters(make) if p.default is p.empty and p.kind is not p.VAR_KEYWORD)
    return [name for name in needed if name not in arguments]


def remaking(instance: Any) -> partial[Any]:
    """The call that makes a dataclass again, in which some fields may then be given other values."""
    given = {
        field.name: getattr(instance, field.name) for field in dataclasses.fields(instance) if field.init
    }
    make: Callable[..., Any] = type(instance)
    return partial(make, **given)
