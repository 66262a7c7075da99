"""The limits on a problem's size, each with its message."""

import numpy as np

from sdp_contracts.base.errors import LimitExceeded
from sdp_contracts.base.options import enforce_limit

UNSTORED = 100
"""How many times `max_transitions` a problem may have when its steps are not kept."""


def limit_transitions(size: int) -> None:
    enforce_limit("max_transitions", size, "The problem has more than {} transitions to store.")


def limit_pairs(size: int) -> None:
    enforce_limit("max_transitions", size, "The problem has more than {} state-control pairs to store.")


def limit_work(size: int) -> None:
    what = f"The problem has more than {UNSTORED} times {{}} transitions to work through, over all its steps."
    enforce_limit("max_transitions", -(-size // UNSTORED), what)


def limit_values(size: int) -> None:
    enforce_limit("max_values", size, "The problem has more than {} states, counted over all its steps.")


def limit_exploration(size: int, t: int) -> None:
    enforce_limit("max_states", size, f"Exploring finds more than {{}} states at step {t}.")


def require_memory(size: int, what: str, advice: str = "Use fewer states or steps.") -> None:
    """Refuse work that needs more bytes than the system will grant. Asking touches none of them."""
    try:
        np.empty(min(size, 1 << 62) if size > 1 << 28 else 0, np.uint8)
    except MemoryError:
        raise LimitExceeded(
            f"{what} needs about {size / 10**9:,.1f} GB, which is more memory than this process can have.\n"
            + advice
        ) from None
