"""Warn of parameters that do not do what they were given for."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Iterator, Mapping, Set
from dataclasses import MISSING, InitVar, is_dataclass
from itertools import islice
from typing import Any

import numpy as np

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.checking.unread import unused
from sdp_contracts.introspection.bytecode import unread_arguments
from sdp_contracts.introspection.class_body import derivations
from sdp_contracts.introspection.source import defined_at, member_line, signature
from sdp_contracts.model import Model, hints
from sdp_contracts.model.overrides import are_alike
from sdp_contracts.model.spelling import reserved_names
from sdp_contracts.text.display import show

ARGUMENT_TYPE = "argument-type"
ITEMS = 100
"""Of a collection, those that are held to its annotation."""


def mistyped_arguments(problem: object, passed: Mapping[str, Any]) -> Iterator[ModelWarning]:
    """Warn of a constructor's arguments, passed or by default, that break their annotations."""
    owner = type(problem)
    if not inspect.isfunction(constructor := inspect.unwrap(owner.__init__)):
        return
    for name, parameter in signature(constructor).parameters.items():
        given = passed.get(name, parameter.default)
        is_unset = given is parameter.empty or (given is None and parameter.default is None)
        if is_unset or parameter.annotation is parameter.empty:
            continue
        hint = hints.resolved(parameter.annotation, constructor.__globals__)
        hint = hint.type if isinstance(hint, InitVar) else hint
        is_kept = name in vars(problem) or inspect.ismemberdescriptor(getattr(owner, name, None))
        kept = getattr(problem, name, given) if is_kept else given  # the constructor may have converted it
        # Members such as `meas` and `discount` take several forms, and are checked when they are read.
        if _breaks(given, hint) and _breaks(kept, hint) and name not in reserved_names(problem):
            text = (
                f"{owner.__name__} has {name}={show(kept, 60)}, but {name} is annotated {hints.name(hint)}.\n"
                "Correct the value, or the annotation."
            )
            yield ModelWarning(ARGUMENT_TYPE, text, member_line(owner, name) or defined_at(constructor, name))


def _breaks(value: Any, hint: Any) -> bool:
    is_for_numbers = isinstance(hint, type) and issubclass(hint, numbers.Number) and hint is not bool
    if type(value) is hint or (is_for_numbers and isinstance(value, numbers.Integral)):
        return False
    is_series = hasattr(value, "to_numpy") and len(getattr(value, "shape", ())) == 1
    forms = [value, list(islice(value, ITEMS))] if is_series else [value]
    return all(hints.mismatch(_abridged(form), hint) for form in forms)


def _abridged(value: Any) -> Any:
    if type(value) is dict:
        return {key: _abridged(item) for key, item in islice(value.items(), ITEMS)}
    if type(value) in (list, tuple, set, frozenset):
        return type(value)(map(_abridged, islice(value, ITEMS)))
    return value[(slice(ITEMS),) * value.ndim] if type(value) is np.ndarray and value.ndim else value


def unused_in_construction(model: Model) -> Iterator[ModelWarning]:
    """Warn of a `__post_init__` that is never called, and of a member that `__init__` takes and drops."""
    owner = type(model.context)
    if not inspect.isfunction(constructor := inspect.unwrap(owner.__init__)):
        return
    code, hook = constructor.__code__, getattr(owner, "__post_init__", None)
    if code.co_filename.startswith("<string") and is_dataclass(owner):  # it is the generated one
        if hook and "__post_init__" not in code.co_names:
            advice = (
                f"Put @dataclass on {owner.__name__}, since the __init__ that it inherits does not call it."
            )
            yield unused("__post_init__", advice, defined_at(hook, "__post_init__"))
        return
    for place in sorted(unread_arguments(constructor, set())):
        if (name := code.co_varnames[place]) in ("discount", "horizon", "meas"):
            text = f"__init__ takes `{name}`, and never uses it.\nWrite self.{name} = {name} there."
            yield ModelWarning("unused-member", text, defined_at(constructor, name))


def frozen_defaults(model: Model, used: Set[str]) -> Iterator[ModelWarning]:
    """`discount = beta` in a class body is worked out once, and does not follow an instance's own beta."""
    problem, counts = model.context, {*used, *reserved_names(model.context)}
    for cls in (cls for cls in type(problem).__mro__ if not cls.__module__.startswith("sdp_contracts.")):
        written = _settings(cls)
        changed = {
            name for name, value in written.items() if not are_alike(value, getattr(problem, name, value))
        }
        for place, source in derivations(cls) if changed else ():
            if source in changed and (name := place.member) in counts and name not in changed:
                then, now = show(written[source], 60), show(getattr(problem, source), 60)
                text = (
                    f"`{name}` was worked out in the class body, where {source} is {then}. "
                    f"It does not follow this problem's {source}, which is {now}.\n"
                    f"Make `{name}` a @property that reads self.{source}."
                )
                yield ModelWarning("frozen-default", text, place)


def _settings(cls: type) -> dict[str, Any]:
    """The data in a class's body. With slots, a field's default is no longer an attribute of the class."""
    fields = vars(cls).get("__dataclass_fields__", {}).values()
    written = vars(cls) | {
        f.name: f.default for f in fields if f.name in vars(cls) and f.default is not MISSING
    }
    return {
        name: value
        for name, value in written.items()
        if not name.startswith(("__", "_abc_", "_defined_at")) and not hasattr(value, "__get__")
    }
