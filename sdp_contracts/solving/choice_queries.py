"""The queries of a `Solution` that are about what is chosen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, cast

import numpy as np

from sdp_contracts.base.types import Array, X, Y
from sdp_contracts.model import Model
from sdp_contracts.monads import SimpleProb
from sdp_contracts.solving import lookups
from sdp_contracts.solving.choosing import Picks, Stage
from sdp_contracts.solving.lookahead import chosen, looking_ahead
from sdp_contracts.solving.picking import Policy, Wishes
from sdp_contracts.solving.plans import Plan
from sdp_contracts.solving.policies import require_as_evaluated
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Space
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
        """The policy's choice in x at step t, the likeliest of several, or `STOP` if the process ends."""
        picks, state = self._picks(t, x)
        return cast(Y, picks.choices.control(picks.pairs.item(state)))

    def choice_probabilities(self, t: int, x: X) -> SimpleProb[Y]:
        """The probability of each control in x. Without taste shocks or a policy that mixes, one is certain.

        Examples:
            >>> from sdp_contracts import SimpleProb, evaluate
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> problem = from_mdptoolbox([[[1]], [[1]]], [[0, 4]], horizon=1)
            >>> solution = evaluate(problem, lambda t, x: SimpleProb({0: 0.75, 1: 0.25}))
            >>> solution.choice_probabilities(0, 0), solution.value(0, 0)
            (SimpleProb({0: 0.75, 1: 0.25}), 1.0)
        """
        picks, state = self._picks(t, x)
        return SimpleProb(picks.by_control(state))

    def log_likelihood(self, t: Any, states: Any, controls: Any) -> Array:
        """An array with the logarithm of the probability of each observed choice.

        A control that is closed, or that is never chosen, has minus infinity.

        Args:
            t: The step, or a column with the step of each row.
            states: The state of each row, in any form that `lookup` takes.
            controls: The control of each row, as a list, an array or a table. With `TasteShocks(on=...)`,
                that field's values will do. A whole control is then chosen only if the rest is at its best.

        Raises:
            NotReachable, NotViable: If the policy is not defined in a row, which the message names.
            ValueError: If an argument cannot be read, or a control is missing.

        Examples:
            >>> from sdp_contracts import SimpleProb, evaluate
            >>> from sdp_contracts.interop import from_mdptoolbox
            >>> problem = from_mdptoolbox([[[1]], [[1]]], [[0, 4]], horizon=1)
            >>> solution = evaluate(problem, lambda t, x: SimpleProb({0: 0.75, 1: 0.25}))
            >>> solution.log_likelihood(0, [0, 0], [0, 1]).round(3)
            array([-0.288, -1.386])
        """
        return lookups.log_likelihood(self._whole, self._policy, self._snapshot, t, states, controls)

    def control_values(self, t: int, x: X) -> dict[Y, Any]:
        """The value of each good control in x, if the policy is followed afterwards.

        Its own taste shock is left out. Of an `Interval`, it has the `points` and those that were chosen.

        Raises:
            NotReachable: If, after `evaluate(start=...)`, a control leads where the policy was not asked.
        """
        whole, ((state, _), *others) = self._whole, self._locate(t, x, self._model.horizon - 1)
        if others:
            with self._looking_ahead(t, x) as ahead:
                stages = ahead.with_(
                    chosen(ahead, self._policy)[0] if ahead.step.choices.lines else ahead.step
                )
                found = [
                    whole.by_control(t, one.step, 0, partial(one.kernel.worths, t, one.later))
                    for one in stages
                ]
        else:
            found = [
                whole.by_control(t, one, state, partial(whole.worths, t, one)) for one in whole.steps_at(t)
            ]
        return found[0] | found[-1]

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

    def _wishes_in(self, t: int, points: Sequence[X], mixes: bool) -> Wishes:
        return lookups.wishes_in(self._whole, self._policy, self._snapshot, t, points, mixes)

    def _picks(self, t: int, x: X) -> tuple[Picks, int]:
        (state, _), *others = self._locate(t, x, self._model.horizon - 1)
        if not others:
            return self._plan.picks[t], state
        with self._looking_ahead(t, x) as ahead:
            return chosen(ahead, self._policy)[1], 0

    @contextmanager
    def _looking_ahead(self, t: int, x: X) -> Iterator[Stage]:
        space = self._tables.spaces[t]
        around = np.array([state for state, _ in space.neighbours(x)])
        with self._snapshot.asking(self._model, self._tables, [t]) as asking:
            if self._policy:
                require_as_evaluated(self._whole, asking, self._policy, t, around)
            yield looking_ahead(self._whole, asking, t, Space([space.settled(x)]))

    def _locate(self, t: int, x: X, last: int) -> list[tuple[int, float]]:
        return locate(self._domain, self._model.monad, step_number(t, last), x)

    @property
    def _whole(self) -> Solved:
        return Solved(self._model, self._domain, self._plan)
