"""Tell a problem class that can be checked from one that only serves as a base."""

from __future__ import annotations

import inspect
import sys
from abc import ABC
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from sdp_contracts.base.values import inherits
from sdp_contracts.context import PARAMETERS
from sdp_contracts.discovery.scope import home_of
from sdp_contracts.problem import Problem


def is_problem_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Problem) and value.__module__ != Problem.__module__


def is_imported(cls: type, into: str) -> bool:
    """A class made by `type()` or `make_dataclass` names a module that does not hold it."""
    return cls.__module__ != into and getattr(sys.modules.get(cls.__module__), cls.__name__, None) is cls


def identity(cls: type) -> tuple[str | None, str]:
    """The same for each copy of a class whose file was run more than once."""
    return home_of(sys.modules.get(cls.__module__)), cls.__qualname__


def is_declared_abstract(cls: type) -> bool:
    """Inheriting an abstract method is not enough: a misspelt override does that too."""
    own = any(getattr(member, "__isabstractmethod__", False) for member in vars(cls).values())
    return own or (ABC in cls.__bases__ and is_incomplete(cls))


def is_incomplete(cls: type) -> bool:
    def lacks(member: str) -> bool:
        return hasattr(getattr(cls, member, None), "_provided")

    def is_stub(member: str) -> bool:
        code = getattr(getattr(cls, member, None), "__code__", None)
        return not lacks(member) and code is not None and code.co_names == ("NotImplementedError",)

    classes = [base for base in cls.__mro__ if not base.__module__.startswith("sdp_contracts.")]
    promised = {"horizon", *(name for base in classes for name in inspect.get_annotations(base))}
    setters = [vars(base).get(name) for base in classes for name in ("__init__", "__post_init__")]
    for code in (setter.__code__ for setter in setters if inspect.isfunction(setter)):
        promised -= {*code.co_names, *code.co_varnames, *(c for c in code.co_consts if type(c) is str)}
    return (
        inspect.isabstract(cls)
        or any(map(lacks, ("controls", "step", "reward")))
        or (lacks("states") and lacks("initial_states"))
        or any(map(is_stub, PARAMETERS))
        or not all(hasattr(cls, name) for name in promised)
    )


def parameters(make: Callable[..., Any]) -> list[inspect.Parameter]:
    found = inspect.signature(make).parameters.values()
    return [parameter for parameter in found if parameter.kind is not parameter.VAR_POSITIONAL]


def is_default_instance(problem: Any) -> bool:
    """Whether calling its class with no arguments would only make it again."""
    if not is_dataclass(problem):
        return inherits(problem, "__init__") and not getattr(problem, "__dict__", None)
    defaults = {field.name: field.default for field in fields(problem)}
    given = {name: getattr(problem, name, MISSING) for name in (*defaults, *getattr(problem, "__dict__", ()))}
    return given.keys() == defaults.keys() and all(given[name] is defaults[name] for name in defaults)
