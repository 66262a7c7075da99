"""Build one step. Its pairs go from a source, through screening, to assembly, a batch at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sdp_contracts.base.types import Arguments, Indices
from sdp_contracts.model import Model
from sdp_contracts.tables.assembly import Room, assemble
from sdp_contracts.tables.batch import Batch, Outline
from sdp_contracts.tables.controls import Controls
from sdp_contracts.tables.elements import Screen
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.pacing import Pacing
from sdp_contracts.tables.screening.agreement import Agreement
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import screen_values
from sdp_contracts.tables.screening.weights import screen_weights
from sdp_contracts.tables.sources.arrays import ArraySource
from sdp_contracts.tables.sources.matrices import MatrixSource, matrix_of
from sdp_contracts.tables.sources.noise import ask_noise
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage
from sdp_contracts.tables.states import States
from sdp_contracts.workers.sharing import Sharing

Source = ScalarSource | ArraySource | MatrixSource


class Pipeline:
    """`first_time` is false when a step is built again, or only counted."""

    def __init__(self, model: Model, sharing: Sharing, first_time: bool = True) -> None:
        self.model, self.faults = model, (faults := Faults())
        self.states, self.controls = States(model, faults), Controls(model, faults)
        self.pacing, self.screen = Pacing(model, faults), Screen(model, faults, "disturbance")
        scalar = ScalarSource(self.screen, sharing)
        self.matrix = (matrix := matrix_of(model)) and MatrixSource(matrix)
        array_moves, array_rewards = model.chance.outcome.on_arrays, model.chance.reward.on_arrays
        agreement = Agreement(model, faults) if first_time else None
        arrays = ArraySource(scalar, agreement) if array_moves or array_rewards else scalar
        self.moves_from: Source = self.matrix or (arrays if array_moves else scalar)
        self.rewards_from: Source = self.matrix or (arrays if array_rewards else scalar)

    def outline(self, t: int, choices: Choices) -> Outline:
        return Outline(t, choices, ask_noise(self.screen, t, choices) if self.model.chance.move else None)

    def asked(self, outline: Outline, pairs: Indices | None = None) -> Iterator[Batch]:
        """Batches of these pairs, or of all, with their outcomes as the source gives them."""
        pairs = np.arange(len(outline.choices.controls)) if pairs is None else pairs
        known, chance = outline.draws or (self.matrix and self.matrix.matrix), self.model.chance
        for some in self.pacing.cut(pairs, known.by_pair.sizes[pairs] if known else None):
            self.moves_from.moves(batch := Batch(*outline, some))
            self.faults.asked[chance.outcome.name] += batch.rows.total if chance.move else len(some)
            yield batch

    def numbered(self, batches: Iterable[Batch], following: NextStates) -> Iterator[Batch]:
        """The batches, with their weights screened and their outcomes numbered."""
        for batch in batches:
            size = batch.rows.total
            if batch.weights is not None and not batch.screened:
                screen_weights(self.model, self.faults, batch)
            if batch.target is None:
                following.number(batch)
            yield batch
            self.pacing.note(len(batch.pairs), size)

    def build(
        self, outline: Outline, batches: Iterable[Batch], space: Space | None, room: Room,
        copy_rewards: Callable[[Batch], None] = lambda batch: None,
    ) -> Stage:  # fmt: skip
        """The stage of these batches. They land in this space, or with none they make one."""
        following = NextStates(self.states, space)

        def rewarded(batch: Batch) -> Batch:
            if batch.rewards is None:
                copy_rewards(batch)
            if batch.rewards is None or not batch.screened:
                self._ask_rewards(batch, following)
            return batch

        return assemble(outline, map(rewarded, self.numbered(batches, following)), following, room)

    def _ask_rewards(self, batch: Batch, following: NextStates) -> None:
        def arguments(entry: int) -> Arguments:
            return *batch.move_arguments(entry), *following.states(batch.target[entry : entry + 1])

        reward = self.model.chance.reward
        self.rewards_from.rewards(batch, following)
        is_screened = not isinstance(batch.rewards, list) and batch.rewards.dtype == object
        if not is_screened:
            batch.rewards = screen_values(self.model, self.faults, reward, batch.rewards, arguments)
        self.faults.asked[reward.name] += batch.rows.total
