"""The values and the controls in many states at once."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from sdp_contracts.base.errors import BadArgument, SdpError
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Indices, State
from sdp_contracts.solving.blaming import blaming, prefixed
from sdp_contracts.solving.data_frames import Column, columns_of
from sdp_contracts.solving.entries import Reader, entries_of
from sdp_contracts.solving.given_states import GivenStates, located
from sdp_contracts.solving.given_tables import as_array, is_a_row
from sdp_contracts.solving.lookahead import decided
from sdp_contracts.solving.policies import Policy
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Landing, Pool
from sdp_contracts.steps import Asking, Snapshot, step_number
from sdp_contracts.text.display import count, show


def lookup(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, t: object, states: object
) -> dict[str, Column]:
    """The columns of `Solution.lookup`."""
    given, horizon = GivenStates(states, "states"), whole.model.horizon
    by_step = _rows_by_step(t, len(given), horizon)
    points = {t: given.at(whole, t, rows) for t, rows in by_step.items()}

    def controls(t: int, where: Landing, asking: Asking | None) -> Coded:
        def of(some: slice) -> Coded:
            return _controls(whole, policy, asking, t, where.part(some), ending=None)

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


def controls_in(
    whole: Solved, policy: Policy | None, snapshot: Snapshot, t: int, points: Sequence[State]
) -> Coded:
    """The control in each of these points, for a solution that serves as the policy of another problem."""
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
            return _controls(whole, policy, asking, t, where, ending=STOP)
    except SdpError as error:
        raise prefixed(
            f"The policy is a solution of {whole.model.name}, and cannot answer. ", error
        ) from None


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


def _controls(
    whole: Solved, policy: Policy | None, asking: Asking | None, t: int, where: Landing, ending: object
) -> Coded:
    picks, states = (
        decided(whole, asking, policy, t, where) if asking else (whole.plan.picks[t], where.target)
    )
    return picks.controls(states, ending)
