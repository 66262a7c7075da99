"""A policy, its values, and the questions that can be asked of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, cast

import numpy as np

from sdp_contracts.base.errors import BadArgument
from sdp_contracts.base.pickling import migrate, stored
from sdp_contracts.base.types import NOT_GIVEN, Weight, X, Y
from sdp_contracts.grids.lattice import weighted_mean
from sdp_contracts.introspection.fingerprint import Sealed
from sdp_contracts.model import Model
from sdp_contracts.monads import SimpleProb
from sdp_contracts.solving import expectations
from sdp_contracts.solving.given_states import GivenStates
from sdp_contracts.solving.given_tables import columns_in
from sdp_contracts.solving.paths import running
from sdp_contracts.solving.paths.paths import Paths
from sdp_contracts.solving.paths.runs import Seed
from sdp_contracts.solving.picking import Policy
from sdp_contracts.solving.plans import Plan
from sdp_contracts.solving.solved import Solved
from sdp_contracts.solving.spreading import Spreading, as_listed, as_met, spreading
from sdp_contracts.solving.trajectory_queries import TrajectoryQueries
from sdp_contracts.steps import Domain, Snapshot, step_number
from sdp_contracts.text.display import count, figure, label, show
from sdp_contracts.text.markup import html_table


@stored
class Solution(Sealed, TrajectoryQueries[X, Y]):
    """A policy and its values, from `solve` or `evaluate`.

    The policy is defined in the states that are reachable and viable, or with `everywhere=True` in all that
    are viable. Elsewhere, queries raise `NotReachable` or `NotViable`. In a problem of costs, every value is
    a cost. Under taste shocks, a value includes what the shocks are expected to add.

    On an interpolating grid it is defined in every viable state, and at the points between them. There
    `value` interpolates, and `control` and `control_values` look one step ahead from the true point.

    Later changes to the problem alter no value or control. A query that must ask the problem again, as
    `replay` does, raises an error if it has changed.
    """

    def __init__(
        self,
        model: Model,
        domain: Domain,
        plan: Plan,
        policy: Policy | None = None,
        snapshot: Snapshot | None = None,
    ) -> None:
        self._snapshot = snapshot or Snapshot()
        self._policy = policy
        """The one that was evaluated, if it may be asked about a point between states."""
        self._model, self._domain, self._tables, self._plan = model, domain, domain.tables, plan
        self._last_futures = None
        self._last_spreading: Spreading | None = None

    __setstate__ = migrate

    @property
    def horizon(self) -> int:
        """The number of steps."""
        return self._model.horizon

    def states(self, t: int) -> tuple[X, ...]:
        """The states at step t in which the policy is defined."""
        t = step_number(t, self.horizon)
        return tuple(self._tables.spaces[t].take(np.flatnonzero(self._domain.usable(t))))

    def value(self, t: int, x: X) -> Any:
        """What the policy collects or pays from x at step t onwards, as the measure judges it."""
        if len(around := self._locate(t, x, self.horizon)) == 1:
            return self._plan.values[t].item(around[0][0])
        states, weights = zip(*around, strict=True)
        return weighted_mean(list(map(self._plan.values[t].item, states)), weights)

    def simulate(
        self, start: X | SimpleProb[X] = NOT_GIVEN, n: int = NOT_GIVEN, *, t: int = 0, seed: Seed = 0,
        starts: Any = None,
    ) -> Paths[X, Y]:  # fmt: skip
        """Run the policy n times. Outcomes are drawn by weight, or evenly if the monad has none.

        Controls are drawn by their `choice_probabilities`, and totals leave any taste shocks out.

        On an interpolating grid, a path follows the true points, and its controls come from looking one step
        ahead. The mean total then shows what the grid costs.

        Args:
            start: A state, or a `SimpleProb` from which each path's start is drawn.
            n: The number of paths.
            starts: In the place of those two, the start of each path, in any form that `lookup` takes.
            t: The step at which they start.
            seed: A whole number or a NumPy `SeedSequence`, which gives the same paths each time. Or a NumPy
                `Generator`, which is drawn from.

        Raises:
            NotReachable, NotViable: If the policy is not defined at the start, or at a point on a path.
            LimitExceeded: If the paths would not fit in memory.
            SdpError: If the problem must be asked again and has changed, or fails at a point on a path.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> sorted(set(solution.simulate(0, 100).totals.tolist()))
            [0.0, 5.0]
        """
        t = step_number(t, self.horizon)
        if (n is NOT_GIVEN) == (starts is None) or (start is NOT_GIVEN) == (starts is None):
            raise BadArgument("simulate takes a start and n, or else starts= alone for one path from each.")
        points = self._points(t, start, starts)
        size = n if starts is None else len(points)
        return running.simulate(solved(self), self._policy, self._snapshot, points, size, t, seed)

    def replay(
        self, start: X = NOT_GIVEN, histories: Iterable[Any] = NOT_GIVEN, *, t: int = 0, starts: Any = None,
        seed: Seed = 0,
    ) -> Paths[X, Y]:  # fmt: skip
        """Run the policy on recorded disturbances, which need not be ones that `noise` lists.

        Args:
            start: The state in which every path starts.
            histories: A row for each path, as lists, a 2-D array or a data frame. A row has a disturbance
                for each step left. For a `step`, that is the next state. Any after a `STOP` are ignored.
                Or a table like that of `Paths.to_columns`, with a row for each path and step.
            starts: In the place of `start`, the start of each path, in any form that `lookup` takes. History
                i belongs to row i, unless both tables have a column `path` to match them by.
            t: The step at which the paths start.
            seed: As for `simulate`. It draws the controls, if the policy mixes.

        Raises:
            ValueError: If a row is of the wrong length, or a disturbance is missing or NaN.
            NotReachable, NotViable: If the policy is not defined at the start, or where a history leads.
            SdpError: If the problem has changed since it was solved, or fails on a disturbance.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> solution.replay(0, [[0, 1], [1, 1]]).totals
            array([0., 5.])
        """
        t = step_number(t, self.horizon)
        if histories is NOT_GIVEN or (start is NOT_GIVEN) == (starts is None):
            raise BadArgument("replay takes a start and histories, or else starts= and histories=.")
        if len(points := self._points(t, start, starts)) > 1 and starts is None:
            raise ValueError(
                "replay takes one state to start from, not a distribution. For several, pass starts=."
            )
        return running.replay(solved(self), self._policy, self._snapshot, points, histories, t, seed)

    def _points(self, t: int, start: X | SimpleProb[X], starts: object) -> running.Starts:
        if starts is None:
            if columns_in(start):
                raise BadArgument(running.ONE_START)
            return self._starts(t, start)
        if not len(given := GivenStates(starts, "starts")):
            raise BadArgument("starts is empty, and there must be at least one path.")
        return given

    def state_distributions(self, start: X | SimpleProb[X]) -> list[Any]:
        """The distribution of the state at each step from 0 to the horizon, or the monad's like structure.

        A process that has stopped stays where it stopped, and a point between grid points is spread over its
        neighbours by weight. A non-deterministic problem gives each possible state once. A deterministic
        one gives the state itself, or a `SimpleProb` if it interpolates, mixes or has several starts.

        Args:
            start: A state, or a `SimpleProb` of states.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> solution.state_distributions(0)[1:]
            [SimpleProb({0: 0.5, 1: 0.5}), SimpleProb({0: 0.25, 1: 0.75})]
        """
        found = spreading(solved(self), self._spread(start), as_listed)
        return [found.states(t) for t in range(self.horizon + 1)]

    def mxy(self, t: int, x0: X) -> Any:
        """The distribution of the pair (state, control) at step t, in the form of `state_distributions`.

        Where the process has stopped, and at the horizon, the control is `STOP`.
        """
        t, starts = step_number(t, self.horizon), self._spread(x0)
        if (last := self._last_spreading) is None or last.starts != starts:
            last = self._last_spreading = spreading(solved(self), starts, as_met)
        return last.pairs(t)

    def chance(self, event: Callable[[int, X], object], start: X | SimpleProb[X], *, t: int = 0) -> Any:
        """The probability that `event(t, x)` is true at some step, from the start to where the process ends.

        It is exact, and counts the first state and the last. A path that has stopped is not asked again. A
        point between grid points is spread over its neighbours, as in `state_distributions`.

        Raises:
            TypeError: If the problem has no probabilities, or `event` answers neither True nor False.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> solution.chance(lambda t, x: x == 1, 0)
            0.75
        """
        expectations.require_probabilities(solved(self), "chance", event, "t", "x")
        t = step_number(t, self.horizon)
        return expectations.chance(solved(self), event, self._spread(start, t), t)

    def expected(self, quantity: Callable[[Any], object], start: X | SimpleProb[X], *, t: int = 0) -> Any:
        """The expected sum of `quantity(step)` over the steps taken from the start, undiscounted.

        A step has `t`, `state`, `control`, `noise` and `next_state`. On an interpolating grid `next_state` is
        the true point after any clipping, which is then spread over its neighbours.

        Raises:
            TypeError: If the problem has no probabilities, or `quantity` does not answer with a number.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> solution.expected(lambda step: step.next_state, 0)
            1.25
        """
        expectations.require_probabilities(solved(self), "expected", quantity, "step")
        t = step_number(t, self.horizon)
        return expectations.expected(solved(self), quantity, self._spread(start, t), t)

    def to_records(self) -> list[dict[str, Any]]:
        """A dict of `t`, `state`, `control` and `value` for each state of the policy, with any `STOP`."""
        solved(self).require_room(bytes_per_row=300)
        return list(solved(self).records())

    def to_columns(self, *, every_control: bool = False) -> dict[str, Any]:
        """The columns `t`, `state`, `control` and `value`, for `pandas.DataFrame` or `polars.DataFrame`.

        There is a row wherever a decision is made, and so none where the process stops. A value with fields
        is replaced by a column for each, named like `state_stock` or `control_0`.

        Args:
            every_control: Whether to give a row for each good control, with its value as in `control_values`.
                If the policy mixes, there is then a column `probability` too.
        """
        return solved(self).columns(every_control)

    def _starts(self, t: int, start: X | SimpleProb[X]) -> list[tuple[X, Weight]]:
        """Each starting point, with its probability. A distribution may also be one of the states."""
        if isinstance(start, Mapping) and self._tables.spaces[t].find(start) is None:
            return list(SimpleProb(start).items())
        return [(cast(X, start), 1)]

    def _spread(self, start: X | SimpleProb[X], t: int = 0) -> dict[int, Weight]:
        """The states that stand for a start at step t, with their weights."""
        starts = defaultdict[int, Weight](int)
        for x, p in self._starts(t, start):
            for state, weight in self._locate(t, x, self.horizon):
                starts[state] += p * weight
        return starts

    def __repr__(self) -> str:
        whole = solved(self)
        starts = whole.declared_points() or self._tables.spaces[0].take(whole.initial_states()[:1])
        first = [f"value(0, {show(x, 40)}) = {figure(self.value(0, x), 6)}" for x in starts[:1]]
        return f"<Solution of {', '.join([self._model.name, count(self.horizon, 'step'), *first])}>"

    def _repr_html_(self) -> str:
        shown = islice(solved(self).records(), 20)
        rows = [(str(r["t"]), label(r["state"]), label(r["control"]), figure(r["value"], 6)) for r in shown]
        caption = f"{self._model.name}: {len(rows)} of {count(solved(self).count_records(), 'decision')}"
        return html_table(caption, ("t", "state", "control", "value"), rows)


def solved(solution: Solution[X, Y]) -> Solved:
    """What a solution is made of."""
    return solution._whole
