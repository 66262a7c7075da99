"""Report a broken contract of the literal solver under the law that it stands for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from icontract import ViolationError

from sdp_contracts.base.errors import Violation
from sdp_contracts.tables.model import Model

_LAWS = {"MaxSpec:": ("MaxSpec", "max"), "ArgmaxSpec:": ("ArgmaxSpec", "argmax")}


@contextmanager
def blaming(model: Model) -> Iterator[None]:
    try:
        yield
    except ViolationError as error:
        text = str(error).split("\n", 1)[-1]
        law, member = _LAWS.get(text.split(" ", 1)[0], ("tabulationLemma", "step"))
        details = "\n".join(
            line for line in text.split("\n") if line.startswith(("t was", "x was", "result was"))
        )
        message = f"The literal solver's contract {text.split(':', 1)[0]} does not hold.\n{details}"
        raise Violation(message, {"contract": text.split(":", 1)[0]}, model.where(member), law) from None
