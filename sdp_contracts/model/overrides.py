"""Refuse what a subclass writes in its body, if an inherited constructor puts its own default over that."""

from __future__ import annotations

import inspect
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.values import everything_in
from sdp_contracts.context import Context
from sdp_contracts.introspection.bytecode import arguments_of
from sdp_contracts.introspection.source import annotated_names, signature
from sdp_contracts.text.display import show


def refuse_lost_overrides(problem: object, passed: Collection[str]) -> None:
    """`passed` are the parameters that the caller gave a value. Those are meant to win over the class."""
    classes = type(problem).__mro__
    for name, taken in vars(problem).items():
        holder = next((cls for cls in classes if name in vars(cls)), None)
        if holder is None or name in passed or are_alike(vars(holder)[name], taken):
            continue
        setter = next((cls for cls in classes if _is_a_field(cls, name) or _constructor(cls, name)), None)
        if setter and _is_overridden(setter, holder, classes) and (advice := _advice(holder, setter, name)):
            raise MalformedProblem(
                f"{holder.__name__} defines `{name}`, but that would be ignored: the constructor "
                f"of {setter.__name__} sets it to {show(taken, 60)}.\n{advice}"
            )


def are_alike(a: Any, b: Any) -> bool:
    """Whether two settings are the same, as far as can be told. They may be arrays, or have no ==."""
    with suppress(Exception):
        return a is b or repr(a) == repr(b) or np.array_equal(a, b)
    return False


def _is_overridden(setter: type, holder: type, classes: tuple[type, ...]) -> bool:
    """A class of parameters that is mixed into a problem is meant to win, wherever it is listed."""
    is_mixed_in = issubclass(holder, Context) and not issubclass(setter, Context)
    return classes.index(holder) < classes.index(setter) and (issubclass(holder, setter) or not is_mixed_in)


def _has_fields(cls: type) -> bool:
    """Whether the class itself was decorated, so that its `__init__` is generated."""
    return "__dataclass_fields__" in vars(cls) or "__attrs_attrs__" in vars(cls)


def _is_a_field(cls: type, name: str) -> bool:
    return _has_fields(cls) and name in annotated_names(cls)


def _constructor(cls: type, name: str) -> Any:
    """The one written in the class itself, if it sets this attribute or passes a value for it on."""
    for method in ["__post_init__"] if _has_fields(cls) else ["__init__", "__post_init__"]:
        if inspect.isfunction(written := inspect.unwrap(vars(cls).get(method, cls))):
            code = written.__code__
            texts = everything_in(code.co_consts)  # keywords, and the names given to setattr
            if name in {*code.co_varnames, *texts, *arguments_of(code, "STORE_ATTR")}:
                return written
    return None


def _advice(holder: type, setter: type, name: str) -> str | None:
    """How to override it. None if the constructor may have made its value from the one in the class."""
    if constructor := _constructor(setter, name):
        method, parameter = constructor.__name__, signature(constructor).parameters.get(name)
        if parameter and parameter.default is not None:
            return f"Write {holder.__name__}.{method}, and call super().{method}({name}=...) in it."
        if name not in arguments_of(constructor.__code__, "LOAD_ATTR", "LOAD_METHOD"):
            return f"Write {holder.__name__}.{method}, and set `{name}` there after super().{method}()."
        if not _is_a_field(setter, name):
            return None
    if inspect.isfunction(inspect.unwrap(vars(holder)[name])):
        return f"A method cannot replace a field. In {setter.__name__}, take the annotation off `{name}`."
    return (
        f"To change a field's default, give `{name}` an annotation in {holder.__name__}, "
        f"and put @dataclass on that class as it is on {setter.__name__}."
    )
