"""The values, the controls and the likelihood of observed choices, in many states at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.errors import BadArgument, SdpError
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.solving.blaming import blaming, prefixed
from sdp_contracts.solving.choosing import Picks
from sdp_contracts.solving.data_frames import Column, columns_of
from sdp_contracts.solving.entries import Reader, entries_of
from sdp_contracts.solving.given_states import GivenStates, located
from sdp_contracts.solving.given_tables import as_array, is_a_row
from sdp_contracts.solving.likelihood import SeenChoices
from sdp_contracts.solving.lookahead import decided
from sdp_contracts.solving.picking import Policy, Wishes
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Landing, Pool
from sdp_contracts.steps import Asking, Choices, Snapshot, step_number
from sdp_contracts.text.display import count, show


def lookup(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, t: object, states: object
) -> dict[str, Column]:
    """The columns of `Solution.lookup`."""
    given, horizon = GivenStates(states, "states"), whole.model.horizon
    by_step = _rows_by_step(t, len(given), horizon)
    points = given.by_step(whole, by_step)

    def controls(t: int, where: Landing, asking: Asking | None) -> Coded:
        def of(some: slice) -> Coded:
            picks, states = _picks(whole, policy, asking, t, where.part(some))
            return picks.controls(states, ending=None)

        if t == horizon:
            return Coded(Pool([None]), np.zeros(len(where.target), np.int8))
        return blaming(t, by_step[t], of, "In row")

    with _asking(whole, snapshot, points) as asking:
        chosen = [controls(t, where, asking) for t, where in points.items()]
    values = [Coded.of(where.values(whole.plan.values[t])) for t, where in points.items()]
    order = np.argsort(np.concatenate([np.empty(0, np.intp), *by_step.values()]), kind="stable")
    # One more of each, which the order leaves out, names and types the columns whatever the rows hold.
    any_value = Coded.of(whole.plan.values[0][:1])
    any_control = [step.choices.controls.only(slice(1)) for step in whole.domain.tables.steps[:1]]
    return {
        **columns_of("value", values or [any_value], order),
        **columns_of("control", [*chosen, *(run.compact() for run in any_control)] or [any_value], order),
    }


def log_likelihood(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, t: object, states: object, controls: object
) -> Array:
    """The array of `Solution.log_likelihood`."""
    given, observed = GivenStates(states, "states"), SeenChoices(whole, controls)
    if len(observed.codes) != len(given):
        raise BadArgument(f"states has {count(len(given), 'row')}, and controls has {len(observed.codes):,}.")
    by_step, result = _rows_by_step(t, len(given), whole.model.horizon - 1), np.empty(len(given))
    points = given.by_step(whole, by_step)

    def picks_at(t: int, asking: Asking | None, some: slice) -> tuple[Picks, Indices]:
        return _picks(whole, policy, asking, t, points[t].part(some))

    alike = defaultdict[Choices, list[tuple[Picks, Indices, Indices]]](list)
    with _asking(whole, snapshot, points) as asking:
        for step, rows in by_step.items():
            picks, numbers = blaming(step, rows, partial(picks_at, step, asking), "In row")
            alike[picks.choices].append((picks, numbers, rows))
    for steps in alike.values():
        for (_, _, rows), logs in zip(steps, observed.log_odds(steps), strict=True):
            result[rows] = logs
    return result


def wishes_in(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, t: int, points: Sequence[State], mixes: bool
) -> Wishes:
    """For a solution that is another problem's policy. Unless it `mixes`, the likeliest controls."""
    if t >= whole.model.horizon:
        raise BadArgument(
            f"The policy is a solution of {count(whole.model.horizon, 'step')}, and is asked at step {t}.\n"
            "Solve it for a horizon at least as long as this problem's."
        )
    where, stray = located(whole, t, points)
    try:
        if stray:
            raise stray[1]
        with _asking(whole, snapshot, {t: where}) as asking:
            picks, states = _picks(whole, policy, asking, t, where)
    except SdpError as error:
        raise prefixed(
            f"The policy is a solution of {whole.model.name}, and cannot answer. ", error
        ) from None
    if not mixes or picks.choices.ends(states).any():  # it is asked only where `STOP` is no control
        return Wishes(even_rows(len(states), 1), picks.controls(states))
    rows, pairs, odds = picks.mixtures(states)
    return Wishes(rows, picks.choices.controls.only(pairs).compact(), odds)


def _rows_by_step(t: Any, size: int, horizon: int) -> dict[int, Indices]:
    if not is_a_row(t):
        first = step_number(t, horizon)
        return {first: np.arange(size)} if size else {}
    if len(ts := as_array(t)) != size:
        raise BadArgument(f"t has {count(len(ts), 'entry', 'entries')}, and states has {count(size, 'row')}.")
    if ts.dtype.kind not in "iuf":
        steps = map(Reader([0], "t").read, ts.tolist())
        numbers = np.array([step if type(step) is int else -1 for step in steps], float)
    else:
        numbers = ts
    for row in np.flatnonzero(~np.isin(numbers, np.arange(horizon + 1)))[:1].tolist():
        entry = show(entries_of(ts[row : row + 1])[0])
        raise BadArgument(f"In row {row} of t: {entry} is not a whole number from 0 to {horizon}.")
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order].astype(np.intp), return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))


def _asking(
    whole: Solved, snapshot: Snapshot, points: dict[int, Landing]
) -> AbstractContextManager[Asking | None]:
    """The problem is asked only about points between grid points."""
    ts = [t for t, where in points.items() if t < whole.model.horizon and not where.are_states().all()]
    return snapshot.asking(whole.model, whole.domain.tables, ts) if ts else nullcontext()


def _picks(
    whole: Solved, policy: Policy | None, asking: Asking | None, t: int, where: Landing
) -> tuple[Picks, Indices]:
    """What is picked at these points, and the state of each in that."""
    return decided(whole, asking, policy, t, where) if asking else (whole.plan.picks[t], where.target)
