"""A context with its members looked up, and guarded ways to call them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from sdp_contracts.base.errors import TOO_LARGE, Location, Violation
from sdp_contracts.base.values import ValueAlgebra, holds, is_float, number
from sdp_contracts.base.widening import wide
from sdp_contracts.context import PARAMETERS
from sdp_contracts.introspection.source import defined_at, raised_at
from sdp_contracts.measures import Measure
from sdp_contracts.model.answers import Answer
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import call, describe_error, figure, show


@dataclass(frozen=True, eq=False)
class Model:
    """All that is known of a problem before any callback is asked."""

    name: str
    monad: FullMonad
    meas: Measure
    callbacks: Mapping[str, Callable[..., Any]]
    """Only those that the user wrote, and that the problem's form uses."""
    postulates: Mapping[str, str]
    context: Any = None
    horizon: int = 0
    discount: Any = 1
    algebra: ValueAlgebra[Any] | None = None
    costs: bool = False
    """Lower values are better. They are stored, measured and shown in the user's own sign."""
    unfitted: Measure | None = None
    """The measure as the user gave it."""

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
        return "cost" if self.costs else "reward"

    @property
    def terminal_member(self) -> str:
        return "terminal_cost" if self.costs else "terminal_value"

    @property
    def measure_is_builtin(self) -> bool:
        """Whether the measure, and all that it works on, is the package's own."""
        return self.meas._traits.monotone and self.monad.is_shipped and self.algebra is None

    def where(self, member: str) -> Location | None:
        if member == "meas":
            return defined_at(self.meas, member)
        owner = self.algebra if member in ("plus", "leq") else self.monad.given
        return defined_at(self.callbacks.get(member) or getattr(owner, member, None), member)

    def advised(self, kind: str, message: str) -> str:
        """The message about a law or a warning, with an adapter's advice in the place of its last line."""
        advice = getattr(self.context, "_advice", {}).get(kind)
        return f"{message.rpartition(chr(10))[0] or message}\n{advice}" if advice else message

    def parameters(self, member: str) -> tuple[str, ...]:
        if self.has_noise and member == self.reward_member:
            return *PARAMETERS["transition"], "x_next"
        return PARAMETERS.get(member, ("a", "b"))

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
            answer = (self.callbacks.get(member) or getattr(self.algebra, member))(*map(wide, arguments))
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

    def value(self, raw: Any) -> Any:
        """The value that `raw` stands for, or None if it is not a finite one."""
        if self.algebra is None:
            return number(raw)
        return None if holds(raw, lambda part: is_float(part) and number(part) is None) else raw

    def terminal(self, x: Any) -> Any:
        if self.terminal_member in self.callbacks:
            return self.ask(self.terminal_member, x, then=self.value)
        return self.algebra.zero if self.algebra else 0

    def plus(self, reward: Any, value: Any) -> Any:
        if self.algebra:
            return self.ask("plus", reward, value)
        try:
            return reward + value if self.discount == 1 else reward + self.discount * value
        except OverflowError:
            raise overflow({"reward": reward, "value": value}) from None

    @property
    def leq(self) -> Callable[[Any, Any], Any]:
        """`leq(a, b)` is true if b is at least as good as a."""
        return self._leq if self.algebra else operator.ge if self.costs else operator.le

    def ties(self, a: Any, b: Any) -> bool:
        return bool(self.leq(a, b) and self.leq(b, a))

    def _leq(self, a: Any, b: Any) -> Any:
        return self.ask("leq", a, b, then=bool)

    def measure(self, values: Any, case: Mapping[str, Any]) -> Any:
        """Apply the measure. `case` says where the values arose, should they break measSpec."""
        location = None
        if (stray := self.stray(values)) is not None and self.meas.domain:
            low, high = map(figure, self.meas.domain)
            trouble = f"holds {figure(stray)}, outside the measure's domain from {low} to {high}."
            hint = f"Shift or bound the {self.reward_member}s, or widen the domain."
        else:
            hint = "Make it handle these values, or declare those it is for: @measure(domain=(low, high))."
            try:
                raw = self.meas.__wrapped__(values)
            except (*TOO_LARGE, Violation):
                raise
            except Exception as error:
                trouble, location = f"raised {describe_error(error)}", raised_at(error, "meas")
            else:
                if (result := self.value(raw)) is not None:
                    return result
                trouble = f"returned {show(raw)}, which is not a finite value."
            if self.measure_is_builtin:
                raise overflow({**case, "values": values})
        origin = f"\nThe problem hands it these values after {call(self.step_member, case)}." if case else ""
        violation = Violation(
            f"meas({show(values)}) {trouble}{origin}\n{hint}",
            {**case, "values": values},
            location or self.where("meas"),
            "measSpec",
        )
        violation.evidence = (values,)
        raise violation

    def stray(self, values: Any) -> Any:
        if self.meas.domain is None:
            return None
        low, high = self.meas.domain
        return next((v for v in self.monad.support(values) if not low <= v <= high), None)


def overflow(case: Mapping[str, Any]) -> Violation:
    return Violation(
        f"Values grow too large for a float at {call('', case)}.\n"
        "Scale the rewards down, or use integers and Fractions throughout.",
        case,
        law="measSpec",
    )
