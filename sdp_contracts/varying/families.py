"""A family of measures: whatever gives a measure for each value of some parameters."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any

from sdp_contracts.introspection.source import is_ours, signature, takes
from sdp_contracts.measures import Measure, measure
from sdp_contracts.measures.base import computed_by
from sdp_contracts.measures.marking import is_measure_class
from sdp_contracts.problem import Problem
from sdp_contracts.targets import callee, name_of
from sdp_contracts.text.display import call, keywords
from sdp_contracts.varying.arguments import remaking


class Family:
    """Makes a measure from keyword arguments, and keeps whatever `@measure` has declared.

    The target may make one, as `blend(weight)` or a class does. It may be one that takes parameters after its
    values, as `blend(values, weight)` does, or that holds them in the fields of a dataclass. `given` are the
    names that will be passed, which tell the first kind of function from the second.
    """

    def __init__(self, target: Any, given: Container[str] = ()) -> None:
        self.target = target
        self.__name__ = name_of(target)
        inner = target.__wrapped__ if isinstance(target, Measure) else target
        self.__wrapped__, self.keywords = callee(inner), getattr(inner, "keywords", {})
        self.is_maker = not isinstance(target, Measure) and _is_maker(inner, given)
        self.make: Callable[..., Any] = partial(partial, inner)
        if self.is_maker:
            self.make = inner
        elif dataclasses.is_dataclass(inner):
            self.make = remaking(inner)
        self.__signature__ = (
            _after_the_values(inner) if callee(self.make) is partial else signature(self.make)
        )

    def __call__(self, **arguments: Any) -> Any:
        if self.is_maker:
            return self.make(**arguments)
        if not arguments:
            return self.target
        made = self.make(**arguments)
        if isinstance(made, Problem):
            return made
        result = computed_by(measure(self.target), made)
        result.name = call(self.__name__, arguments, 60)
        return result

    def spelling(self, target: str, arguments: Mapping[str, Any]) -> str:
        """Python that makes the same measure, given Python for the target."""
        given = keywords(arguments, None)
        if self.is_maker:
            return f"{target}({given})"
        if not arguments:
            return target
        if callee(self.make) is partial:
            return f"partial({target}, {given})"
        return f"replace({target}{'.__wrapped__' * isinstance(self.target, Measure)}, {given})"


def _is_maker(target: Any, given: Container[str]) -> bool:
    """Whether calling it gives a measure, or a problem that has one."""
    if isinstance(inner := callee(target), Family) or is_measure_class(inner):
        return True
    if isinstance(inner, type):
        return issubclass(inner, Problem)
    if not inspect.isfunction(inner) and not inspect.ismethod(inner):
        return False
    first = next(iter(signature(target).parameters.values()), None)
    if first is None or first.name in given or is_ours(inner.__code__.co_filename):
        return True
    return first.default is not first.empty or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD)


def _after_the_values(meas: Any) -> inspect.Signature:
    has_signature = callable(meas) and takes(meas, 1) is not None
    return inspect.Signature(list(signature(meas).parameters.values())[1:] if has_signature else [])
