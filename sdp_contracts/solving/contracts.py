"""The paper's proof arguments, as icontract contracts. They stay on under `python -O`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import icontract

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import F


class BrokenContract(Violation, icontract.ViolationError):
    """A contract of the literal solver does not hold."""


def _error(name: str, law: str, member: str) -> Callable[..., BrokenContract]:
    def error(self: Any, _ARGS: tuple[Any, ...]) -> BrokenContract:
        given = ", ".join(repr(argument) for argument in _ARGS[1:] if not callable(argument))
        text = f"The literal solver's contract {name} does not hold for the arguments {given}."
        return BrokenContract(text, {"contract": name}, self.model.where(member), law)

    return error


def require(name: str, condition: Callable[..., Any]) -> Callable[[F], F]:
    """A precondition. The solver itself is at fault if it breaks."""
    return icontract.require(condition, enabled=True, error=_error(name, "tabulationLemma", "step"))


def ensure(name: str, condition: Callable[..., Any], blame: str | None = None) -> Callable[[F], F]:
    """A postcondition. With `blame`, it is the law of that name, which the user's member must meet."""
    error = _error(name, name, blame) if blame else _error(name, "tabulationLemma", "step")
    return icontract.ensure(condition, enabled=True, error=error)
