"""The queries of a `Solution` that are about what is chosen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, cast

import numpy as np

from sdp_contracts.base.types import X, Y
from sdp_contracts.model import Model
from sdp_contracts.solving import lookups
from sdp_contracts.solving.choosing import Stage
from sdp_contracts.solving.lookahead import chosen, looking_ahead
from sdp_contracts.solving.plans import Plan
from sdp_contracts.solving.policies import Policy, require_as_evaluated
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Space
from sdp_contracts.steps import Domain, Snapshot, Tables, locate, step_number


class ChoiceQueries(Generic[X, Y]):
    """A part of `Solution`, which sets the attributes."""

    _model: Model
    _domain: Domain
    _tables: Tables
    _plan: Plan
    _policy: Policy | None
    _snapshot: Snapshot

    def control(self, t: int, x: X) -> Y:
        """The policy's choice in x at step t, or `STOP` if the process ends there."""
        (state, _), *others = self._around(t, x)
        if others:
            with self._looking_ahead(t, x) as ahead:
                return cast(Y, (picks := chosen(ahead, self._policy)).choices.control(picks.pairs.item(0)))
        return cast(Y, (picks := self._plan.picks[t]).choices.control(picks.pairs.item(state)))

    def control_values(self, t: int, x: X) -> dict[Y, Any]:
        """The value of each good control in x, if the policy is followed afterwards.

        Raises:
            NotReachable: If, after `evaluate(start=...)`, a control leads where the policy was not asked.
        """
        (state, _), *others = self._around(t, x)
        if others:
            with self._looking_ahead(t, x) as ahead:
                return self._whole.by_control(t, ahead.step, 0, partial(ahead.kernel.worths, t, ahead.later))
        return self._whole.by_control(t, self._tables.steps[t], state, partial(self._whole.worths, t))

    def lookup(self, t: Any, states: Any) -> dict[str, Any]:
        """The columns `value` and `control`, named as in `to_columns`, with a row for each of many states.

        They are what `value` and `control` give, between grid points too. Where the process stops, and at
        the horizon, the control is missing.

        Args:
            t: The step, or a column with the step of each row.
            states: A list of states, an array, or a data frame or dict of columns. Columns are matched to
                fields by name, with or without `state_`, and others are ignored.

        Raises:
            NotReachable, NotViable: If the policy is not defined in a row, which the message names.
            ValueError: If `states` or `t` cannot be read.

        Examples:
            >>> from sdp_contracts import solve
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> solution = solve(from_mdptoolbox([[[0.5, 0.5], [0, 1]]], [0, 5], horizon=2))
            >>> solution.lookup([0, 0, 1], [0, 1, 1])
            {'value': array([ 2.5, 10. ,  5. ]), 'control': array([0, 0, 0])}
        """
        return lookups.lookup(self._whole, self._policy, self._snapshot, t, states)

    def _controls_in(self, t: int, points: Sequence[X]) -> Coded:
        return lookups.controls_in(self._whole, self._policy, self._snapshot, t, points)

    @contextmanager
    def _looking_ahead(self, t: int, x: X) -> Iterator[Stage]:
        space = self._tables.spaces[t]
        around = np.array([state for state, _ in space.neighbours(x)])
        with self._snapshot.asking(self._model, self._tables, [t]) as asking:
            if self._policy:
                require_as_evaluated(self._domain, self._policy, t, self._plan.picks[t], around)
            yield looking_ahead(self._whole, asking, t, Space([space.settled(x)]))

    def _around(self, t: int, x: X) -> list[tuple[int, float]]:
        return locate(self._domain, self._model.monad, step_number(t, self._model.horizon - 1), x)

    @property
    def _whole(self) -> Solved:
        return Solved(self._model, self._domain, self._plan)
