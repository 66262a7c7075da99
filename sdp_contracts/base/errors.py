"""The exceptions. `IllPosedProblem` lives beside the report that it carries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sdp_contracts.base.pickling import stored


@stored
class SdpError(Exception):
    """The base of every error that this package raises on purpose."""


@stored
class MalformedProblem(SdpError, TypeError, ValueError):
    """A member is missing, misspelt or of the wrong kind, so no law can be checked."""


@stored
class BadArgument(SdpError, TypeError, ValueError):
    """What was passed for `vary`, or to `verify`, leaves nothing that could be checked."""


@stored
class LimitExceeded(SdpError):
    """The work is larger than a stated limit allows."""


@stored
class TooManyTrajectories(LimitExceeded):
    """There are too many trajectories, or totals, to list."""


@stored
class NoTrajectories(SdpError, TypeError):
    """An interpolated problem moves between its states, so its trajectories cannot be listed."""


TOO_LARGE = (LimitExceeded, MemoryError)
"""What a callback may raise without being at fault: it was only running when the room ran out."""


@stored
class WorkerError(SdpError):
    """Work could not be sent to other processes, or did not come back."""


@stored
class BadControl(SdpError, ValueError):
    """A policy chose a control that is not open, that can lead to a dead end, or at random."""


@stored
class BadHistory(SdpError, ValueError):
    """A history to be replayed is of the wrong length, or has a gap."""


@stored
class NotReachable(SdpError, LookupError):
    """No policy leads to this state at this step."""


@stored
class NotViable(SdpError, LookupError):
    """No policy is sure to last from this state to the horizon."""

    steps_possible: int
    """How many steps the best policy can guarantee."""
    path: tuple[Any, ...]
    """The states along one way into the dead end."""
    probability: float | None
    """For a stochastic problem, the best achievable probability of lasting."""


@stored
class Location(NamedTuple):
    """A line of the user's code, and the member that it belongs to."""

    path: str
    line: int
    member: str


class Count(NamedTuple):
    """How widespread a fault is. The `sentence` has a place for each of the two numbers."""

    wrong: int
    tried: int
    unit: str
    sentence: str = "It is wrong in {} of {}."

    def __str__(self) -> str:
        return self.sentence.format(f"{self.wrong:,}", f"{self.tried:,} {self.unit}{'s' * (self.tried != 1)}")


@dataclass(eq=False)
class Violation(Exception):
    """A counterexample on its way to a verdict. To change a part of it, use `dataclasses.replace`."""

    facts: str
    """What went wrong, in the user's own values."""
    witness: Mapping[str, Any]
    """The case, by the names of its parts."""
    location: Location | None = None
    law: str | None = None
    """Set if the raiser knows which law it breaks."""
    advice: str = ""
    count: Count | None = None
    evidence: Any = None
    """What a screen or a guard saw, so that the law's own statement can judge it."""

    def __str__(self) -> str:
        return "\n".join(str(part) for part in (self.facts, self.count, self.advice) if part)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.facts, self.witness), vars(self)


@stored
class ModelWarning(UserWarning):
    """A model breaks no law, and is still probably not what was meant.

    Attributes:
        code: Its kind, such as "dead-ends". List it in `expected_warnings` if the model means it.
        message: What was found, and what to do about it.
        location: The path, line and member of the user's code that it is about, if there is one.
    """

    def __init__(self, code: str, message: str, location: Location | None = None) -> None:
        super().__init__(code, message, location)
        self.code, self.message, self.location = code, message, location

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelWarning) and self.args == other.args

    def __hash__(self) -> int:
        return hash(self.args)
