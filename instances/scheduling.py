"""Order jobs on one machine so that they finish as little late as possible."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sdp_contracts import DeterministicProblem, ValueAlgebra


class Job(NamedTuple):
    hours: int
    due: int
    fine: int
    """For each hour that it is late."""


JOBS = {
    "cut": Job(4, 6, 2),
    "drill": Job(2, 4, 1),
    "weld": Job(6, 9, 4),
    "paint": Job(3, 8, 1),
    "pack": Job(1, 7, 3),
}


@dataclass(frozen=True)
class Scheduling(DeterministicProblem[frozenset[str], str]):
    """The state is the set of finished jobs, and the aim is the lowest total of fines."""

    horizon: int = len(JOBS)

    def initial_states(self) -> list[frozenset[str]]:
        return [frozenset()]

    def controls(self, t: int, done: frozenset[str]) -> list[str]:
        return [name for name in JOBS if name not in done]

    def step(self, t: int, done: frozenset[str], name: str) -> frozenset[str]:
        return done | {name}

    def reward(self, t: int, done: frozenset[str], name: str, done_after: frozenset[str]) -> Any:
        clock = sum(JOBS[finished].hours for finished in done_after)
        return -JOBS[name].fine * max(clock - JOBS[name].due, 0)


class FewestLateJobs(Scheduling):
    """Lexicographic values: first as few late jobs as possible, and among those the lowest fines."""

    values = ValueAlgebra[tuple[int, int]](
        zero=(0, 0), plus=lambda a, b: (a[0] + b[0], a[1] + b[1]), leq=lambda a, b: a <= b
    )

    def reward(self, t: int, done: frozenset[str], name: str, done_after: frozenset[str]) -> tuple[int, int]:
        loss = super().reward(t, done, name, done_after)
        return -1 if loss else 0, loss
