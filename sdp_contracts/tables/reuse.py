"""Take from earlier steps whatever they have answered, so that no callback is asked the same thing again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sdp_contracts.base.lookalikes import strictly_equal
from sdp_contracts.base.types import Indices, Some
from sdp_contracts.tables.batch import Batch, Outline
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Chances, Choices, Landing
from sdp_contracts.tables.pair_history import PairHistory
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage, Tables
from sdp_contracts.tables.unchanging import Unchanging


class Reuse:
    """What the steps so far have to offer."""

    def __init__(self, pipeline: Pipeline, tables: Tables, unchanging: Unchanging) -> None:
        self.pipeline, self.tables, self.unchanging = pipeline, tables, unchanging
        self.latest: dict[tuple[Choices, Space | None], tuple[Stage, Outline]] = {}
        """The latest stage from each set of choices into each listed space."""
        spaces_differ = not pipeline.model.land.states or len(set(tables.spaces[:-1])) > 1
        if unchanging.controls and spaces_differ:
            pipeline.controls.by_state = {}
        is_slow = isinstance(pipeline.moves_from, ScalarSource)
        self.history = PairHistory() if is_slow and unchanging.moves and not unchanging.pairs else None

    def choices(self, t: int, stored: int) -> Choices:
        controls = self.pipeline.controls
        if len(controls.by_state or ()) > 100_000 and not (self.history and self.history.useful):
            controls.by_state = None
        return controls.choices(t, self.tables.spaces[t], stored)

    def step(self, t: int, choices: Choices, space: Space | None) -> Step:
        last, before = self.latest.get((choices, space), (None, None))
        outline = (
            before._replace(t=t) if before and self.unchanging.chance else self.pipeline.outline(t, choices)
        )
        return Step(self, outline, space, last, before and before.draws)

    def remember(self, step: Step, stage: Stage) -> None:
        self.latest[step.outline.choices, step.space] = stage, step.outline


class Step:
    """A step that is yet to be built, beside the `last` one with the same choices, if there was one."""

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
        chance = reuse.pipeline.model.chance
        may_reuse = last is not None and (chance.outcome.ignores_t or chance.reward.ignores_t)
        same_ws = may_reuse and _same_disturbances(last_draws, self.draws)
        self.same_moves = same_ws and chance.outcome.ignores_t
        self.same_rewards = same_ws and chance.reward.ignores_t
        """A transition that is the same pays the same."""
        self.next = last.next if last and self.same_moves else space

    def whole(self) -> Stage | None:
        """The stage, if nothing is left to ask."""
        if not ((last := self.last) and last.is_kept and self.same_moves and self.same_rewards):
            return None
        if self.draws and self.has_new_weights:
            return Stage(last.choices, replace(self.draws, by_pair=last.by_pair), last.landing, last.reward)
        return last

    def expected_size(self, stored: int) -> int:
        """About how many transitions it has. If that is known, and with those `stored` is too many, raise."""
        if self.draws:
            limit_transitions(stored + self.draws.by_pair.total)
        known = self.draws or self.last
        return known.by_pair.total if known else 0

    def batches(self) -> Iterator[Batch]:
        """Its pairs with their outcomes: copied where an earlier step has them, and otherwise asked for."""
        pipeline, history, outline = self.reuse.pipeline, self.reuse.history, self.outline
        pairs = np.arange(len(outline.choices.controls))
        if self.last and self.last.is_kept and self.same_moves:
            for batch, entries in self._copied(self.last, pairs, pairs):
                batch.target = self.last.landing.target[entries]
                yield batch
        elif not history or pipeline.faults.gaps:
            yield from pipeline.asked(outline, pairs)
        else:
            steps, rows = history.met_before(outline.t, outline.choices)
            yield from pipeline.asked(outline, pairs[steps < 0])
            for t in np.unique(steps[steps >= 0]).tolist():
                old = self.reuse.tables.stages[t]
                for batch, entries in self._copied(old, pairs[steps == t], rows):
                    batch.outcomes = old.landing.states(entries)
                    batch.rewards = old.reward[entries] if self.reuse.unchanging.rewards else None
                    yield batch

    def _copied(self, old: Stage, pairs: Indices, rows: Indices) -> Iterator[tuple[Batch, Some]]:
        """Batches of these pairs with the chances of their `rows` in an old stage, and its entries."""
        for some in self.reuse.pipeline.pacing.cut(pairs, old.by_pair.sizes[rows[pairs]]):
            batch, theirs = Batch(*self.outline, some, screened=True), rows[some]
            batch.rows = old.by_pair.take(theirs)
            entries = old.by_pair.entries(theirs)
            if not self.draws:
                chances = old.chances
                batch.weights = (
                    None if chances.weight is None else chances.weights(theirs, entries, batch.rows)
                )
                batch.structures = None if chances.structures is None else chances.structures[theirs]
            yield batch, entries

    def copy_rewards(self, batch: Batch) -> None:
        """Where only the weights have changed since the last step, its rewards still hold."""
        if (last := self.last) and last.is_kept and self.same_rewards and self.space:
            bounds = last.by_pair.bounds[batch.pairs[0] : batch.pairs[-1] + 2]
            entries = slice(bounds[0], bounds[-1])
            same_rows = np.array_equal(bounds - bounds[0], batch.rows.bounds)
            if same_rows and np.array_equal(last.landing.target[entries], batch.target):
                batch.rewards, batch.screened = last.reward[entries], True

    def sharing_arrays(self, stage: Stage) -> Stage:
        """The stage, using the arrays of the last one wherever they are equal."""
        if not (last := self.last) or not last.by_pair.equals(stage.by_pair):
            return stage
        chances, landing, reward = replace(stage.chances, by_pair=last.by_pair), stage.landing, stage.reward
        if last.is_kept:
            weight = _shared(last.chances.weight, chances.weight)
            starts = _shared(last.chances.starts, chances.starts)
            chances, reward = replace(chances, weight=weight, starts=starts), _shared(last.reward, reward)
            landing = Landing(stage.next, _shared(last.landing.target, landing.target))
        return Stage(stage.choices, chances, landing, reward)


def _same_disturbances(a: Any, b: Any) -> bool:
    """Whether the noise of two steps differs in its weights at most, or neither has any."""
    if a is b:
        return True
    same_rows = np.array_equal(a.starts, b.starts) and a.by_pair.equals(b.by_pair)
    return same_rows and strictly_equal(a.noise.tolist(), b.noise.tolist())


def _shared(old: Any, new: Any) -> Any:
    """The old array if it equals the new. A few entries are compared first, which tells most arrays apart."""
    if old is None or new is None or old.dtype != new.dtype or old.dtype == object or len(old) != len(new):
        return new
    some = slice(None, None, len(old) // 64 + 1)
    return old if np.array_equal(old[some], new[some]) and np.array_equal(old, new) else new
