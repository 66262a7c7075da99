"""Find the measures in the named files, as `finding.py` finds problems."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from types import ModuleType
from typing import Any

from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.discovery import classes
from sdp_contracts.discovery.finding import Finder, Found, at, failed_to_load
from sdp_contracts.discovery.loading import Loaded
from sdp_contracts.introspection.source import signature, takes
from sdp_contracts.measures import Measure
from sdp_contracts.measures.marking import marked_within
from sdp_contracts.targets import held, members_of
from sdp_contracts.varying.arguments import unset
from sdp_contracts.varying.families import Family


class MeasureFinder(Finder):
    """A target here is a function of no arguments that makes a measure, or a problem that has one."""

    takers = "measure"
    to_supply = "or give defaults"

    def all_in(self, loaded: Loaded) -> Iterator[Found]:
        errors = [failure for failure in loaded.errors if not isinstance(failure.error, IllPosedProblem)]
        yield from (
            failed_to_load(loaded, failure) for failure in (errors if loaded.module else loaded.errors)
        )
        if loaded.module is None:
            return
        for name, meas in marked_in(loaded.module).items():
            if id(meas) not in self.listed:
                self.listed.add(id(meas))
                yield from self.constructions(loaded, name, Family(meas))
        for name, owner in _classes_in(loaded.module):
            for member, meas in list(vars(owner).items()):
                if _is_marked_in(loaded.module, meas) and id(_bare(meas)) not in self.listed:
                    self.listed.add(id(_bare(meas)))
                    yield from self.of_method(loaded, name, owner, member)

    def of_method(self, loaded: Loaded, name: str, owner: type, member: str) -> Iterator[Found]:
        """A marked method needs an instance, and a problem's `meas` needs that problem's monad and sense."""
        if classes.is_problem_class(owner):
            can_be_made = member == "meas" and not classes.why_abstract(owner, covered=True)
        else:
            can_be_made = member == "__call__"
            if can_be_made and owner in map(type, marked_in(loaded.module).values()):
                return  # an instance has been found
        if can_be_made and not unset(owner, self.flags):
            yield from self.constructions(loaded, name, Family(owner))
        else:
            yield at(loaded, name, passed_over=f"its measure `{member}` needs an instance")

    def of_name(self, loaded: Loaded, name: str, value: Any) -> Sequence[Found]:
        if inside := held(name, value, callable):
            return [found for label, item in inside for found in self.of_name(loaded, label, item)]
        return list(self.constructions(loaded, name, Family(value, self.flags)))

    def nothing_in(self, spec: str) -> Found:
        hint = "Mark a function with @measure, or name it, as in risk.py::cautious."
        return Found(spec, error=f"No measure found in {spec}.\n{hint}")


def marked_in(module: ModuleType | None) -> dict[str, Any]:
    """The measures that a module marks and that need no instance, each under its first name."""
    members = list(members_of(module, callable))
    for name, owner in _classes_in(module):
        inside = vars(owner).items()
        members += [(f"{name}.{key}", _bare(v)) for key, v in inside if key != "meas" and _takes_no_self(v)]
    found: dict[int, tuple[str, Any]] = {}
    for name, value in members:
        if _is_marked_in(module, value):
            found.setdefault(id(value), (name, value))
    return dict(found.values())


def _classes_in(module: ModuleType | None) -> list[tuple[str, type]]:
    """Those that it defines."""
    found = ((name, value) for name, value in members_of(module) if isinstance(value, type))
    return [(name, owner) for name, owner in found if module and owner.__module__ == module.__name__]


def _bare(member: Any) -> Any:
    return member.__func__ if isinstance(member, staticmethod) else member


def _takes_no_self(member: Any) -> bool:
    if isinstance(member, Measure):
        return takes(member, 1) is None or next(iter(signature(member).parameters), "") != "self"
    return isinstance(member, staticmethod | partial)


def _is_marked_in(module: ModuleType | None, value: Any) -> bool:
    """Whether it is a measure, perhaps under other decorators, and is neither the package's nor imported."""
    inner = _bare(value)
    while inspect.isfunction(inner) and hasattr(inner, "__wrapped__"):
        inner = inner.__wrapped__
    if (meas := marked_within(inner)) is None:
        return False
    home = sys.modules.get(getattr(meas.__wrapped__, "__module__", ""))
    is_elsewhere = home and module and home.__name__ != module.__name__
    return not meas._traits.monotone and not (is_elsewhere and any(v is value for v in vars(home).values()))
