"""Tell a problem class that can be checked from one that only serves as a base."""

from __future__ import annotations

import inspect
import sys
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from sdp_contracts.base.values import inherits
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.discovery.scope import home_of
from sdp_contracts.introspection.bytecode import only_raises
from sdp_contracts.introspection.source import annotated_names
from sdp_contracts.model.spelling import needed_callbacks, writes
from sdp_contracts.problem import Problem


def is_problem_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Problem) and value.__module__ != Problem.__module__


def is_imported(cls: type, into: str) -> bool:
    """A class made by `type()` or `make_dataclass` names a module that does not hold it."""
    return cls.__module__ != into and getattr(sys.modules.get(cls.__module__), cls.__name__, None) is cls


def identity(cls: type) -> tuple[str | None, str]:
    """The same for each copy of a class whose file was run more than once."""
    return home_of(sys.modules.get(cls.__module__)), cls.__qualname__


def why_abstract(cls: type, covered: bool) -> str | None:
    """Why the class only serves as a base, or None if it must be checked.

    It is `covered` by a subclass or instance.

    Inheriting an abstract method is not enough, since a misspelt override does that too. Nor is looking
    incomplete: the class must also fail to be constructed, and not because it breaks a law.
    """
    if own := [name for name, member in vars(cls).items() if getattr(member, "__isabstractmethod__", False)]:
        return f"{own[0]} is abstract"
    if not covered or not (lack := _lack(cls)):
        return None
    try:
        cls()
    except IllPosedProblem as refusal:
        return lack if all(verdict.law == "totalitySpec" for verdict in refusal.report.failures) else None
    except Exception:
        return lack
    return None


def _lack(cls: type) -> str | None:
    """What the class seems to leave to its subclasses."""
    classes = [base for base in cls.__mro__ if not base.__module__.startswith("sdp_contracts.")]
    promised = {"horizon", *(name for base in classes for name in annotated_names(base))}
    setters = [vars(base).get(name) for base in classes for name in ("__init__", "__post_init__")]
    for code in (setter.__code__ for setter in setters if inspect.isfunction(setter)):
        promised -= {*code.co_names, *code.co_varnames, *(c for c in code.co_consts if type(c) is str)}
    missing = [
        *sorted(getattr(cls, "__abstractmethods__", ())),
        *(member for member in needed_callbacks(cls) if not writes(cls, member)),
        *([] if writes(cls, "states") or writes(cls, "initial_states") else ["states"]),
        *(
            name
            for name in dir(cls)
            if only_raises(inspect.getattr_static(cls, name)) and not hasattr(getattr(cls, name), "_provided")
        ),
        *sorted(name for name in promised if not hasattr(cls, name)),
    ]
    return f"it leaves {missing[0]} to its subclasses" if missing else None


def is_default_instance(problem: Any) -> bool:
    """Whether calling its class with no arguments would only make it again."""
    if not is_dataclass(problem):
        return inherits(problem, "__init__") and not getattr(problem, "__dict__", None)
    defaults = {field.name: field.default for field in fields(problem)}
    given = {name: getattr(problem, name, MISSING) for name in (*defaults, *getattr(problem, "__dict__", ()))}
    return given.keys() == defaults.keys() and all(given[name] is defaults[name] for name in defaults)
