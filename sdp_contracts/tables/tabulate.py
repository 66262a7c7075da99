"""The one pass over the user's callbacks that both the checks and the fast solver rely on.

States come first, and then each step in turn. Whatever ignores t is asked about once, and shared.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Set
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.growing import Blocks
from sdp_contracts.base.lookalikes import identical
from sdp_contracts.base.options import CURRENT, LOG, enforce_limit, progress
from sdp_contracts.introspection.bytecode import unread_arguments
from sdp_contracts.model import Model
from sdp_contracts.tables.assembly import assemble, sharing_with, with_draws
from sdp_contracts.tables.batch import Batch, Draws
from sdp_contracts.tables.dropped import DroppedStage, StepRebuilder
from sdp_contracts.tables.faults import UNITS
from sdp_contracts.tables.growth_limit import WORTH_COUNTING, counted_ahead, limit_growing, look_ahead
from sdp_contracts.tables.limits import limit_transitions, limit_values, limit_work
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import ask_terminal
from sdp_contracts.tables.sources import earlier
from sdp_contracts.tables.sources.arrays import ArraySource
from sdp_contracts.tables.sources.matrices import is_lookup
from sdp_contracts.tables.sources.noise import ask_noise
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.tables.spaces import ControlTable
from sdp_contracts.tables.stage import Space, Stage, Tables
from sdp_contracts.text.display import show
from sdp_contracts.vectorizing import array_form
from sdp_contracts.workers.pool import pool
from sdp_contracts.workers.sharing import Sharing

LONG = 10.0
"""Seconds of expected work above which the user is told."""


def tabulate(model: Model, names: Set[str]) -> Tables:
    """`names` are those that the model's code mentions. Faults are recorded in the result, not raised."""
    with pool() as workers:
        return _Tabulation(model, names, Sharing(workers)).run()


def _unread(model: Model, member: str, names: Set[str]) -> frozenset[str]:
    callback, parameters = model.callbacks.get(member), model.parameters(member)
    places = {0} if is_lookup(callback) else unread_arguments(array_form(callback) or callback, names)
    return frozenset(name for place, name in enumerate(parameters) if place in places)


