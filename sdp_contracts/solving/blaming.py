"""Find which of many paths or rows an error is about."""

from __future__ import annotations

from collections.abc import Callable

from sdp_contracts.base.errors import LimitExceeded, SdpError, Violation
from sdp_contracts.base.types import Indices, R
from sdp_contracts.steps import ProblemChanged, in_a_query


def blaming(t: int, paths: Indices, work: Callable[[slice], R], place: str = "On path") -> R:
    """Do some work for these paths or rows. An error names the first of them that is at fault."""
    try:
        return work(slice(None))
    except (LimitExceeded, ProblemChanged):  # these are no fault of a path
        raise
    except (SdpError, Violation) as fault:
        error = in_a_query(fault)
    low, high = 0, len(paths)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _fault(work, slice(low, middle)) else (middle, high)
    if alone := _fault(work, slice(low, high)):
        raise prefixed(f"{place} {paths[low]} at step {t}: ", alone)
    raise prefixed(f"At step {t}: ", error)


def _fault(work: Callable[[slice], object], some: slice) -> SdpError | None:
    try:
        work(some)
    except (SdpError, Violation) as fault:
        return in_a_query(fault)
    return None


def prefixed(text: str, error: SdpError) -> SdpError:
    """The same error, of its own class and with its attributes, with a message that starts so."""
    error.args = (f"{text}{error}",)
    return error.with_traceback(None)
