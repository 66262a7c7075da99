"""One of the user's functions, with the words in which a message speaks of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sdp_contracts.base.errors import TOO_LARGE, Location, Violation
from sdp_contracts.base.types import Arguments
from sdp_contracts.base.widening import wide
from sdp_contracts.introspection.source import defined_at, raised_at
from sdp_contracts.model.answers import Answer
from sdp_contracts.text.display import call, describe_error

Reader: TypeAlias = Callable[[Any], Any]
Case: TypeAlias = Mapping[str, Any]
"""The arguments of a call, by name."""


def as_it_is(answer: object) -> object:
    return answer


@dataclass(frozen=True, eq=False)
class Callback:
    """A function that the user wrote. `ask` calls it, and blames it for whatever it raises."""

    name: str
    function: Callable[..., Any]
    parameters: tuple[str, ...]
    read: Reader = as_it_is
    """Turns an answer into what the package works on."""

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

    def violation(self, case: Case, text: str, more: Case | None = None, law: str | None = None) -> Violation:
        """A counterexample whose message starts with the call that is at fault."""
        return Violation(f"{call(self.name, case)} {text}", {**case, **(more or {})}, self.location, law)

    def crash(self, arguments: Arguments, error: Exception) -> Violation:
        """The counterexample to totalitySpec, for a call that raised."""
        violation = self.violation(
            case := self.case(arguments),
            f"raised {describe_error(error)}\n"
            f"{self.name} must answer for every argument in its domain. Handle this case, or rule it out.",
            law="totalitySpec",
        )
        violation.location = raised_at(error, self.name) or violation.location
        violation.evidence = Answer(self.name, case, raised=True)
        return violation