class _Tabulation:
    def __init__(self, model: Model, names: Set[str], sharing: Sharing) -> None:
        self.model, self.sharing = model, sharing
        self.unread = {member: _unread(model, member, names) for member in UNITS}
        self.pipeline = Pipeline(model, self.unread, sharing)
        self.lister, self.faults = self.pipeline.lister, self.pipeline.faults
        self.timeless = frozenset(member for member, unread in self.unread.items() if "t" in unread)
        self.tables = Tables(
            faults=self.faults, timeless=self.timeless, bare_strings=self.lister.bare_strings
        )
        self.explored = "states" not in model.callbacks
        self.built: dict[tuple[ControlTable, Space | None], tuple[Stage, Draws | None]] = {}
        """The latest stage from each table of controls to each listed space, with its noise."""
        self.recall: earlier.Recall | None = None
        self.rebuilder = StepRebuilder(model.context, self.unread)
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
        model, spaces, size = self.model, self.tables.spaces, 0
        if matrix := self.pipeline.matrix:
            enforce_limit("max_states", len(matrix.menu.states), "The model has more than {} states.")
            spaces.append(matrix.menu.states)
            self.lister.menus[spaces[0]] = matrix.menu
            self.faults.asked.update(states=len(spaces[0]), controls=len(spaces[0]))
        else:
            spaces.append(
                self.lister.space("initial_states") if self.explored else self.lister.space("states", 0)
            )
        limit_values(len(spaces[0]) * (model.horizon + 1 if "states" in self.timeless else 1))
        counted = False
        for t in range(1, 0 if self.explored else model.horizon + 1):
            spaces.append(spaces[0] if "states" in self.timeless else self.lister.space("states", t))
            limit_values(len(spaces[0]) + (size := size + len(spaces[t])))
            if not counted and size > WORTH_COUNTING and size * model.horizon > t * CURRENT.get().max_values:
                counted = True
                for ahead in accumulate(self.lister.sizes("states", zip(range(t + 1, model.horizon + 1)))):
                    limit_values(len(spaces[0]) + size + ahead)
        self.tables.initial = np.arange(len(spaces[0]))
        if "initial_states" in model.callbacks and not self.explored and not self.faults.gaps:
            initial = self.lister.ask(self.lister.states, "initial_states")
            self.faults.asked["initial_states"] += len(initial)
            if identical(initial, spaces[0].items):
                return
            if spaces[0].tagged:
                self.lister.states.twins([*spaces[0].items, *initial], lambda _: ("initial_states", ()))
            for x in initial:
                if x not in spaces[0].index:
                    self.faults.add(
                        "stateSpec", "initial_states", {"x": x}, partial(self.not_a_state, x), elements=[x]
                    )
            self.tables.initial = np.array([spaces[0].index.get(x, 0) for x in initial], np.int64)

    def not_a_state(self, x: Any) -> Violation:
        near = self.tables.spaces[0].near_miss(x)
        advice = (
            f"It misses {near} by rounding: use a Grid's snap."
            if near
            else "Start somewhere else, or widen states()."
        )
        return self.model.violation(
            "initial_states", {}, f"yields {show(x)}, which is not in states(0).\n{advice}", {"x": x}
        )

    def steps(self) -> None:
        model, spaces, stages, lister = self.model, self.tables.spaces, self.tables.stages, self.lister
        self.same_moves = {model.step_member, model.move_member} <= self.timeless
        self.same_rewards = model.reward_member in self.timeless
        self.same_states = not self.explored and len(set(spaces)) == 1
        if "controls" in self.timeless and (self.explored or len(set(spaces[:-1])) > 1):
            lister.known_controls = {}
        one_by_one = isinstance(self.pipeline.moves_from, ScalarSource)
        if self.same_moves and one_by_one and not (self.same_states and "controls" in self.timeless):
            self.recall = earlier.Recall()
        size, looked = len(spaces[0]), 0
        for t in range(model.horizon):
            if len(lister.known_controls or ()) > 100_000 and not (self.recall and self.recall.useful):
                lister.known_controls = None
            stages.append(self.stage(t, lister.menu(t, spaces[t], self.stored)))
            if self.explored:
                spaces.append(stages[t].next)
                limit_values(size := size + len(spaces[-1]))
                if self.same_moves and "controls" in self.timeless and not self.faults.gaps:
                    limit_growing(spaces[t], spaces[-1], size, model.horizon - t - 1)
                if t >= looked and not self.sharing.pool and not self.faults.gaps:
                    looked = look_ahead(model, self.unread, t + 1, spaces[-1].items, len(spaces[t]))
            # What exploring finds beyond a fault would only add noise.
            if self.faults.stopped_early or (self.explored and self.faults.gaps.keys() - {"rewardSpec"}):
                break

    def stage(self, t: int, menu: ControlTable) -> Stage:
        model, space = self.model, None if self.explored else self.tables.spaces[t + 1]
        last, last_draws = self.built.get((menu, space), (None, None))
        draws, same_moves = last_draws, last is not None and self.same_moves
        if model.has_noise and not (last and "noise" in self.timeless):
            draws = ask_noise(self.lister, t, menu)
            same_moves = "transition" in self.timeless and _same_disturbances(last_draws, draws)
        if last and same_moves and self.same_rewards and type(last) is Stage:
            stage = last if draws is last_draws or draws is None else with_draws(last, draws)
        else:
            comparable = (
                last and self.same_rewards and space and (not draws or _same_disturbances(last_draws, draws))
            )
            expected = int(draws.sizes.sum()) if draws else last.by_pair.total if last else 0
            limit_transitions(expected + (0 if self.can_drop else self.stored) if draws else 0)
            kept = last if type(last) is Stage else None
            following = NextStates(self.lister, last.next if last and same_moves else space)
            batches = self.watched(self.batches(t, menu, draws, kept if same_moves else None))
            if not draws and not model.monad.is_certain and not same_moves:  # otherwise the size is known
                batches = counted_ahead(batches, model, self.unread, 0 if self.can_drop else self.stored)
            batches = self.pipeline.rewarded(batches, following, kept if comparable else None)
            repeats = self.can_drop and self.same_states and not (self.same_moves and self.same_rewards)
            makers = [partial(blocks.take, model.horizon - t if repeats else 1) for blocks in self.blocks]
            stage = assemble(
                menu, draws, batches, following, 0 if self.can_drop else self.stored, expected, makers
            )
            stage = self.kept_or_dropped(t, menu, draws, sharing_with(last, stage))
        self.built[menu, space] = stage, draws
        return stage

    def batches(
        self, t: int, menu: ControlTable, draws: Draws | None, same_moves_as: Stage | None
    ) -> Iterator[Batch]:
        """The step's pairs. Those that an earlier step has answered are copied from it."""
        pairs, pacing = np.arange(len(menu.controls)), self.pipeline.pacing
        if same_moves_as:
            for some in pacing.cut(pairs, same_moves_as.by_pair.sizes):
                earlier.copy_moves(
                    batch := Batch(t, menu, draws, some), same_moves_as, some, same_states=True, rewards=False
                )
                yield batch
            return
        origins = self.recall.origins(t, menu) if self.recall and not self.faults.gaps else None
        yield from self.pipeline.asked(t, menu, draws, pairs if origins is None else pairs[origins < 0])
        if origins is None:
            return
        for step, copied in earlier.by_step(origins):
            old, rows = self.tables.stages[step], origins & 0xFFFFFFFF
            for some in pacing.cut(copied, old.by_pair.sizes[rows[copied]]):
                earlier.copy_moves(
                    batch := Batch(t, menu, draws, some),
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
        same_size = self.same_states and {"controls", self.model.step_member} <= self.timeless
        same_size |= self.same_states and "controls" in self.timeless and self.model.monad.is_certain
        return same_size and not (self.same_moves and self.same_rewards) and not self.can_drop

    @property
    def can_drop(self) -> bool:
        """Whether a step can be built again quickly, so that it need not be kept."""
        sources = self.pipeline.moves_from, self.pipeline.rewards_from
        return all(isinstance(source, ArraySource) for source in sources) and not self.asked_once

    def kept_or_dropped(self, t: int, menu: ControlTable, draws: Draws | None, stage: Stage) -> Stage:
        size, to_come = stage.by_pair.total, self.model.horizon - t
        self.work += size
        if self.can_drop and not self.faults.stopped_early:
            repeats = self.same_moves and self.same_rewards  # the steps to come may well be this one
            limit_work(self.work + size * (to_come - 1) * (self.same_states and not repeats))
            # Once steps must be built again anyway, keeping many of the rest would save little.
            room = CURRENT.get().max_transitions // (4 if self.rebuilder.latest else 1)
            if self.stored + size * (1 if repeats else to_come) > room and object not in _types(stage):
                return DroppedStage(stage, t, menu, draws, self.rebuilder)
        limit_transitions(self.stored + size * (to_come if self.each_step_is_stored_anew else 1))
        self.stored += size
        return stage

    def watched(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Report progress, and say early if callbacks asked one case at a time will take long."""
        done = 0
        for batch in batches:
            yield batch
            done += len(batch.pairs)
            share = done / len(batch.menu.controls)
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
            self.model.move_member: self.pipeline.moves_from,
            self.model.reward_member: self.pipeline.rewards_from,
        }
        if slow := [member for member, source in members.items() if isinstance(source, ScalarSource)]:
            LOG.info(
                f"{self.model.name} has about {float(f'{size:.2g}'):,.0f} transitions, which may take about "
                f"{float(f'{seconds:.1g}'):,.0f} seconds to ask about one at a time. "
                f"To speed it up, write {' and '.join(slow)} on arrays, with @vectorized."
            )


def _types(stage: Stage) -> list[Any]:
    return [array.dtype for array in (stage.weight, stage.reward) if array is not None]


def _same_disturbances(a: Draws | None, b: Draws | None) -> bool:
    """Whether the two differ in their weights at most."""
    if a is None or b is None:
        return False
    same_rows = np.array_equal(a.starts, b.starts) and np.array_equal(a.sizes, b.sizes)
    return same_rows and (a is b or identical(a.noise.tolist(), b.noise.tolist()))
