"""Simulate and replay: check the request, run the paths, and add up their totals."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.errors import BadHistory
from sdp_contracts.base.limits import require_room
from sdp_contracts.base.types import Array, State, Weight
from sdp_contracts.base.values import unhashable
from sdp_contracts.solving.blaming import prefixed
from sdp_contracts.solving.entries import Reader, entries_of
from sdp_contracts.solving.given_states import GivenStates, located
from sdp_contracts.solving.given_tables import is_a_row
from sdp_contracts.solving.paths.histories import Recorded, reader_of
from sdp_contracts.solving.paths.layouts import HistoryLayout
from sdp_contracts.solving.paths.paths import Course, Paths
from sdp_contracts.solving.paths.runs import DrawnOutcomes, Runs, Seed, Tastes
from sdp_contracts.solving.picking import Policy
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing
from sdp_contracts.steps import Asking, Snapshot
from sdp_contracts.text.display import count, show

ONE_START = (
    "start is a single state, or a distribution to simulate from. For a path from each of many, pass starts=."
)

Starts = list[tuple[State, Weight]] | GivenStates
"""Points with the chance of each, from which every path's start is drawn. Or one point for each path."""


def simulate(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, starts: Starts, n: Any, t: int, seed: Seed
) -> Paths[Any, Any]:
    if not _is_whole(n, 1):
        raise ValueError(f"n must be a whole number from 1 up, not {show(n)}")
    rng = _generator(seed)
    where, source, monad = _landing(whole, t, starts), DrawnOutcomes(int(n), rng), whole.model.monad
    tastes = Tastes(rng)
    _require_room(whole, int(n), t)
    # The draw is made in either case, so that a path's random numbers do not depend on how it starts.
    drawn = source.among(np.array([p for _, p in starts] if isinstance(starts, list) else [1]))
    where = where.part(drawn) if isinstance(starts, list) else where
    with _asking(whole, snapshot, t) if whole.domain.tables.interpolates else nullcontext() as asking:
        (runs := Runs(whole, policy, asking, source, tastes)).run(t, where)
    how = f"by {monad.weight_name}" if monad.has_weights else "evenly"
    return _paths(runs, t, "" if monad.weights_add_up or monad.is_certain else f", with outcomes drawn {how}")


def _generator(seed: Seed) -> np.random.Generator:
    if not (_is_whole(seed, 0) or isinstance(seed, np.random.Generator | np.random.SeedSequence)):
        raise ValueError(
            f"seed must be a whole number from 0 up, or a NumPy Generator or SeedSequence, not {show(seed)}"
        )
    return np.random.default_rng(seed)


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool) and bool(value >= least)


def replay(
    whole: Solved,
    policy: Policy | None,
    snapshot: Snapshot,
    starts: Starts,
    histories: object,
    t: int,
    seed: Seed,
) -> Paths[Any, Any]:
    rng, where, steps = _generator(seed), _landing(whole, t, starts), whole.domain.tables.steps[t:]
    may_stop = any(step.choices.may_stop for step in set(steps))
    reader = reader_of(steps[0]) if steps else Reader([], "noise")
    layout = HistoryLayout(t, whole.model.horizon, may_stop, reader, partial(_require_room, whole, t=t))
    if isinstance(starts, GivenStates):
        layout = layout._replace(starts=len(starts), labels=entries_of(starts.columns.get("path", ())))
    rows = layout.rows(histories)
    if isinstance(starts, list):
        where = where.part(np.zeros(len(rows), np.intp))
    elif len(starts) != len(rows):
        raise BadHistory(
            f"starts has {count(len(starts), 'row')}, and histories has {count(len(rows), 'path')}. "
            "Give one history for each start."
        )
    with _asking(whole, snapshot, t) as asking:
        runs = Runs(whole, policy, asking, Recorded(whole, asking, rows, t), Tastes(rng))
        rng.random()  # a generator that the user gave must move on
        runs.run(t, where)
    return _paths(runs, t, ", replayed")


def _asking(whole: Solved, snapshot: Snapshot, first: int) -> AbstractContextManager[Asking]:
    return snapshot.asking(whole.model, whole.domain.tables, range(first, whole.model.horizon + 1))


def _landing(whole: Solved, t: int, starts: Starts) -> Landing:
    if isinstance(starts, GivenStates):
        return starts.at(whole, t, np.arange(len(starts)))
    where, stray = located(whole, t, [x for x, _ in starts])
    if stray:
        if unhashable(x := starts[stray[0]][0]) and is_a_row(x):
            stray[1].args = (f"{stray[1]}\n{ONE_START}",)
        raise prefixed("No path can start there. ", stray[1])
    return where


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
