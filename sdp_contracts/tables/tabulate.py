"""The one pass over the user's callbacks that both the checks and the fast solver rely on.

States come first, and then each step in turn. Whatever ignores t is asked about once, and shared.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.growing import Blocks
from sdp_contracts.base.lookalikes import identical
from sdp_contracts.base.options import CURRENT, LOG, enforce_limit, progress
from sdp_contracts.introspection.bytecode import unread_arguments
from sdp_contracts.model import Model
from sdp_contracts.model.callback import UNITS, Callback
from sdp_contracts.model.reading import ignoring
from sdp_contracts.tables import reuse
from sdp_contracts.tables.assembly import assemble, sharing_with
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.dropped import StepRebuilder
from sdp_contracts.tables.growth_limit import counted_ahead, limit_growing, look_ahead
from sdp_contracts.tables.limits import limit_transitions, limit_values, limit_work
from sdp_contracts.tables.links import Chances, Choices
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import ask_terminal
from sdp_contracts.tables.sources.arrays import ArraySource
from sdp_contracts.tables.sources.matrices import is_lookup
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage, Tables
from sdp_contracts.vectorizing import array_form
from sdp_contracts.workers.pool import pool
from sdp_contracts.workers.sharing import Sharing

LONG = 10.0
"""Seconds of expected work above which the user is told."""


def tabulate(model: Model, names: Set[str]) -> Tables:
    """`names` are those that the model's code mentions. Faults are recorded in the result, not raised."""
    with pool() as workers:
        return _Tabulation(model, names, Sharing(workers)).run()


def _unread(callback: Callback, names: Set[str]) -> frozenset[str]:
    function = array_form(callback.function) or callback.function
    places = {0} if is_lookup(callback.function) else unread_arguments(function, names)
    return frozenset(name for place, name in enumerate(callback.parameters) if place in places)


