"""Build one step. Its cases go from a source, through screening, to assembly, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from sdp_contracts.base.types import Indices
from sdp_contracts.evaluating.batch import Batch, Outline
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.evaluating.matrices import fill_from, matrix_of
from sdp_contracts.model import Model
from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.clipping import NotingClips
from sdp_contracts.screening.elements import Screen
from sdp_contracts.screening.exploring import Explored
from sdp_contracts.screening.interpolating import Interpolated
from sdp_contracts.screening.outcomes import NextStates
from sdp_contracts.screening.pacing import Pacing
from sdp_contracts.screening.weights import screen_weights
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.assembly import Room, assemble
from sdp_contracts.steps.building.constraints import Constraints
from sdp_contracts.steps.building.controls import Controls
from sdp_contracts.steps.building.noise import ask_noise
from sdp_contracts.steps.building.posting import Posting
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.links import Chances, Choices, Posts
from sdp_contracts.steps.step import Step
from sdp_contracts.workers.sharing import Sharing


class Pipeline:
    """`first_time` is false when a step is built again, or only counted."""

    def __init__(self, model: Model, sharing: Sharing, first_time: bool = True) -> None:
        self.model, self.faults, self.matrix = model, (faults := Faults()), matrix_of(model)
        self.asker = Asker(Screen(model, faults, "disturbance"), sharing, first_time)
        self.states, self.pacing = States(model, faults), Pacing(model, faults)
        self.controls, self.constraints = Controls(self.asker), Constraints(self.asker)
        self.posting = Posting(self.asker)
        self.last_draws: Chances | None = None

    @staticmethod
    def for_a_query(model: Model, is_large: bool) -> Pipeline:
        """For a problem that is solved already. Long arrays are slower, but sure, and so need no check."""
        pipeline = Pipeline(model, Sharing(None), first_time=is_large)
        pipeline.faults.minds_only_gaps = True
        if agreement := pipeline.asker.arrays.agreement:
            agreement.whole = 0
        else:
            pipeline.asker.arrays.use_long_arrays()
        return pipeline

    def choices(self, t: int, space: Space, stored: int = 0) -> Choices:
        """The open controls of these states. `stored` transitions are held already."""
        return self.constraints.applied(t, self.controls.choices(t, space, stored))

    def forget(self) -> None:
        """Let go of the choices so far, which will not be met again."""
        self.controls.latest.clear()
        self.constraints.latest.clear()
        self.posting.forget()

    def outline(self, t: int, choices: Choices) -> Outline:
        posts = self.posting.posts(t, choices)
        return Outline(t, choices, posts, self.draws(t, posts))

    def draws(self, t: int, posts: Posts) -> Chances | None:
        if self.model.chance.move:
            self.last_draws = ask_noise(self.asker, t, posts.zs, self.last_draws)
        return self.last_draws

    def asked(self, outline: Outline, zs: Indices | None = None) -> Iterator[Batch]:
        """Batches of these z, or of all, with their outcomes as the source gives them."""
        zs = np.arange(len(outline.posts.zs)) if zs is None else zs
        known, chance = outline.draws or self.matrix, self.model.chance
        for some in self.pacing.cut(zs, known.by_z if known else None, outline.posts.zs):
            batch = outline.batch(some)
            if self.matrix:
                fill_from(self.matrix, batch)
            else:
                self.asker.outcomes(chance.outcome, batch)
            self.faults.asked[chance.outcome.name] += batch.rows.total if chance.move else len(some)
            yield batch

    def following(self, space: Space | None, noting_clips: bool = False) -> NextStates:
        """What finds the outcomes of a step in this space, or with none explores."""
        outcome = self.model.chance.outcome
        if space is None:
            return Explored(self.states, outcome)
        if noting_clips and space.lattice and space.lattice.clipping_ends:
            return NotingClips(self.states, space, outcome)
        return (Interpolated if space.lattice else NextStates)(self.states, space, outcome)

    def numbered(self, batches: Iterable[Batch], following: NextStates) -> Iterator[Batch]:
        """The batches, with their weights screened and their outcomes numbered."""
        for batch in batches:
            size = batch.rows.total
            if batch.weights is not None and not batch.screened:
                screen_weights(self.model, self.faults, batch)
            if batch.landing is None:
                following.land(batch)
            yield batch
            self.pacing.note(len(batch.which), size)

    def build(
        self, outline: Outline, batches: Iterable[Batch], following: NextStates, room: Room,
    ) -> Step:  # fmt: skip
        """The step of these batches, once `following` has found where they land."""
        rewarded = (self.rewarded(batch) for batch in self.numbered(batches, following))
        return assemble(outline, rewarded, following, room)

    def rewarded(self, batch: Batch) -> Batch:
        """The batch, which has landed, with its rewards."""
        if (reward := self.model.chance.reward) is None:
            size = len(batch.rows) if batch.rows.width else batch.rows.total
            batch.rewards = np.full(size, self.model.objective.nothing)
            return batch
        batch.rewards = self.asker.values(reward, batch, batch.rewards)
        return batch
