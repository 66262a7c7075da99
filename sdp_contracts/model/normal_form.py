"""A context with its members looked up, and guarded ways to call them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, Location, Violation
from sdp_contracts.base.widening import wide
from sdp_contracts.context import PARAMETERS
from sdp_contracts.introspection.source import defined_at, raised_at
from sdp_contracts.model.answers import Answer
from sdp_contracts.model.objective import Objective
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import call, describe_error


@dataclass(frozen=True, eq=False)
class Model:
    """All that is known of a problem before any callback is asked."""

    name: str
    monad: FullMonad
    objective: Objective
    callbacks: Mapping[str, Callable[..., Any]]
    """Only those that the user wrote, and that the problem's form uses."""
    postulates: Mapping[str, str]
    context: Any = None
    horizon: int = 0

    @property
    def has_noise(self) -> bool:
        return "noise" in self.callbacks

    @property
    def step_member(self) -> str:
        """The callback that returns a structure of the monad."""
        return "noise" if self.has_noise else "step"

    @property
    def move_member(self) -> str:
        """The callback that gives next states."""
        return "transition" if self.has_noise else "step"

    @property
    def reward_member(self) -> str:
        return self.objective.words.reward

    @property
    def terminal_member(self) -> str:
        return self.objective.words.terminal

    def where(self, member: str) -> Location | None:
        if member == "meas":
            return self.objective.location
        owner = self.objective.algebra if member in ("plus", "leq") else self.monad.given
        return defined_at(self.callbacks.get(member) or getattr(owner, member, None), member)

    def advised(self, kind: str, message: str) -> str:
        """The message about a law or a warning, with an adapter's advice in the place of its last line."""
        advice = getattr(self.context, "_advice", {}).get(kind)
        return f"{message.rpartition(chr(10))[0] or message}\n{advice}" if advice else message

    def parameters(self, member: str) -> tuple[str, ...]:
        if self.has_noise and member == self.reward_member:
            return *PARAMETERS["transition"], "x_next"
        return PARAMETERS[member]

    def case(self, member: str, *arguments: Any) -> dict[str, Any]:
        names = self.parameters(member)
        return {name: value for name, value in zip(names, arguments, strict=True) if name != "f"}

    def violation(
        self,
        member: str,
        case: Mapping[str, Any],
        text: str,
        more: Mapping[str, Any] | None = None,
        law: str | None = None,
    ) -> Violation:
        """A counterexample whose message starts with the call that is at fault."""
        return Violation(f"{call(member, case)} {text}", {**case, **(more or {})}, self.where(member), law)

    def crash(self, member: str, arguments: tuple[Any, ...], error: Exception) -> Violation:
        case = self.case(member, *arguments)
        violation = Violation(
            f"{call(member, case)} raised {describe_error(error)}\n"
            f"{member} must answer for every argument in its domain. Handle this case, or rule it out.",
            case,
            raised_at(error, member) or self.where(member),
            "totalitySpec",
        )
        violation.evidence = Answer(member, case, raised=True)
        return violation

    def ask(self, member: str, *arguments: Any, then: Callable[[Any], Any] | None = None) -> Any:
        """Call a callback, and `then` on its answer. An exception in either breaks totalitySpec."""
        try:
            answer = self.callbacks[member](*map(wide, arguments))
            return then(answer) if then else answer
        except (*TOO_LARGE, Violation):
            raise
        except Exception as error:
            raise self.crash(member, arguments, error) from None

    def ask_all(self, member: str, *arguments: Any) -> list[Any]:
        items: list[Any] = self.ask(member, *arguments, then=lambda answer: listed(answer, member))
        return items

    def step(self, t: int, x: Any, y: Any) -> Any:
        """The structure of next states, whichever form the problem is written in."""
        drawn = self.ask(self.step_member, t, x, y, then=self.monad.coerce)
        return self.monad.fmap(partial(self.ask, "transition", t, x, y), drawn) if self.has_noise else drawn

    def terminal(self, x: Any) -> Any:
        if self.terminal_member in self.callbacks:
            return self.ask(self.terminal_member, x, then=self.objective.value)
        return self.objective.zero