class _Tabulation:
    def __init__(self, model: Model, names: Set[str], sharing: Sharing) -> None:
        unread = {
            name: _unread(callback, names) for name, callback in model.callbacks.items() if name in UNITS
        }
        self.model, self.sharing = ignoring(model, unread), sharing
        self.pipeline = Pipeline(self.model, sharing)
        self.faults = self.pipeline.faults
        self.timeless = frozenset(member for member in unread if "t" in unread[member])
        self.tables = Tables(faults=self.faults, timeless=self.timeless)
        self.explored = not model.land.states
        self.built: dict[tuple[Choices, Space | None], tuple[Stage, Chances | None]] = {}
        """The latest stage from each table of controls to each listed space, with its noise."""
        self.recall: reuse.Recall | None = None
        self.rebuilder = StepRebuilder(model.context, unread)
        self.stored = self.work = 0
        self.blocks = [Blocks() for _ in range(3)]
        self.started: float | None = time.monotonic()

    def run(self) -> Tables:
        self.states()
        if not self.faults.gaps:
            self.steps()
            if len(self.tables.stages) == self.model.horizon and not self.faults.stopped_early:
                self.tables.terminal = ask_terminal(self.model, self.faults, self.tables.spaces[-1].items)
        return self.tables

    def states(self) -> None:
        first = None
        if matrix := self.pipeline.matrix:
            first = matrix.choices.states
            enforce_limit("max_states", len(first), "The model has more than {} states.")
            self.pipeline.controls.latest[first] = matrix.choices
            self.faults.asked.update(states=len(first), controls=len(first))
        self.tables.spaces = self.pipeline.states.listed(first)
        self.tables.initial = self.pipeline.states.initial(self.tables.spaces[0])

    def steps(self) -> None:
        model, spaces, stages = self.model, self.tables.spaces, self.tables.stages
        controls = self.pipeline.controls
        self.same_moves = model.chance.draw.ignores_t and model.chance.outcome.ignores_t
        self.same_rewards = model.chance.reward.ignores_t
        self.same_states = not self.explored and len(set(spaces)) == 1
        if "controls" in self.timeless and (self.explored or len(set(spaces[:-1])) > 1):
            controls.by_state = {}
        one_by_one = isinstance(self.pipeline.moves_from, ScalarSource)
        if self.same_moves and one_by_one and not (self.same_states and "controls" in self.timeless):
            self.recall = reuse.Recall()
        size, looked = len(spaces[0]), 0
        for t in range(model.horizon):
            if len(controls.by_state or ()) > 100_000 and not (self.recall and self.recall.useful):
                controls.by_state = None
            stages.append(self.stage(t, controls.choices(t, spaces[t], self.stored)))
            if self.explored:
                spaces.append(stages[t].next)
                limit_values(size := size + len(spaces[-1]))
                if self.same_moves and "controls" in self.timeless and not self.faults.gaps:
                    limit_growing(spaces[t], spaces[-1], size, model.horizon - t - 1)
                if t >= looked and not self.sharing.pool and not self.faults.gaps:
                    looked = look_ahead(model, t + 1, spaces[-1].items, len(spaces[t]))
            # What exploring finds beyond a fault would only add noise.
            if self.faults.stopped_early or (self.explored and self.faults.gaps.keys() - {"rewardSpec"}):
                break

    def stage(self, t: int, choices: Choices) -> Stage:
        model, space = self.model, None if self.explored else self.tables.spaces[t + 1]
        last, last_draws = self.built.get((choices, space), (None, None))
        draws, same_moves = last_draws, last is not None and self.same_moves
        if model.chance.move and not (last and model.chance.draw.ignores_t):
            draws = self.pipeline.draws(t, choices)
            same_moves = "transition" in self.timeless and _same_disturbances(last_draws, draws)
        if last and same_moves and self.same_rewards and last.is_kept:
            stage = last
            if draws and draws is not last_draws:
                stage = Stage(last.choices, replace(draws, by_pair=last.by_pair), last.landing, last.reward)
        else:
            comparable = (
                last and self.same_rewards and space and (not draws or _same_disturbances(last_draws, draws))
            )
            expected = draws.by_pair.total if draws else last.by_pair.total if last else 0
            limit_transitions(expected + (0 if self.can_drop else self.stored) if draws else 0)
            kept = last if last and last.is_kept else None
            following = NextStates(self.pipeline.states, last.next if last and same_moves else space)
            batches = self.watched(self.batches(t, choices, draws, kept if same_moves else None))
            if not draws and not model.monad.is_certain and not same_moves:  # otherwise the size is known
                batches = counted_ahead(batches, model, 0 if self.can_drop else self.stored)
            batches = self.pipeline.rewarded(batches, following, kept if comparable else None)
            repeats = self.can_drop and self.same_states and not (self.same_moves and self.same_rewards)
            makers = [partial(blocks.take, model.horizon - t if repeats else 1) for blocks in self.blocks]
            stage = assemble(
                choices, draws, batches, following, 0 if self.can_drop else self.stored, expected, makers
            )
            stage = self.kept_or_dropped(t, choices, draws, sharing_with(last, stage))
        self.built[choices, space] = stage, draws
        return stage

    def batches(
        self, t: int, choices: Choices, draws: Chances | None, same_moves_as: Stage | None
    ) -> Iterator[Batch]:
        """The step's pairs. Those that an earlier step has answered are copied from it."""
        pairs, pacing = np.arange(len(choices.controls)), self.pipeline.pacing
        if same_moves_as:
            for some in pacing.cut(pairs, same_moves_as.by_pair.sizes):
                reuse.copy_moves(
                    batch := Batch(t, choices, draws, some),
                    same_moves_as,
                    some,
                    same_states=True,
                    rewards=False,
                )
                yield batch
            return
        origins = self.recall.origins(t, choices) if self.recall and not self.faults.gaps else None
        yield from self.pipeline.asked(t, choices, draws, pairs if origins is None else pairs[origins < 0])
        if origins is None:
            return
        for step, copied in reuse.by_step(origins):
            old, rows = self.tables.stages[step], origins & 0xFFFFFFFF
            for some in pacing.cut(copied, old.by_pair.sizes[rows[copied]]):
                reuse.copy_moves(
                    batch := Batch(t, choices, draws, some),
                    old,
                    rows[some],
                    same_states=False,
                    rewards=self.same_rewards,
                )
                yield batch

    @property
    def asked_once(self) -> bool:
        """Whether the first step stands for them all."""
        return self.same_states and self.same_moves and self.same_rewards and "controls" in self.timeless

    @property
    def each_step_is_stored_anew(self) -> bool:
        """Whether every step to come is known to be kept, with as many transitions as this one."""
        same_size = self.same_states and {"controls", self.model.chance.draw.name} <= self.timeless
        same_size |= self.same_states and "controls" in self.timeless and self.model.monad.is_certain
        return same_size and not (self.same_moves and self.same_rewards) and not self.can_drop

    @property
    def can_drop(self) -> bool:
        """Whether a step can be built again quickly, so that it need not be kept."""
        sources = self.pipeline.moves_from, self.pipeline.rewards_from
        return all(isinstance(source, ArraySource) for source in sources) and not self.asked_once

    def kept_or_dropped(self, t: int, choices: Choices, draws: Chances | None, stage: Stage) -> Stage:
        size, to_come = stage.by_pair.total, self.model.horizon - t
        self.work += size
        if self.can_drop and not self.faults.stopped_early:
            repeats = self.same_moves and self.same_rewards  # the steps to come may well be this one
            limit_work(self.work + size * (to_come - 1) * (self.same_states and not repeats))
            # Once steps must be built again anyway, keeping many of the rest would save little.
            room = CURRENT.get().max_transitions // (4 if self.rebuilder.latest else 1)
            if self.stored + size * (1 if repeats else to_come) > room and object not in _types(stage):
                return self.rebuilder.drop(stage, t, choices, draws)
        limit_transitions(self.stored + size * (to_come if self.each_step_is_stored_anew else 1))
        self.stored += size
        return stage

    def watched(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Report progress, and say early if callbacks asked one case at a time will take long."""
        done = 0
        for batch in batches:
            yield batch
            done += len(batch.pairs)
            share = done / len(batch.choices.controls)
            share = share if self.asked_once else (batch.t + share) / self.model.horizon
            progress("Asking the callbacks", share)
            if (
                self.started
                and (spent := time.monotonic() - self.started) > LONG / 20
                and spent > LONG * share
            ):
                self.started = None
                self.announce(
                    round((self.pipeline.pacing.transitions + batch.rows.total) / share), spent / share
                )

    def announce(self, size: int, seconds: float) -> None:
        members = {
            self.model.chance.outcome.name: self.pipeline.moves_from,
            self.model.chance.reward.name: self.pipeline.rewards_from,
        }
        if slow := [member for member, source in members.items() if isinstance(source, ScalarSource)]:
            LOG.info(
                f"{self.model.name} has about {float(f'{size:.2g}'):,.0f} transitions, which may take about "
                f"{float(f'{seconds:.1g}'):,.0f} seconds to ask about one at a time. "
                f"To speed it up, write {' and '.join(slow)} on arrays, with @vectorized."
            )


def _types(stage: Stage) -> list[Any]:
    return [array.dtype for array in (stage.chances.weight, stage.reward) if array is not None]


def _same_disturbances(a: Chances | None, b: Chances | None) -> bool:
    """Whether the two differ in their weights at most."""
    if a is None or b is None:
        return False
    assert a.starts is not None and b.starts is not None and a.noise is not None and b.noise is not None
    same_rows = np.array_equal(a.starts, b.starts) and np.array_equal(a.by_pair.bounds, b.by_pair.bounds)
    return same_rows and (a is b or identical(a.noise.tolist(), b.noise.tolist()))
