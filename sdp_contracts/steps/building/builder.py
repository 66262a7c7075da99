"""Build one step: first its choices, then their z, then its noise, and last its transitions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdp_contracts.base.limits import limit_exploration
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Values
from sdp_contracts.evaluating import Batch
from sdp_contracts.screening import Asker, Explorer, Interpolator, Landed, Locator, NotingClips
from sdp_contracts.spaces import Space
from sdp_contracts.steps.building.assembly import Moves, Outline, joined_rewards
from sdp_contracts.steps.building.constraints import constrained
from sdp_contracts.steps.building.controls import Controls
from sdp_contracts.steps.building.noise import ask_noise
from sdp_contracts.steps.building.posting import Posting
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.links import Choices
from sdp_contracts.steps.step import Step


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

    def outline(self, t: int, choices: Choices) -> Outline:
        """What follows from these choices, up to the noise."""
        posts = self.posting.posts(t, choices)
        return Outline(t, choices, posts, ask_noise(self.asker, t, posts.zs))

    def locator(self, t: int, following: Space | None) -> Locator:
        """What finds the outcomes of step t among the `following` states. With none, it explores."""
        screen, outcome = self.states.screen, self.model.chance.outcome
        if following is None:
            return Explorer(screen, outcome, partial(limit_exploration, t=t + 1))
        return (Interpolator if following.lattice else Locator)(screen, outcome, following)

    def locator_noting_clips(self, t: int, following: Space) -> Locator:
        """The same, with landings that say which points were clipped."""
        if following.lattice and following.lattice.clipping_ends:
            return NotingClips(self.states.screen, self.model.chance.outcome, following)
        return self.locator(t, following)

    def landed(self, outline: Outline, locator: Locator) -> Iterator[Landed]:
        """The step's transitions, a batch at a time, without their rewards."""
        outcome, zs, draws = self.model.chance.outcome, outline.posts.zs, outline.draws
        for which in self.asker.cut(outcome, zs, np.arange(len(zs)), draws.by_z if draws else None):
            odds = partial(draws.weights, which) if draws and draws.weight is not None else None
            yield locator.land(self.asker.outcomes(outcome, outline.batch(which, draws)), odds)

    def rewards(self, batch: Batch) -> Values:
        """What the transitions of a batch pay, as `Asker.values` gives it."""
        if (reward := self.model.chance.reward) is None:
            return np.full(
                len(batch.rows) if batch.rows.width else batch.rows.total, self.model.objective.nothing
            )
        return self.asker.values(reward, batch)

    def build(
        self, outline: Outline, locator: Locator, watch: Callable[[Batch], None] = lambda _: None
    ) -> Step:
        """The step. `watch` sees each batch before its rewards are asked for."""
        width = self.asker.pacings[self.model.chance.outcome.name].width
        expected = outline.draws.by_z.total if outline.draws else int(len(outline.posts.zs) * width)
        moves = Moves(expected, locator.arrays)

        def rewards() -> Iterator[tuple[Rows, Values]]:
            for landed in self.landed(outline, locator):
                watch(landed.batch)
                moves.add(landed)
                yield landed.batch.rows, self.rewards(landed.batch)

        reward = joined_rewards(rewards(), expected)
        weight = moves.weights.array() if self.model.monad.has_weights else None
        structures = moves.structures.array() if moves.structures.size else None
        landing = locator.finished(*(array.array() for array in moves.landing))
        landing = self.states.shared(landing) if isinstance(locator, Explorer) else landing
        chances = outline.chances(Rows.joined(moves.rows), weight, structures)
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
