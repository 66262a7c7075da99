"""A policy, its values, and the questions that can be asked of them."""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from sdp_contracts.base.display import count, figure, html_table, label, show
from sdp_contracts.monads.certain import Identity
from sdp_contracts.solving import backup
from sdp_contracts.solving.tabulated import Plan
from sdp_contracts.solving.trajectories import Futures, Trajectory
from sdp_contracts.tables.domain import Domain
from sdp_contracts.tables.explain import locate, step_number
from sdp_contracts.tables.model import Model

X = TypeVar("X")
Y = TypeVar("Y")


class Solution(Generic[X, Y]):
    """A policy and its values. Outside its domain, queries raise `NotViable` or `NotReachable`."""

    def __init__(self, model: Model, domain: Domain, plan: Plan) -> None:
        self._model, self._domain, self._tables, self._plan = model, domain, domain.tables, plan
        self._last: Futures | None = None

    @property
    def horizon(self) -> int:
        return self._model.horizon

    def states(self, t: int) -> tuple[X, ...]:
        """The states at step t that are reachable and viable: the policy's domain."""
        t = step_number(t, self.horizon)
        return tuple(self._tables.spaces[t].array[self._domain.usable(t)].tolist())

    def value(self, t: int, x: X) -> Any:
        """The nested measure of what the policy collects from x at step t onwards."""
        state = self._locate(t, x, self.horizon)
        return self._plan.values[t].item(state)

    def control(self, t: int, x: X) -> Y:
        state = self._locate(t, x, self.horizon - 1)
        y: Y = self._tables.stages[t].control(self._plan.choices[t].item(state))
        return y

    def control_values(self, t: int, x: X) -> dict[Y, Any]:
        """The value of each good control in x, if the policy is followed afterwards."""
        state = self._locate(t, x, self.horizon - 1)
        stage, following = self._tables.stages[t], self._plan.values[t + 1]
        pairs = self._domain.good_pairs(t, state)
        return {stage.control(p): backup.worth(self._model, t, stage, state, p, following) for p in pairs}

    def control_sequence(self, x: X, t: int = 0) -> tuple[Y, ...]:
        """The controls that the policy chooses from x at step t onwards, in a deterministic problem."""
        if not isinstance(self._model.monad, Identity):
            raise TypeError(
                "Only deterministic problems have control sequences. Use control(t, x) at each step."
            )
        state, ys = self._locate(t, x, self.horizon), []
        for stage, chosen in zip(self._tables.stages[t:], self._plan.choices[t:], strict=True):
            ys.append(stage.control(chosen.item(state)))
            state = stage.target.item(stage.by_pair.bounds[chosen[state]])
        return tuple(ys)

    def trajectories(self, x0: X) -> Any:
        """The monad's structure of all trajectories from x0, or else `TooManyTrajectories`."""
        return self._futures(x0).listed()

    def count_trajectories(self, x0: X) -> int:
        return self._futures(x0).count

    def likeliest_trajectories(self, x0: X, k: int = 1) -> list[tuple[Trajectory[X, Y], Any]]:
        """Up to k trajectories, each with its probability or grade, likeliest first."""
        return self._futures(x0).likeliest(step_number(k, sys.maxsize, "k"))

    def best_trajectory(self, x0: X) -> Trajectory[X, Y]:
        return self._futures(x0).extreme(best=True)

    def worst_trajectory(self, x0: X) -> Trajectory[X, Y]:
        return self._futures(x0).extreme(best=False)

    def sample_trajectories(self, x0: X, k: int, *, seed: int = 0) -> list[Trajectory[X, Y]]:
        """Draw each outcome in proportion to its weight, or evenly if the monad has none."""
        futures, rng = self._futures(x0), random.Random(seed)
        return [futures.sample(rng) for _ in range(step_number(k, sys.maxsize, "k"))]

    def mxy(self, t: int, x0: X) -> Any:
        """The structure of the (state, control) pairs at step t. A list holds each pair once."""
        return self._futures(x0).mxy(step_number(t, self.horizon - 1))

    def total_reward_distribution(self, x0: X) -> Any:
        """The structure of total rewards from x0. A list holds each total once; floats keep 13 digits."""
        return self._futures(x0).totals()

    def to_records(self) -> list[dict[str, Any]]:
        """A dict of `t`, `state`, `control` and `value` for each decision in the policy's domain."""
        return list(self._records())

    def _records(self) -> Iterator[dict[str, Any]]:
        for t, stage in enumerate(self._tables.stages):
            usable = np.flatnonzero(self._domain.usable(t))
            columns = (
                stage.states.array[usable],
                stage.controls[self._plan.choices[t][usable]],
                self._plan.values[t][usable],
            )
            for x, y, value in zip(*(column.tolist() for column in columns), strict=True):
                yield {"t": t, "state": x, "control": y, "value": value}

    def _decisions(self) -> int:
        return sum(int(self._domain.usable(t).sum()) for t in range(self.horizon))

    def _locate(self, t: int, x: X, last: int) -> int:
        return locate(self._domain, self._model.monad, step_number(t, last), x)

    def _futures(self, x0: X) -> Futures:
        start, last = self._locate(0, x0, self.horizon), self._last
        if last is None or last.start != start:
            last = self._last = Futures(self._model, self._tables, self._plan.choices, start)
        return last

    def __repr__(self) -> str:
        first = [f"value(0, {show(x, 40)}) = {figure(self.value(0, x), 6)}" for x in self.states(0)[:1]]
        return f"<Solution of {', '.join([self._model.name, count(self.horizon, 'step'), *first])}>"

    def _repr_html_(self) -> str:
        shown = islice(self._records(), 20)
        rows = [(str(r["t"]), label(r["state"]), label(r["control"]), figure(r["value"], 6)) for r in shown]
        caption = f"{self._model.name}: {len(rows)} of {count(self._decisions(), 'decision')}"
        return html_table(caption, ("t", "state", "control", "value"), rows)
