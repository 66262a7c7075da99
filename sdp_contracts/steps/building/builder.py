"""Build one step: first its choices, then their z, then its noise, and last its transitions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.limits import limit_exploration
from sdp_contracts.base.rows import Rows, all_the_same, as_slice, rows_repeat
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.evaluating import Batch
from sdp_contracts.screening import Asker, Explorer, Interpolator, Landed, Locator
from sdp_contracts.spaces import Space
from sdp_contracts.steps.building.choosing import Controls, Posting, constrained
from sdp_contracts.steps.building.noise import ask_noise
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.links import Chances, Choices, Posts
from sdp_contracts.steps.step import Step


class Outline(NamedTuple):
    """What is known of step t before its transitions are asked for."""

    t: int
    choices: Choices
    posts: Posts
    draws: Chances | None
    """Its noise. None where w is the next state, so that chance comes with the moves."""

    def batch(self, zs: Indices, chances: Chances | None) -> Batch:
        """The calls about these z: one for each transition that `chances` has, or else one for each z."""
        if chances is None:
            return Batch((self.t,), self.posts.zs, zs)
        rows = chances.by_z.take(some := as_slice(zs))
        return Batch((self.t,), self.posts.zs, zs, rows, chances.ws(some, rows))

    def chances(self, rows: Rows, weight: Array | None = None, structures: Array | None = None) -> Chances:
        """The step's second link, given what came with the moves. Equal rows of weights are kept once."""
        if self.draws:
            return self.draws if rows.equals(self.draws.by_z) else replace(self.draws, by_z=rows)
        is_matrix = len(rows) > 1 and rows.width > 1
        if weight is not None and weight.dtype != object and is_matrix and rows_repeat(weight, rows.width):
            return Chances(rows, weight[: rows.width].copy(), all_the_same(0, len(rows)))
        return Chances(rows, weight, structures=structures)


def joined_rewards(parts: Iterable[tuple[Rows, Values]], expected: int) -> Values:
    """A reward for each z if every batch has that and all rows are as wide. Otherwise for each transition."""
    whole, per_z = Growing(expected, np.int64), list[tuple[Rows, Values]]()
    for rows, rewards in parts:
        per_z.append((rows, rewards))
        if whole.size or len(rewards) == rows.total or rows.width != per_z[0][0].width:
            for its_rows, values in per_z:
                whole.extend(values if len(values) == its_rows.total else its_rows.spread(values))
            per_z.clear()
    return np.concatenate([rewards for _, rewards in per_z]) if per_z else whole.array()


class StepBuilder:
    """Builds steps from the answers that its `asker` gets. Faults are left in the asker's log."""

    def __init__(self, asker: Asker) -> None:
        self.asker, self.model = asker, asker.model
        self.states = States(asker.model, asker.faults)
        self.controls = Controls(asker)
        self.posting = Posting(asker)

    def choices(self, t: int, space: Space, last: Choices | None = None) -> Choices:
        """The open controls of these states. If they are those of an earlier step, `last`, it is returned."""
        return constrained(self.asker, t, self.controls.listing(t, space, last and last.listing), last)

    def outline(self, t: int, choices: Choices, last: Chances | None = None) -> Outline:
        """What follows from these choices, up to the noise. `last` is the noise of any other step."""
        posts = self.posting.posts(t, choices)
        return Outline(t, choices, posts, ask_noise(self.asker, t, posts.zs, last))

    def locator(self, t: int, following: Space | None) -> Locator:
        """What finds the outcomes of step t among the `following` states. With none, it explores."""
        screen, outcome = self.states.screen, self.model.chance.outcome
        if following is None:
            return Explorer(screen, outcome, partial(limit_exploration, t=t + 1))
        return (Interpolator if following.lattice else Locator)(screen, outcome, following)

    def landed(self, outline: Outline, locator: Locator) -> Iterator[Landed]:
        """The step's transitions, a batch at a time, without their rewards."""
        outcome, zs, draws = self.model.chance.outcome, outline.posts.zs, outline.draws
        for which in self.asker.cut(outcome, zs, np.arange(len(zs)), draws.by_z if draws else None):
            odds = partial(draws.weights, which) if draws and draws.weight is not None else None
            yield locator.land(self.asker.outcomes(outcome, outline.batch(which, draws)), odds)

    def rewards(self, batch: Batch) -> Values:
        """What the transitions of a batch pay, as `Asker.values` gives it."""
        if reward := self.model.chance.reward:
            return self.asker.values(reward, batch)
        return np.full(
            len(batch.rows) if batch.rows.width else batch.rows.total, self.model.objective.nothing
        )

    def build(
        self, outline: Outline, locator: Locator, watch: Callable[[Batch], None] = lambda _: None
    ) -> Step:
        """The step. `watch` sees each batch before its rewards are asked for."""
        width = self.asker.pacings[self.model.chance.outcome.name].width
        expected = outline.draws.by_z.total if outline.draws else int(len(outline.posts.zs) * width)
        rows, weights, structures = list[Rows](), Growing(expected, np.int64), Growing(0, object)
        arrays = [Growing(expected, float if i else np.int32, fixed=not i) for i in range(locator.arrays)]

        def rewards() -> Iterator[tuple[Rows, Values]]:
            for batch, landing, *chances in self.landed(outline, locator):
                watch(batch)
                rows.append(batch.rows)
                parts = *chances, *landing.arrays
                for whole, part in zip((weights, structures, *arrays), parts, strict=True):
                    whole.extend(part)
                yield batch.rows, self.rewards(batch)

        reward = joined_rewards(rewards(), expected)
        landing = locator.finished(*(array.array() for array in arrays))
        landing = self.states.shared(landing) if isinstance(locator, Explorer) else landing
        weight = weights.array() if self.model.monad.has_weights else None
        chances = outline.chances(Rows.joined(rows), weight, structures.array() if structures.size else None)
        return Step(outline.choices, outline.posts, chances, landing, reward)

    def rewarded_anew(self, outline: Outline, like: Step, watch: Callable[[Batch], None]) -> Values:
        """The rewards of a step whose transitions are those of an earlier one."""
        reward = self.model.chance.reward
        assert reward

        def rewards() -> Iterator[tuple[Rows, Values]]:
            for which in self.asker.cut(reward, like.zs, np.arange(len(like.zs)), like.by_z):
                watch(batch := outline.batch(which, like.chances))
                yield batch.rows, self.rewards(batch.leading_to(like.transitions(batch.some).landing))

        return joined_rewards(rewards(), like.size)
