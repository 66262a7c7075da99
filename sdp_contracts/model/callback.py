"""One of the user's functions, with the words in which a message speaks of it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from sdp_contracts.base.errors import TOO_LARGE, Location, Violation
from sdp_contracts.base.types import Arguments, Weight
from sdp_contracts.base.widening import wide
from sdp_contracts.introspection.source import defined_at, raised_at, takes
from sdp_contracts.model import hints
from sdp_contracts.text.display import call, describe_error
from sdp_contracts.vectorizing import array_form

Reader: TypeAlias = Callable[[Any], Any]
Case: TypeAlias = Mapping[str, Any]
"""The arguments of a call, by name."""

ROLES = {
    "initial_states": "initial state",
    "states": "state",
    "controls": "state",
    "constraint": "state-control pair",
    "post_decision": "state-control pair",
    "paid": "state-control pair",
    "noise": "state-control pair",
    "step": "state-control pair",
    "transition": "transition",
    "reward": "transition",
    "terminal": "final state",
}
"""The jobs of the links' callbacks in the order in which they are asked, each with what one case of it is."""


@dataclass(frozen=True)
class Answer:
    """What a call gave. Of a long answer, it may hold only a part."""

    member: str
    role: str
    case: Mapping[str, Any]
    """The call's arguments, by name."""
    raised: bool = False
    is_readable: bool = True
    """It is a collection, or a structure of the monad, where one is called for."""
    elements: Sequence[Any] = ()
    """Its states, controls, disturbances or possible outcomes."""
    weights: Sequence[Weight] = ()
    are_grades: bool = False
    """The weights are those of a fuzzy set, and not probabilities."""
    raw: Any = None
    annotation: Any = Any
    """The type that `raw` must have."""

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be stored, and by then it has been judged."""
        return {name: value for name, value in vars(self).items() if name != "raw"}


def as_it_is(answer: object) -> object:
    return answer


def attempt(function: Callable[..., object], *arguments: object) -> object:
    """What a function that is itself under test returns, or else the error that it raises."""
    try:
        return function(*arguments)
    except (MemoryError, Violation):
        raise
    except Exception as error:
        return error


@dataclass(frozen=True, eq=False)
class Callback:
    """A function that the user wrote. `ask` calls it, and blames it for whatever it raises."""

    name: str
    function: Callable[..., Any]
    parameters: tuple[str, ...]
    read: Reader = as_it_is
    """Turns an answer into what the package works on."""
    on_arrays: Callable[..., Any] | None = None
    """The function under its `@vectorized`, if arrays can hold its answers."""
    unread: frozenset[str] = frozenset()
    """The parameters that it is known never to read."""
    role: str = ""
    """One of the `ROLES`, if it belongs to a link."""
    gives_structures: bool = False
    """Whether it answers with several outcomes."""

    @property
    def unit(self) -> str:
        """What one case of it is."""
        return "post-decision state" if self.parameters == ("t", "z") else ROLES[self.role]

    @property
    def ignores_t(self) -> bool:
        return "t" in self.unread

    @cached_property
    def is_vectorized(self) -> bool:
        return array_form(self.function) is not None

    @cached_property
    def annotation(self) -> Any:
        """The type that it says it returns."""
        return hints.returned(self.function)

    @property
    def signature(self) -> str:
        """How to write it."""
        own = ("self",) if inspect.ismethod(self.function) else ()
        return f"{self.name}({', '.join((*own, *self.parameters))})"

    @property
    def location(self) -> Location | None:
        return defined_at(self.function, self.name)

    def ask(self, *arguments: object, then: Reader | None = None) -> Any:
        """Its answer, as `read` or else `then` reads it. An exception in either breaks totalitySpec."""
        try:
            return (then or self.read)(self.function(*map(wide, arguments)))
        except (*TOO_LARGE, Violation):
            raise
        except Exception as error:
            raise self.crash(arguments, error) from None

    def case(self, arguments: Arguments) -> dict[str, Any]:
        return {name: value for name, value in zip(self.parameters, arguments, strict=True) if name != "f"}

    def answer(self, case: Case, **seen: Any) -> Answer:
        return Answer(self.name, self.role, case, **seen)

    def violation(
        self, case: Case, text: str, advice: str = "", more: Case | None = None, law: str | None = None
    ) -> Violation:
        """A counterexample that starts with the call at fault. `more` is the rest of its witness."""
        return Violation(
            f"{call(self.name, case)} {text}", {**case, **(more or {})}, self.location, law, advice
        )

    def crash(self, arguments: Arguments, error: Exception) -> Violation:
        """The counterexample to totalitySpec, for a call that raised."""
        advice = (
            f"{self.name} must answer for every argument in its domain. Handle this case, or rule it out."
        )
        if isinstance(error, AssertionError):  # icontract's errors are of this class too
            advice = (
                "If that check is right, mend what breaks it, or rule this case out. Otherwise loosen it."
            )
        elif isinstance(error, TypeError) and takes(self.function, len(arguments)) is False:
            advice = f"It takes the wrong arguments. Write it as {self.signature}."
        case = self.case(arguments)
        violation = self.violation(case, f"raised {describe_error(error)}", advice, law="totalitySpec")
        violation.location = raised_at(error, self.name) or violation.location
        violation.evidence = self.answer(case, raised=True)
        return violation
