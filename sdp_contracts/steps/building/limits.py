"""The limits on a problem's size, each with its message."""

from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress

from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.types import Arguments
from sdp_contracts.model import Callback
from sdp_contracts.monads.listing import listed

UNSTORED = 100
"""How many times `max_transitions` a problem may have when its steps are not kept."""
WORTH_COUNTING = 1 << 18
"""States or transitions that must be seen before they are taken as a sign of how many are to come."""


def sizes(callback: Callback, cases: Iterable[Arguments]) -> Iterator[int]:
    """How many items each answer has, without keeping any. A fault waits until it is really asked."""
    for arguments in cases:
        size = 0
        with suppress(Exception):
            answer = callback.function(*arguments)
            size = len(answer if isinstance(answer, Sized) else listed(answer, callback.name))
        yield size


def limit_transitions(size: int) -> None:
    enforce_limit("max_transitions", size, "The problem has more than {} transitions to store.")


def limit_work(size: int) -> None:
    what = f"The problem has more than {UNSTORED} times {{}} transitions to work through, over all its steps."
    enforce_limit("max_transitions", -(-size // UNSTORED), what)


def limit_values(size: int) -> None:
    enforce_limit("max_values", size, "The problem has more than {} states, counted over all its steps.")


def limit_exploration(size: int, t: int) -> None:
    enforce_limit("max_states", size, f"Exploring finds more than {{}} states at step {t}.")
