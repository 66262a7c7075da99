"""Refuse what a subclass writes in its body, if an inherited constructor puts its own default over that."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.values import everything_in
from sdp_contracts.context import Context
from sdp_contracts.introspection.bytecode import arguments_of
from sdp_contracts.introspection.source import annotated_names, signature
from sdp_contracts.text.display import show

_DROPPED = "__dropped_for_slots__"


def refuse_lost_overrides(problem: object, passed: Collection[str]) -> None:
    """`passed` are the parameters that the caller gave a value. Those are meant to win over the class."""
    classes = type(problem).__mro__
    dropped = [name for cls in classes for name in vars(cls).get(_DROPPED, ())]
    stored = {name: getattr(problem, name) for name in dropped if hasattr(problem, name)} | vars(problem)
    for name, taken in stored.items():
        holder = next((cls for cls in classes if name in _body(cls)), None)
        if holder is None or name in passed or are_alike(_body(holder)[name], taken):
            continue
        setter = _setter(classes, name)
        if setter and _is_overridden(setter, holder, classes):
            _refuse(classes[0], holder, setter, name, f"sets it to {show(taken, 60)}")


def refuse_properties_over_fields(owner: type) -> None:
    """For a constructor that has raised AttributeError, as it does when it sets a read-only property."""
    for holder in owner.__mro__:
        for name, written in vars(holder).items():
            if isinstance(written, property) and not written.fset and getattr(owner, name) is written:
                setter = _setter(owner.__mro__, name)
                if setter and _is_a_field(setter, name):
                    _refuse(owner, holder, setter, name, "sets it, and a property cannot be set")


def _refuse(owner: type, holder: type, setter: type, name: str, what: str) -> None:
    if advice := _advice(owner, holder, setter, name):
        raise MalformedProblem(
            f"{holder.__name__} defines `{name}`, but that would be ignored: the constructor "
            f"of {setter.__name__} {what}.\n{advice}"
        ) from None


def note_what_slots_drop(cls: type) -> None:
    """To give a class slots, a decorator makes it again, without what its body put over inherited fields."""
    home = vars(cls)["_defined_at"]
    siblings: list[type] = cls.__bases__[0].__subclasses__()
    for first in siblings:
        if first is not cls and vars(first).get("_defined_at") is home:
            fields = (name for base in cls.__mro__[1:] if _has_fields(base) for name in annotated_names(base))
            setattr(cls, _DROPPED, {name: vars(first)[name] for name in fields if name in vars(first)})


def _body(cls: type) -> Mapping[str, Any]:
    """What was written in the class."""
    return {**vars(cls), **vars(cls)[_DROPPED]} if _DROPPED in vars(cls) else vars(cls)


def _setter(classes: tuple[type, ...], name: str) -> type | None:
    """The class whose constructor has the last word on an attribute."""
    setters = [cls for cls in classes if _constructor(cls, name) or _gives_the_field(cls, classes[0], name)]
    last = (
        cls for cls in setters if _constructor(cls, name) and (cls is setters[0] or _is_derived(cls, name))
    )
    return next(last, setters[0]) if setters else None


def _field(cls: type, name: str) -> Any:
    return getattr(cls, "__dataclass_fields__", {}).get(name)


def _gives_the_field(cls: type, owner: type, name: str) -> bool:
    """A dataclass with two parents takes a field from the first, even if that one only inherits it."""
    return _is_a_field(cls, name) and _field(cls, name) is _field(owner, name)


def _is_derived(cls: type, name: str) -> bool:
    """Whether it is a field(init=False). `__post_init__` then sets it, whatever a subclass makes of it."""
    return _is_a_field(cls, name) and not getattr(_field(cls, name), "init", True)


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


def _advice(owner: type, holder: type, setter: type, name: str) -> str | None:
    """How to override it. None if the constructor may have made its value from the one in the class."""
    if constructor := _constructor(setter, name):
        method, parameter = constructor.__name__, signature(constructor).parameters.get(name)
        if parameter and parameter.default is not None:
            return f"Write {holder.__name__}.{method}, and call super().{method}({name}=...) in it."
        if name not in arguments_of(constructor.__code__, "LOAD_ATTR", "LOAD_METHOD"):
            return f"Write {holder.__name__}.{method}, and set `{name}` there after super().{method}()."
        if not _is_a_field(setter, name):
            return None
    if isinstance(written := _body(holder)[name], property) or inspect.isfunction(inspect.unwrap(written)):
        kind = "property" if isinstance(written, property) else "method"
        return f"A {kind} cannot replace a field. In {setter.__name__}, take the annotation off `{name}`."
    holder = owner if _is_a_field(holder, name) else holder
    return (
        f"To change a field's default, give `{name}` an annotation in {holder.__name__}, "
        f"and put @dataclass on that class as it is on {setter.__name__}."
    )
