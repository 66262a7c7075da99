"""Build a step of an explored problem from what earlier steps were told, if its moves ignore t.

Such a problem mostly comes back to states that it has met. Each gets a number for good, and each of its
controls a row of the numbers of its next states. Only a pair that is new is asked about.
That pays only for plain callbacks: on arrays, asking again takes no longer than looking the answer up.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, Records, concatenated, form, mapped
from sdp_contracts.base.limits import limit_exploration
from sdp_contracts.base.lookalikes import strictly_equal
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.evaluating import Batch
from sdp_contracts.model import Model
from sdp_contracts.spaces import Landing, Space
from sdp_contracts.steps.building.builder import Outline, StepBuilder
from sdp_contracts.steps.links import Posts
from sdp_contracts.steps.step import Step

LARGE = 1_000
"""Transitions in a step. With fewer, it is about as quick to ask again."""
TRIALS = 2
"""Steps after which most pairs must be known. On a tree of ups and downs, a state comes back in two."""
STALE = 16
"""How many states it may hold for each one that is in use."""


class _Unfit(Exception):
    """The problem turns out not to be of the kind that can be recalled."""


class _ByPair:
    """A row for each control of each state that has been met. A row of one entry stands for any width."""

    def __init__(self) -> None:
        self.rows: Array = np.zeros((0, 1), bool)

    def put(self, slots: Indices, rows: Array, size: int) -> None:
        """Fill in some rows, of `size` in all."""
        old = self.rows
        width, kind = max(old.shape[1], rows.shape[1]), np.result_type(old, rows)
        if size > len(old) or (width, kind) != (old.shape[1], old.dtype):
            self.rows = np.zeros((max(2 * size, len(old)), width), kind)
            self.rows[: len(old)] = old
        self.rows[slots] = rows

    def of(self, states: Indices, controls: int, is_open: Indices | None) -> Array:
        """The entries of these states, for the pairs at these places among all their controls."""
        width = self.rows.shape[1]
        found = self.rows.reshape(-1, controls * width).take(states, axis=0, mode="clip").reshape(-1, width)
        return (found if is_open is None else found.take(is_open, axis=0, mode="clip")).reshape(-1)


class Recaller:
    """Holds what the callbacks have answered. After a step that does not fit, it builds no more."""

    def __init__(self, builder: StepBuilder) -> None:
        self.builder, self.is_on, self.steps = builder, self.applies(builder.model), 0
        reward = builder.model.chance.reward
        self.recalls_rewards = not reward or reward.ignores_t
        self.numbers = defaultdict[State, int](count().__next__)
        self.met: Columns = None
        """The states, by their numbers."""
        self.latest: tuple[Space, Indices] | None = None
        self.ws: list[Any] | None = None
        self.width = 0
        self.known, self.targets, self.weights, self.rewards = (_ByPair() for _ in range(4))

    @staticmethod
    def applies(model: Model) -> bool:
        """Whether every state lists one menu, and a control leads from it to the same states at every t."""
        is_one_menu = model.choose.controls.unread >= {"t", "x"} and not model.choose.post
        is_timeless = model.chance.outcome.ignores_t and model.monad.is_flat
        is_plain = any(callback.ignores_t for callback in model.chance.one_at_a_time)
        return is_one_menu and is_timeless and is_plain and not model.land.states

    def step(self, outline: Outline, watch: Callable[[Batch], None]) -> Step | None:
        """The step that the builder would make, but for the order of its next states. Or else None."""
        asker, pairs = self.builder.asker, len(outline.posts.zs)
        faults, width = asker.faults, asker.pacings[asker.model.chance.outcome.name].width
        size = outline.draws.by_z.total if outline.draws else pairs * width
        if not self.is_on or size < LARGE or faults.smallest or not outline.choices.is_one_menu:
            return None
        found, asked = faults.found.copy(), faults.asked.copy()
        try:
            return self._step(outline, watch)
        except _Unfit:
            self.is_on, self.met, self.latest = False, None, None
            if not faults.stopped_early:  # each case is now blamed and counted
                faults.found, faults.asked = found, asked
            return None

    def _step(self, outline: Outline, watch: Callable[[Batch], None]) -> Step:
        choices, pairs = outline.choices, len(outline.posts.zs)
        self._require_same_disturbances(outline)
        is_latest = self.latest and self.latest[0] is choices.states
        states = self.latest[1] if self.latest and is_latest else self._numbered(choices.states)
        controls = len(choices.controls.pool)
        is_open = None if isinstance(places := choices.open_places, slice) else places
        self.known.put(states[:0], np.zeros((0, 1), bool), len(self.numbers) * controls)
        new, self.steps = np.flatnonzero(~self.known.of(states, controls, is_open)), self.steps + 1
        if (self.steps > TRIALS and 2 * len(new) > pairs) or len(self.numbers) > STALE * len(states):
            raise _Unfit
        if len(new):
            state, control = np.divmod(new if is_open is None else is_open[new], controls)
            self._learn(outline, new, states[state] * controls + control)

        def recalled(table: _ByPair) -> Array:
            return table.of(states, controls, is_open)

        landing, has_weights = self._landing(outline.t, recalled(self.targets)), len(self.weights.rows)
        chances = outline.chances(
            even_rows(pairs, self.width), recalled(self.weights) if has_weights else None
        )
        rewards = recalled(self.rewards) if self.recalls_rewards else np.empty(0)
        step = Step(choices, outline.posts, chances, landing, rewards)
        if not self.recalls_rewards:
            step.reward = self.builder.rewarded_anew(outline, step, watch)
        return step

    def _require_same_disturbances(self, outline: Outline) -> None:
        if (draws := outline.draws) is not None:
            assert draws.noise is not None
            ws = draws.noise.take(draws.slots(0))
            self.ws = self.ws or ws
            if not (draws.is_one_for_all or draws.same_disturbances) or not strictly_equal(ws, self.ws):
                raise _Unfit

    def _numbered(self, space: Space) -> Indices:
        """The number of each of these states. One that is new gets the next."""
        if not space.fits_in_columns or (self.met is not None and form(space.columns) != form(self.met)):
            raise _Unfit
        before = len(self.numbers)
        numbers = np.fromiter(map(self.numbers.__getitem__, space.items), np.intp, len(space))
        if len(self.numbers) > before:
            new = mapped(lambda column: column[numbers >= before], space.columns)
            self.met = new if self.met is None else concatenated(self.met, new)
        return numbers

    def _learn(self, outline: Outline, pairs: Indices, slots: Indices) -> None:
        """Ask about some pairs of a step, and keep the answers in these slots."""
        builder, draws, controls = self.builder, outline.draws, len(outline.choices.controls.pool)
        if draws is not None:
            starts = pairs * draws.by_z.width if draws.starts is None else draws.starts[pairs]
            draws = replace(draws, by_z=draws.by_z.take(pairs), starts=starts)
        part = outline._replace(posts=Posts(outline.posts.zs.only(pairs)), draws=draws)
        for batch, landing, weights, _ in builder.landed(part, builder.locator(outline.t, None)):
            self.width = self.width or batch.rows.width
            if builder.asker.faults.smallest or not self.width or batch.rows.width != self.width:
                raise _Unfit
            targets = self._numbered(landing.next).astype(np.int32)[landing.target]
            rewards = builder.rewards(batch) if self.recalls_rewards else None
            if builder.asker.faults.smallest or (rewards is not None and rewards.dtype == object):
                raise _Unfit
            tables = self.known, self.targets, self.weights, self.rewards
            answers = np.ones(len(batch.which), bool), targets, weights, rewards
            for table, entries in zip(tables, answers, strict=True):
                if entries is not None:
                    rows = entries.reshape(len(batch.which), -1)
                    table.put(slots[batch.which], rows, len(self.numbers) * controls)

    def _landing(self, t: int, targets: Indices) -> Landing:
        """Among just the states that these transitions lead to."""
        is_there, places = np.zeros(len(self.numbers), bool), np.empty(len(self.numbers), np.int32)
        is_there[targets := targets.astype(np.intp)] = True
        states = is_there.nonzero()[0]
        limit_exploration(len(states), t + 1)
        places[states] = np.arange(len(states), dtype=np.int32)
        space = Space(Records(mapped(lambda column: column.take(states, mode="clip"), self.met)))
        landing = self.builder.states.shared(Landing(space, target := places.take(targets, mode="clip")))
        self.latest = (landing.next, states) if landing.target is target else None
        return landing
