"""A solved problem as tables, for the parts of the package that draw, print or export it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.errors import NotReachable
from sdp_contracts.base.limits import require_memory
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Indices, State, Values
from sdp_contracts.base.values import everything_in, objects
from sdp_contracts.model import Model
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.solving.data_frames import Column, columns_of
from sdp_contracts.solving.kernels import worths_of
from sdp_contracts.solving.plans import Plan
from sdp_contracts.spaces import Coded, merged
from sdp_contracts.steps import Domain, Step
from sdp_contracts.text.display import count, show


class Solved(NamedTuple):
    model: Model
    domain: Domain
    plan: Plan

    def controls(self, t: int, states: Indices) -> Array:
        """The control chosen in each of these usable states, or `STOP`."""
        return objects(self.plan.picks[t].controls(states).take())

    @property
    def monad(self) -> FullMonad:
        """That of the structures of whole trajectories. Where the plan mixes, they are uncertain."""
        return self.model.monad.of_spreads if self.plan.mixes else self.model.monad

    @property
    def why_no_trajectories(self) -> str:
        """The end of a sentence about the problem, if its trajectories can only be simulated."""
        if self.domain.tables.interpolates:
            return "moves between the points of its grid"
        return "mixes its controls, which its monad cannot hold" * (
            not self.monad.is_shipped and self.plan.mixes
        )

    def default_start(self) -> State:
        """The initial state to show if none is asked for: the first from which something happens."""
        if points := self.declared_points():
            return points[0]
        tables, usable = self.domain.tables, self.initial_states()
        going_on = tables.steps[0].choices.split(usable)[0] if tables.steps else usable
        return tables.spaces[0].items[(going_on if len(going_on) else usable)[0]]

    def declared_points(self) -> list[State]:
        """On a lattice, the initial points, which may lie between states."""
        return (self.domain.is_everywhere and self.domain.tables.starts) or []

    def initial_states(self) -> Indices:
        """Those that are usable. A postulate may leave none, and then any usable state will do."""
        initial = (usable := self.domain.usable(0)) & self.domain.initial
        return np.flatnonzero(initial if initial.any() else usable)

    def records(self) -> Iterator[dict[str, Any]]:
        for t, step in enumerate(self.domain.tables.steps):
            usable = np.flatnonzero(self.domain.usable(t))
            controls, values = self.controls(t, usable).tolist(), self.plan.values[t][usable].tolist()
            for x, y, value in zip(step.states.take(usable), controls, values, strict=True):
                yield {"t": t, "state": x, "control": y, "value": value}

    def steps_at(self, t: int) -> list[Step]:
        """The problem's step t, and then the plan's if that is another."""
        return list(dict.fromkeys([self.domain.tables.steps[t], self.plan.steps[t]]))

    def worths(self, t: int, step: Step, pairs: Indices) -> Values:
        """What these good pairs of one of the `steps_at` t are worth, if the policy is followed after."""
        if not (kept := self.plan.worths):
            return worths_of(self.model, t, step, self.plan.values, pairs)
        return kept[t].take(pairs if step is self.domain.tables.steps[t] else pairs - step.pairs)

    def best_worths(self, t: int, states: Indices) -> Values:
        """What the best control in each of these states is worth. Taste shocks add to the state's value."""
        if not self.model.shocks:
            return self.plan.values[t][states]
        return self.worths(t, self.plan.steps[t], self.plan.picks[t].pairs[states])

    def by_control(self, t: int, step: Step, state: int, worths: Callable[[Indices], Any]) -> dict[Any, Any]:
        """The `worths` of the good controls of one state of a step."""
        if step.choices.stops_in(state):
            return {STOP: step.choices.stop_value(state)}
        pairs = step.feasible_in(state, self.domain.viable[t + 1])
        valued = step.feasible_in(state, self.domain.usable(t + 1)) if self.domain.is_narrowed else pairs
        if len(valued) < len(pairs):
            x, y = map(show, step.pair(np.setdiff1d(pairs, valued).item(0)))
            raise NotReachable(
                f"In {x} at step {t}, the control {y} leads where the policy does not "
                "go from the given start, so it has no value. Evaluate the policy without start."
            )
        return dict(zip(step.choices.controls.take(pairs), worths(pairs).tolist(), strict=True))

    def columns(self, every_control: bool = False) -> dict[str, Column]:
        domain, ts = self.domain, range(self.model.horizon)
        self.require_room(64, sum(int(domain.open_pairs(t).sum()) for t in ts) if every_control else None)
        states, controls, values, odds = (list[Coded]() for _ in range(4))
        for t, (step, picks) in enumerate(zip(self.plan.steps, self.plan.picks, strict=True)):
            if every_control:
                some, ys, worths, chances = self._every_control(t)
                odds.append(Coded.of(chances))
            else:
                some = domain.deciding(t)
                ys, worths = step.choices.controls.only(picks.pairs[some]), self.plan.values[t][some]
            states.append(Coded(step.states, some))
            controls.append(ys)
            values.append(Coded.of(worths))
        return {
            "t": np.arange(len(ts)).repeat(list(map(len, states))),
            **columns_of("state", states),
            **columns_of("control", controls),
            **columns_of("value", values),
            **(columns_of("probability", odds) if every_control and self.plan.mixes else {}),
        }

    def _every_control(self, t: int) -> tuple[Indices, Coded, Values, Array]:
        """For each good pair at step t: its state, its control, its worth and its probability."""
        (listed, *others), picks = self.steps_at(t), self.plan.picks[t]
        step, pairs = self.plan.steps[t], np.flatnonzero(self.domain.open_pairs(t, self.plan.steps[t]))
        states, controls = step.choices.state_of(pairs), step.choices.controls.only(pairs)
        odds = (picks.pairs[states] == pairs) * 1.0 if picks.odds is None else picks.odds[pairs]
        if not others:
            return states, controls, self.worths(t, step, pairs), odds
        points = np.setdiff1d(
            np.flatnonzero(self.domain.open_pairs(t)), listed.choices.pairs_with(states, controls)
        )
        order = (states := np.append(listed.choices.state_of(points), states)).argsort(kind="stable")
        controls = merged([listed.choices.controls.only(points), controls]).only(order)
        worths = np.append(self.worths(t, listed, points), self.worths(t, step, pairs))
        return (
            states[order],
            controls,
            worths[order],
            np.append(np.zeros(len(points), odds.dtype), odds)[order],
        )

    def count_records(self) -> int:
        return sum(int(self.domain.usable(t).sum()) for t in range(self.model.horizon))

    def require_room(self, bytes_per_row: int, rows: int | None = None) -> None:
        """Refuse a table that would not fit in memory. Each field of a state or control takes more."""
        rows, some = rows or self.count_records(), list(islice(self.domain.tables.distinct(), 1))
        fields = sum(1 for step in some if step.pairs for _ in everything_in(step.pair(0)))
        advice = "Ask about the states that you need, or export the table to a file."
        require_memory(rows * (bytes_per_row + 16 * fields), f"A table of {count(rows, 'row')}", advice)
