"""The answer of `controls` that ends the process."""

from collections.abc import Iterator
from typing import Final, Never

from sdp_contracts.base.pickling import stored

HOW_TO_END = "Lead to a state that stands for having stopped, and return STOP from controls() there."


@stored
class Stop:
    """Return `STOP` from `controls(t, x)` to end the process in x.

    The state is then worth `terminal_value(x)`, or `terminal_cost(x)`, just as at the horizon. No controls at
    all, `[]`, means something else: a dead end, which every policy must avoid.

    It iterates as no controls, so `Iterable[int]` is the right annotation for a `controls` that can stop.
    """

    def __iter__(self) -> Iterator[Never]:
        return iter(())

    def __repr__(self) -> str:
        return "STOP"

    def __reduce__(self) -> str:
        """Tells the digest of a problem that there is only one."""
        return "STOP"


STOP: Final = Stop()
