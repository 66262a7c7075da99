"""Take from earlier steps whatever they have answered, so that no callback is asked the same thing again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices, Some
from sdp_contracts.tables.batch import Batch, Outline
from sdp_contracts.tables.landing import landing_in
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Chances, Choices, have_same_disturbances
from sdp_contracts.tables.pair_history import PairHistory
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.pools import Cases
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage, Tables
from sdp_contracts.tables.unchanging import Unchanging

WORTH_COMPARING = 1000
"""The fewest transitions whose arrays take more room than the rest of a stage does."""


class Reuse:
    """What the steps so far have to offer."""

    def __init__(self, pipeline: Pipeline, tables: Tables, unchanging: Unchanging) -> None:
        self.pipeline, self.tables, self.unchanging = pipeline, tables, unchanging
        self.latest: dict[tuple[Cases, Space | None], tuple[Stage, Outline]] = {}
        """The latest stage from each set of z into each listed space."""
        spaces_differ = not pipeline.model.land.states or len(set(tables.spaces[:-1])) > 1
        if pipeline.controls.callback.ignores_t and spaces_differ:
            pipeline.controls.by_state = {}
        is_slow = not (pipeline.matrix or pipeline.model.chance.outcome.on_arrays)
        # A point that was clipped to one grid would be wrong on another.
        may_come_back = unchanging.moves and not unchanging.pairs and not tables.interpolates
        self.history = PairHistory() if is_slow and may_come_back else None

    def choices(self, t: int, stored: int) -> Choices:
        controls = self.pipeline.controls
        if len(controls.by_state or ()) > 100_000 and not (self.history and self.history.useful):
            controls.by_state = None
        return self.pipeline.choices(t, self.tables.spaces[t], stored)

    def step(self, t: int, choices: Choices, space: Space | None) -> Step:
        posts = self.pipeline.posting.posts(t, choices)
        last, before = self.latest.get((posts.zs, space), (None, None))
        draws = before.draws if before and self.unchanging.chance else self.pipeline.draws(t, posts)
        return Step(self, Outline(t, choices, posts, draws), space, last, before and before.draws)

    def remember(self, step: Step, stage: Stage) -> None:
        self.latest[step.outline.posts.zs, step.space] = stage, step.outline


class Step:
    """A step that is yet to be built, beside the `last` one with the same z, if there was one."""

    def __init__(
        self,
        reuse: Reuse,
        outline: Outline,
        space: Space | None,
        last: Stage | None,
        last_draws: Chances | None,
    ) -> None:
        self.reuse, self.outline, self.space, self.last = reuse, outline, space, last
        self.draws, self.has_new_weights = outline.draws, outline.draws is not last_draws
        chance, rewards_are_timeless = reuse.pipeline.model.chance, reuse.unchanging.rewards
        may_reuse = last is not None and (chance.outcome.ignores_t or rewards_are_timeless)
        same_ws = may_reuse and have_same_disturbances(last_draws, self.draws)
        self.same_moves = same_ws and chance.outcome.ignores_t
        self.same_rewards = same_ws and rewards_are_timeless
        """A transition that is the same pays the same."""
        self.next = last.next if last and self.same_moves else space

    def whole(self) -> Stage | None:
        """The stage, if nothing is left to ask."""
        if not ((last := self.last) and last.is_kept and self.same_moves and self.same_rewards):
            return None
        _, choices, posts, _ = self.outline
        chances = replace(self.draws, by_z=last.by_z) if self.draws and self.has_new_weights else last.chances
        if chances is last.chances and choices is last.choices and posts is last.posts:
            return last
        return Stage(choices, posts, chances, last.landing, last.reward)

    def expected_size(self, stored: int) -> int:
        """About how many transitions it has. If that is known, and with those `stored` is too many, raise."""
        if self.draws:
            limit_transitions(stored + self.draws.by_z.total)
        known = self.draws or self.last
        return known.by_z.total if known else 0

    def batches(self) -> Iterator[Batch]:
        """Its z with their outcomes: copied where an earlier step has them, and otherwise asked for."""
        pipeline, history, outline = self.reuse.pipeline, self.reuse.history, self.outline
        zs = np.arange(len(outline.posts.zs))
        if self.last and self.last.is_kept and self.same_moves:
            for batch, entries in self._copied(self.last, zs, self.last.by_z, None):
                batch.landing = self.last.landing.part(entries)
                yield batch
        elif not history or pipeline.faults.gaps:
            yield from pipeline.asked(outline, zs)
        else:
            steps, places = history.met_before(outline.t, outline.posts.zs)
            yield from pipeline.asked(outline, zs[steps < 0])
            for t in np.unique(steps[steps >= 0]).tolist():
                old = self.reuse.tables.stages[t]
                rows = old.by_z.take(np.where(steps == t, places, 0))
                for batch, entries in self._copied(old, zs[steps == t], rows, places):
                    batch.outcomes = old.landing.points(entries).take()
                    batch.rewards = old.rewards(entries) if self.reuse.unchanging.rewards else None
                    yield batch

    def _copied(
        self, old: Stage, zs: Indices, rows: Rows, places: Indices | None
    ) -> Iterator[tuple[Batch, Some]]:
        """Batches of these z with their chances in an old stage, and their entries there.

        `rows` are the sizes that all z have there, and `places` their numbers if those differ.
        """
        for some in self.reuse.pipeline.pacing.cut(zs, rows, self.outline.posts.zs):
            batch = self.outline.batch(some)
            batch.screened, theirs = True, batch.some if places is None else places[some]
            batch.lay_out(old.by_z.take(theirs))
            if not self.draws:
                chances = old.chances
                batch.weights = None if chances.weight is None else chances.weights(theirs)
                batch.structures = None if chances.structures is None else chances.structures[theirs]
            yield batch, old.by_z.entries(theirs)

    def copy_rewards(self, batch: Batch) -> None:
        """Where only the weights have changed since the last step, its rewards still hold."""
        if (last := self.last) and last.is_kept and self.same_rewards and self.space and batch.landing:
            entries = last.by_z.entries(batch.some)
            ours, theirs = batch.landing.arrays, last.landing.part(entries).arrays
            if last.by_z.take(batch.some).equals(batch.rows) and all(map(np.array_equal, ours, theirs)):
                batch.rewards, batch.screened = last.rewards(entries), True

    def sharing_arrays(self, stage: Stage) -> Stage:
        """The stage, using the arrays of the last one wherever they are equal."""
        if not (last := self.last) or stage.by_z.total < WORTH_COMPARING or not last.by_z.equals(stage.by_z):
            return stage
        chances, landing, reward = replace(stage.chances, by_z=last.by_z), stage.landing, stage.reward
        if last.is_kept:
            weight = _shared(last.chances.weight, chances.weight)
            starts = _shared(last.chances.starts, chances.starts)
            chances, reward = replace(chances, weight=weight, starts=starts), _shared(last.reward, reward)
            landing = landing_in(stage.next, *map(_shared, last.landing.arrays, landing.arrays))
        return Stage(stage.choices, stage.posts, chances, landing, reward)


def _shared(old: Any, new: Any) -> Any:
    """The old array if it equals the new. A few entries are compared first, which tells most arrays apart."""
    if old is None or new is None or old.dtype != new.dtype or old.dtype == object or len(old) != len(new):
        return new
    some = slice(None, None, len(old) // 64 + 1)
    return old if np.array_equal(old[some], new[some]) and np.array_equal(old, new) else new
