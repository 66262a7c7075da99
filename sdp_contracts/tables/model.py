"""A context with its members looked up, and guarded ways to call them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sdp_contracts.base.display import call, described, figure, show
from sdp_contracts.base.errors import LimitExceeded, Location, Violation
from sdp_contracts.base.listing import listed
from sdp_contracts.base.source import defined_at, raised_at
from sdp_contracts.base.values import ValueAlgebra, holds, is_float, number
from sdp_contracts.context import PARAMETERS
from sdp_contracts.measures import Measure
from sdp_contracts.monads import Monad
from sdp_contracts.monads.flat import FlatMonad, is_shipped


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    monad: Monad
    meas: Measure
    callbacks: Mapping[str, Callable[..., Any]]
    """Only those that the user wrote."""
    postulates: Mapping[str, str]
    context: Any = None
    horizon: int = 0
    discount: Any = 1
    algebra: ValueAlgebra[Any] | None = None

    @property
    def vouched(self) -> bool:
        """Whether the measure, and all that it works on, is the package's own."""
        return self.meas._traits.monotone and is_shipped(self.monad) and self.algebra is None

    def where(self, member: str) -> Location | None:
        if member == "meas":
            return defined_at(self.meas, member)
        owner = self.algebra if member in ("plus", "leq") else self.monad
        return defined_at(self.callbacks.get(member) or getattr(owner, member, None), member)

    def case(self, member: str, *arguments: Any) -> dict[str, Any]:
        names = PARAMETERS.get(member, ("a", "b"))
        return {name: value for name, value in zip(names, arguments, strict=True) if name != "f"}

    def violation(
        self, member: str, case: Mapping[str, Any], text: str, more: Mapping[str, Any] | None = None
    ) -> Violation:
        """A counterexample whose message starts with the call that is at fault."""
        return Violation(f"{call(member, case)} {text}", {**case, **(more or {})}, self.where(member))

    def crash(self, member: str, arguments: tuple[Any, ...], error: Exception) -> Violation:
        case = self.case(member, *arguments)
        return Violation(
            f"{call(member, case)} raised {described(error)}\n"
            f"{member} must answer for every argument in its domain. Handle this case, or rule it out.",
            case,
            raised_at(error, member) or self.where(member),
            "totalitySpec",
        )

    def ask(self, member: str, *arguments: Any, then: Callable[[Any], Any] | None = None) -> Any:
        """Call a callback, and `then` on its answer. An exception in either breaks totalitySpec."""
        try:
            answer = (self.callbacks.get(member) or getattr(self.algebra, member))(*arguments)
            return then(answer) if then else answer
        except (LimitExceeded, Violation):
            raise
        except Exception as error:
            raise self.crash(member, arguments, error) from None

    def ask_all(self, member: str, *arguments: Any) -> list[Any]:
        items: list[Any] = self.ask(member, *arguments, then=lambda answer: listed(answer, member))
        return items

    def structure(self, raw: Any) -> Any:
        return self.monad.coerce(raw) if isinstance(self.monad, FlatMonad) else raw

    def value(self, raw: Any) -> Any:
        """The value that `raw` stands for, or None if it is not a finite one."""
        if self.algebra is None:
            return number(raw)
        return None if holds(raw, lambda part: is_float(part) and number(part) is None) else raw

    def terminal(self, x: Any) -> Any:
        if "terminal_value" in self.callbacks:
            return self.ask("terminal_value", x, then=self.value)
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
        return self._leq if self.algebra else operator.le

    def _leq(self, a: Any, b: Any) -> Any:
        return self.ask("leq", a, b, then=bool)

    def measure(self, values: Any, case: Mapping[str, Any]) -> Any:
        """Apply the measure. `case` says where the values arose, should they break measSpec."""
        location = None
        if (stray := self.stray(values)) is not None and self.meas.domain:
            low, high = map(figure, self.meas.domain)
            trouble = f"holds {figure(stray)}, outside the measure's domain from {low} to {high}."
            hint = "Shift or bound the rewards, or widen the domain."
        else:
            hint = "Make it handle these values, or declare those it is for: @measure(domain=(low, high))."
            try:
                raw = self.meas.__wrapped__(values)
            except Violation:
                raise
            except Exception as error:
                trouble, location = f"raised {described(error)}", raised_at(error, "meas")
            else:
                if (result := self.value(raw)) is not None:
                    return result
                trouble = f"returned {show(raw)}, which is not a finite value."
            if self.vouched:
                raise overflow({**case, "values": values})
        origin = f"\nThe problem hands it these values after {call('step', case)}." if case else ""
        raise Violation(
            f"meas({show(values)}) {trouble}{origin}\n{hint}",
            {**case, "values": values},
            location or self.where("meas"),
            "measSpec",
        )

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
