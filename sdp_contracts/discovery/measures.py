"""Find the measures in the named files, as `finding.py` finds problems."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.discovery import classes
from sdp_contracts.discovery.finding import Finder, Found, at, failed_to_load, held, members_of
from sdp_contracts.discovery.loading import Loaded
from sdp_contracts.measures import Measure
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
        for name, meas in marked_in(loaded.module):
            if id(meas) not in self.listed:
                self.listed.add(id(meas))
                yield from self.constructions(loaded, name, Family(meas))
        for name, owner in vars(loaded.module).items():
            if _marks_a_method(owner, loaded.module) and id(owner) not in self.listed:
                self.listed.add(id(owner))
                yield from self.of_problem(loaded, name, owner)

    def of_problem(self, loaded: Loaded, name: str, owner: type) -> Iterator[Found]:
        """A measure that is a method needs its problem."""
        if classes.why_abstract(owner, covered=True) or unset(owner, self.flags):
            yield at(loaded, name, passed_over="its measure needs an instance, so `sdp check` audits that")
        else:
            yield from self.constructions(loaded, name, Family(owner))

    def of_name(self, loaded: Loaded, name: str, value: Any) -> Sequence[Found]:
        if inside := held(name, value, Measure):
            return [found for label, item in inside for found in self.of_name(loaded, label, item)]
        return list(self.constructions(loaded, name, Family(value, self.flags)))

    def nothing_in(self, spec: str) -> Found:
        hint = "Mark a function with @measure, or name it, as in risk.py::cautious."
        return Found(spec, error=f"No measure found in {spec}.\n{hint}")


def marked_in(module: ModuleType) -> list[tuple[str, Measure]]:
    """The measures that a module makes, by name. The package's own and imported ones are left out."""
    found: dict[int, tuple[str, Measure]] = {}
    for name, value in members_of(module, Measure):
        if isinstance(value, Measure) and not value._traits.monotone and not _is_imported(value, module):
            found.setdefault(id(value), (name, value))
    return list(found.values())


def _is_imported(meas: Measure, into: ModuleType) -> bool:
    home = sys.modules.get(getattr(meas.__wrapped__, "__module__", ""))
    is_elsewhere = home is not None and home.__name__ != into.__name__
    return is_elsewhere and any(value is meas for value in vars(home).values())


def _marks_a_method(owner: Any, module: ModuleType) -> bool:
    """Whether this is a problem class of the module, with a `def meas` that is marked."""
    if not classes.is_problem_class(owner) or classes.is_imported(owner, module.__name__):
        return False
    meas = vars(owner).get("meas")
    return isinstance(meas, Measure) and getattr(meas.__wrapped__, "__qualname__", "").endswith(".meas")
