"""Simulate and replay: check the request, run the paths, and add up their totals."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.limits import require_room
from sdp_contracts.base.types import Array, State, Weight
from sdp_contracts.solving.blaming import prefixed
from sdp_contracts.solving.entries import Reader
from sdp_contracts.solving.paths.histories import Recorded, reader_of
from sdp_contracts.solving.paths.layouts import HistoryLayout
from sdp_contracts.solving.paths.paths import Course, Paths
from sdp_contracts.solving.paths.runs import DrawnOutcomes, Runs, Seed
from sdp_contracts.solving.policies import Policy
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing, landing_of
from sdp_contracts.steps import Asking, Snapshot, locate
from sdp_contracts.text.display import count, show


def simulate(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, starts: list[tuple[State, Weight]],
    n: int, t: int, seed: Seed,
) -> Paths[Any, Any]:  # fmt: skip
    if not _is_whole(n, 1):
        raise ValueError(f"n must be a whole number from 1 up, not {show(n)}")
    if not (_is_whole(seed, 0) or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
        raise ValueError(
            f"seed must be a whole number from 0 up, or a NumPy Generator or SeedSequence, not {show(seed)}"
        )
    points, chances = zip(*starts, strict=True)
    where, source, monad = _landing(whole, t, points), DrawnOutcomes(int(n), seed), whole.model.monad
    _require_room(whole, int(n), t)
    where = where.part(source.among(np.array(chances)))
    with _asking(whole, snapshot, t) if whole.domain.tables.interpolates else nullcontext() as asking:
        (runs := Runs(whole, policy, asking, source)).run(t, where)
    how = f"by {monad.weight_name}" if monad.has_weights else "evenly"
    return _paths(runs, t, "" if monad.weights_add_up or monad.is_certain else f", with outcomes drawn {how}")


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool) and bool(value >= least)


def replay(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, start: State, histories: object, t: int
) -> Paths[Any, Any]:
    where, steps = _landing(whole, t, [start]), whole.domain.tables.steps[t:]
    may_stop = any(step.choices.may_stop for step in set(steps))
    reader = reader_of(steps[0]) if steps else Reader([], "noise")
    layout = HistoryLayout(t, whole.model.horizon, may_stop, reader, partial(_require_room, whole, t=t))
    rows = layout.rows(histories)
    with _asking(whole, snapshot, t) as asking:
        runs = Runs(whole, policy, asking, Recorded(whole, asking, rows, t))
        runs.run(t, where.part(np.zeros(len(rows), np.intp)))
    return _paths(runs, t, ", replayed")


def _asking(whole: Solved, snapshot: Snapshot, first: int) -> AbstractContextManager[Asking]:
    return snapshot.asking(whole.model, whole.domain.tables, range(first, whole.model.horizon + 1))


def _landing(whole: Solved, t: int, starts: Sequence[State]) -> Landing:
    try:
        for x in starts:
            locate(whole.domain, whole.model.monad, t, x)
    except SdpError as error:
        raise prefixed("No path can start there. ", error) from None
    return landing_of(whole.domain.tables.spaces[t], starts)


def _require_room(whole: Solved, n: int, t: int) -> None:
    tables, steps = whole.domain.tables, whole.model.horizon - t
    what = f"{count(n, 'path')} of {count(steps, 'step')}"
    axes = max(len(space.lattice.axes) if space.lattice else 0 for space in set(tables.spaces))
    outcomes = tables.widest if axes else 0
    per_path = (steps + outcomes + 4) * (36 + 8 * axes)  # every step is kept, and one is being built
    require_room(n, steps, per_path, what)


def _paths(runs: Runs, first: int, remark: str) -> Paths[Any, Any]:
    model = runs.whole.model
    steps = [leg.step for leg in runs.legs]
    ends = [(end.paths, end.states) for end in runs.ends]
    word = model.objective.words.reward
    course = Course(model.name, word, remark, first, model.horizon, steps, ends, dict(runs.clipped))
    return Paths(course, _totals(runs, first))


def _totals(runs: Runs, first: int) -> Array:
    """They are added up from the last step, as a value is: in floats, where those can hold them."""
    objective, n = runs.whole.model.objective, sum(len(end.paths) for end in runs.ends)
    largest = (tables.largest for tables in [runs.tables])  # an algebra has none, and does not ask for it
    in_floats = objective.fit_in_floats(largest)
    totals: Array = np.empty(n, float if in_floats else object)
    for end in runs.ends:
        totals[end.paths] = end.values
    for t, (step, paid, rewards) in reversed(list(enumerate(runs.legs, first))):
        some = slice(None) if len(step.paths) == n else step.paths
        worths = objective.at(t).plus_each(rewards, totals[some])
        totals[some] = worths if paid is None else objective.add_each(paid, worths)
    return totals
