"""Attach a law to the function that it specifies, as an icontract postcondition.

The statement of such a law takes the function's arguments and then its `result`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

import icontract

from sdp_contracts.base.types import F, Statement
from sdp_contracts.laws.law import Law

_SPECIFIED: dict[str, Callable[..., object]] = {}
"""For each law that is a contract, the function that carries it."""
_ON_TRIAL: ContextVar[str] = ContextVar("on_trial")
"""While this names a law, a function's other contracts rest, so that each law gets a verdict of its own."""


class BrokenSpec(icontract.ViolationError):
    """A function's result makes the statement of a law false."""


def ensure(law: Law) -> Callable[[F], F]:
    """The postcondition whose condition is this law's statement. It stays on under `python -O`."""

    def condition(_ARGS: tuple[Any, ...], result: object) -> bool:
        return _ON_TRIAL.get(law.name) != law.name or law.holds(*_ARGS, result)

    def attach(function: F) -> F:
        contracted = icontract.ensure(condition, enabled=True, error=lambda: BrokenSpec(law.name))(function)
        _SPECIFIED[law.name] = contracted
        return contracted

    return attach


def predicate(law: Law) -> Statement:
    """What says whether the law holds of a case. For a contract, a case is the arguments of a call."""
    if (function := _SPECIFIED.get(law.name)) is None:
        return law.holds

    @wraps(function)
    def is_kept(*arguments: object) -> bool:
        before = _ON_TRIAL.set(law.name)
        try:
            function(*arguments)
        except BrokenSpec:
            return False
        finally:
            _ON_TRIAL.reset(before)
        return True

    return is_kept
