"""Which warnings there are, which of them a problem expects, and how the rest reach the user."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar

from sdp_contracts.base.errors import MalformedProblem, ModelWarning
from sdp_contracts.base.options import set_within
from sdp_contracts.introspection.source import users_line
from sdp_contracts.model import Model
from sdp_contracts.text.display import show

CODES = (
    "dead-ends", "near-duplicate-states", "initial-weights", "discount-above-one", "unused-member",
    "measure-tolerance", "ignores-probabilities", "bare-string", "swapped-pairs", "lottery-as-risk",
    "frozen-default", "argument-type", "ignored-interpolation", "discount-is-a-rate",
    "discount-compounded",
)  # fmt: skip

_REPORTED_ELSEWHERE: ContextVar[bool] = ContextVar("reported_elsewhere", default=False)


def expected(model: Model) -> Collection[str]:
    codes = getattr(model.context, "expected_warnings", ())
    if (
        isinstance(codes, str)
        or not isinstance(codes, Collection)
        or any(code not in CODES for code in codes)
    ):
        raise MalformedProblem(
            f"{model.name}.expected_warnings must be a set of codes, as in {{'dead-ends'}}, "
            f"not {show(codes)}.\n"
            f"The codes are: {', '.join(CODES)}."
        )
    return codes


def unexpected(model: Model, found: Iterable[ModelWarning]) -> tuple[ModelWarning, ...]:
    """Those that the problem does not say it means, each at a line of the user's own."""
    owner = type(model.context)
    return tuple(
        ModelWarning(w.code, w.message, users_line(w.location, owner))
        for w in found
        if w.code not in expected(model)
    )


def issue(found: Iterable[ModelWarning]) -> None:
    """Hand them to Python's `warnings`."""
    if _REPORTED_ELSEWHERE.get():
        return
    for warning in found:
        path, line, _ = warning.location or ("<model>", 0, "")
        warnings.warn_explicit(ModelWarning(*warning.args), ModelWarning, path, line)


def reported_elsewhere() -> AbstractContextManager[None]:
    """In this block a constructor issues no warnings, because the caller shows the report's."""
    return set_within(_REPORTED_ELSEWHERE, True)
