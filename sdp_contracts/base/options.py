"""Size limits and parallelism, set for a block of code because constructors belong to the user."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from sdp_contracts.base.errors import LimitExceeded


@dataclass(frozen=True)
class Options:
    """The settings in force. `options` describes them."""

    max_states: int = 5_000_000
    max_transitions: int = 100_000_000
    max_horizon: int = 1_000_000
    max_values: int = 500_000_000
    max_trajectories: int = 1_000_000
    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "scheduler" or (name, value) == ("jobs", -1):
                continue
            if type(value) is not int or value < 1:
                also = " (or -1 for every core)" if name == "jobs" else ""
                raise ValueError(f"{name} must be a whole number from 1 up{also}, not {value!r}")

    @property
    def parallel(self) -> bool:
        return self.jobs != 1 or self.scheduler is not None


CURRENT: ContextVar[Options] = ContextVar("options", default=Options())  # noqa: B039 (it is frozen)
LOG = logging.getLogger("sdp_contracts")
"""Says, at the level INFO, when work will take long. The command line shows it on stderr."""
PROGRESS: ContextVar[Callable[[str, float], None] | None] = ContextVar("progress", default=None)


@contextmanager
def set_within(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def options(
    *,
    max_states: int | None = None,
    max_transitions: int | None = None,
    max_horizon: int | None = None,
    max_values: int | None = None,
    max_trajectories: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> AbstractContextManager[None]:
    """Change limits, or spread tabulation over processes, inside a `with` block. None changes nothing.

    Args:
        max_states: States in one step.
        max_transitions: Transitions held in memory at once.
        max_horizon: Steps.
        max_values: States, counted over all steps.
        max_trajectories: Trajectories that `Solution.trajectories` will list.
        jobs: Processes to share slow callbacks among, or -1 for every core.
        scheduler: The address of a Dask scheduler to send the work to.

    Raises:
        ValueError: If a limit is not a whole number from 1 up.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    return set_within(CURRENT, replace(CURRENT.get(), **given))


def enforce_limit(limit: str, size: int, what: str, error: type[LimitExceeded] = LimitExceeded) -> None:
    """Refuse `size` if it is over the named limit. `what` has a `{}` for the limit's value."""
    most = getattr(CURRENT.get(), limit)
    if size > most:
        flag = "" if limit == "max_trajectories" else f" or --{limit.replace('_', '-')}"
        raise error(
            what.replace("{}", f"{most:,}", 1)
            + f"\nIf that is intended, raise the limit with options({limit}=...){flag}."
        )


def progress(task: str, share: float) -> None:
    """Tell whoever draws a progress bar that this share of the task is done."""
    if listener := PROGRESS.get():
        listener(task, share)
