"""The result of a simulation or a replay."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any, Generic, NamedTuple

import numpy as np

from sdp_contracts.base.limits import FEWER, require_memory
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.types import Array, Indices, X, Y
from sdp_contracts.base.values import objects
from sdp_contracts.solving.data_frames import columns_of
from sdp_contracts.spaces import Coded
from sdp_contracts.text.display import count, figure, label
from sdp_contracts.text.markup import html_table

QUANTILES = 0.05, 0.25, 0.5, 0.75, 0.95


class PathStep(NamedTuple):
    """The paths that take one step, in ascending order, and what happens on each."""

    paths: Indices
    state: Coded
    control: Coded
    noise: Coded
    next_state: Coded
    reward: Coded


class Course(NamedTuple):
    """What a `Paths` is made of."""

    name: str
    word: str
    """What a step pays: a reward, or a cost."""
    remark: str
    """How the outcomes came about, if not by their probabilities."""
    first: int
    horizon: int
    steps: list[PathStep]
    ends: list[tuple[Indices, Coded]]
    """Some paths, and the state in which each ends."""
    clipped: dict[str, int]
    """For each end of the grid that clips, the steps that were clipped there."""


@stored
class Paths(Generic[X, Y]):
    """Runs of a policy, from `Solution.simulate` or `Solution.replay`. It prints as a summary.

    Attributes:
        totals: An array of each path's total reward, or in a problem of costs its total cost. It is
            discounted to the first step, and includes the terminal value of the true final state.
    """

    def __init__(self, course: Course, totals: Array) -> None:
        self._course, self.totals = course, totals

    def __len__(self) -> int:
        return len(self.totals)

    @cached_property
    def final_states(self) -> list[X]:
        """The state in which each path ends, by `STOP` or at the horizon."""
        states = np.empty(len(self), object)
        for paths, some in self._course.ends:
            states[paths] = objects(some.take())
        return list(states)

    def to_columns(self) -> dict[str, Any]:
        """A dict of columns for `pandas.DataFrame` or `polars.DataFrame`, with a row for each step taken.

        They are `path`, `t`, `state`, `control`, `noise`, `next_state`, and that step's whole undiscounted
        `reward` or `cost`. Rows are in order of path, and then of t. A value with fields is replaced by a
        column for each, named like `state_stock` or `control_0`. For a `step`, the noise is the next state.

        Raises:
            LimitExceeded: If the table would not fit in memory.
        """
        course, lengths = self._course, self._lengths()
        rows = int(lengths.sum())
        require_memory(80 * rows, f"A table of {count(rows, 'row')}", FEWER)
        starts, order, done = lengths.cumsum() - lengths, np.empty(rows, np.intp), 0
        for i, step in enumerate(course.steps):
            order[starts[step.paths] + i] = np.arange(done, done := done + len(step.paths))
        columns: dict[str, Any] = {
            "path": np.arange(len(self)).repeat(lengths),
            "t": np.arange(course.first, course.first + rows) - starts.repeat(lengths),
        }
        for field in PathStep._fields[1:]:
            runs = [getattr(step, field) for step in course.steps]
            columns |= columns_of(course.word if field == "reward" else field, runs, order)
        return columns

    def _lengths(self) -> Indices:
        lengths = np.zeros(len(self), np.int64)
        for step in self._course.steps:
            lengths[step.paths] += 1
        return lengths

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A title, and some figures with their names."""
        course, n = self._course, len(self)
        title = f"{count(n, 'path')} of {course.name} from step {course.first}{course.remark}"
        figures = _figures(self.totals, f"total {course.word}")
        if early := np.count_nonzero(self._lengths() < course.horizon - course.first):
            figures.append(("stopped early", f"{early:,}"))
        taken = sum(len(step.paths) for step in course.steps)
        counts = [f"at {end}: {n:,} of {count(taken, 'step')}" for end, n in course.clipped.items()]
        return title, figures + [("clipped", text) for text in counts]

    def __repr__(self) -> str:
        title, figures = self._summary()
        width = max(len(name) for name, _ in figures)
        return "\n".join([title, *(f"  {name:{width}}  {text}" for name, text in figures)])

    def _repr_html_(self) -> str:
        title, figures = self._summary()
        names, texts = zip(*figures, strict=True)
        return html_table(title, names, [texts])


def _figures(totals: Array, total: str) -> list[tuple[str, str]]:
    if totals.dtype == object:
        commonest = Counter(map(label, totals.tolist())).most_common(3)
        return [(f"{total} {text}", count(n, "path")) for text, n in commonest]
    if len(totals) == 1:
        return [(total, figure(totals[0], 6))]
    error = (totals - totals[0]).std(ddof=1) / len(totals) ** 0.5  # exactly 0 where all are equal
    quantiles = zip(QUANTILES, np.quantile(totals, QUANTILES, method="inverted_cdf"), strict=True)
    return [
        (f"mean {total}", figure(totals.mean(), 6)),
        ("standard error", figure(error, 3)),
        ("quantiles", ", ".join(f"{share:.0%}: {figure(value, 5)}" for share, value in quantiles)),
    ]


def course_of(paths: Paths[X, Y]) -> Course:
    return paths._course
