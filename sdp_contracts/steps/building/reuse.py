"""Take from earlier steps whatever they have answered, so that no callback is asked the same thing again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdp_contracts.evaluating.batch import Batch, Outline
from sdp_contracts.spaces.pools import Cases
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.building.limits import limit_transitions
from sdp_contracts.steps.building.unchanging import Unchanging
from sdp_contracts.steps.links import Chances, Choices, have_same_disturbances
from sdp_contracts.steps.step import Step, Tables


class Reuse:
    """What the steps so far have to offer."""

    def __init__(self, pipeline: Pipeline, tables: Tables, unchanging: Unchanging) -> None:
        self.pipeline, self.tables, self.unchanging = pipeline, tables, unchanging
        self.latest: dict[tuple[Cases, Space | None], tuple[Step, Outline]] = {}
        """The latest step from each set of z into each listed space."""

    def step(self, t: int, choices: Choices, space: Space | None) -> Unbuilt:
        posts = self.pipeline.posting.posts(t, choices)
        last, before = self.latest.get((posts.zs, space), (None, None))
        draws = before.draws if before and self.unchanging.chance else self.pipeline.draws(t, posts)
        return Unbuilt(self, Outline(t, choices, posts, draws), space, last, before and before.draws)

    def remember(self, unbuilt: Unbuilt, step: Step) -> None:
        self.latest[unbuilt.outline.posts.zs, unbuilt.space] = step, unbuilt.outline


class Unbuilt:
    """A step that is yet to be built, beside the `last` one with the same z, if there was one."""

    def __init__(
        self,
        reuse: Reuse,
        outline: Outline,
        space: Space | None,
        last: Step | None,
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

    def whole(self) -> Step | None:
        """The step, if nothing is left to ask."""
        if not ((last := self.last) and last.is_kept and self.same_moves and self.same_rewards):
            return None
        _, choices, posts, _ = self.outline
        chances = replace(self.draws, by_z=last.by_z) if self.draws and self.has_new_weights else last.chances
        if chances is last.chances and choices is last.choices and posts is last.posts:
            return last
        return Step(choices, posts, chances, last.landing, last.reward)

    def expected_size(self, stored: int) -> int:
        """About how many transitions it has. If that is known, and with those `stored` is too many, raise."""
        if self.draws:
            limit_transitions(stored + self.draws.by_z.total)
        known = self.draws or self.last
        return known.by_z.total if known else 0

    def batches(self) -> Iterator[Batch]:
        """Its z with their outcomes: copied where an earlier step has them, and otherwise asked for."""
        pipeline, outline = self.reuse.pipeline, self.outline
        if not ((last := self.last) and last.is_kept and self.same_moves):
            yield from pipeline.asked(outline)
            return
        for some in pipeline.pacing.cut(np.arange(len(outline.posts.zs)), last.by_z, outline.posts.zs):
            batch = outline.batch(some)
            batch.screened, batch.landing = True, last.landing.part(last.by_z.entries(batch.some))
            batch.lay_out(last.by_z.take(batch.some))
            if not self.draws:
                chances = last.chances
                batch.weights = None if chances.weight is None else chances.weights(batch.some)
                batch.structures = None if chances.structures is None else chances.structures[batch.some]
            yield batch
