"""One step's transitions: from a source, through screening, to assembly, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

from sdp_contracts.base.types import Array
from sdp_contracts.model import Model
from sdp_contracts.tables.batch import Batch, Draws
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.pacing import Pacing
from sdp_contracts.tables.screening.agreement import Agreement
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.screening.values import screen_values
from sdp_contracts.tables.screening.weights import screen_weights
from sdp_contracts.tables.sources import earlier
from sdp_contracts.tables.sources.arrays import ArraySource
from sdp_contracts.tables.sources.matrices import MatrixSource, matrix_of
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.tables.spaces import ControlTable, Lister
from sdp_contracts.tables.stage import Stage
from sdp_contracts.vectorizing import array_form
from sdp_contracts.workers.sharing import Sharing

Source = ScalarSource | ArraySource | MatrixSource


class Pipeline:
    """`unread` names the arguments that each callback ignores.

    `first_time` is false when a step is rebuilt.
    """

    def __init__(
        self, model: Model, unread: Mapping[str, Set[str]], sharing: Sharing, first_time: bool = True
    ) -> None:
        self.model, self.faults = model, Faults()
        self.lister, self.pacing = Lister(model, self.faults, unread), Pacing(model, self.faults)
        scalar = ScalarSource(self.lister, sharing)
        self.matrix = (matrix := matrix_of(model)) and MatrixSource(matrix)
        # A structure of the user's own monad, or a value of their own algebra, has no array form.
        array_moves = array_form(model.callbacks[model.move_member]) and (
            model.has_noise or model.monad.is_flat
        )
        array_rewards = array_form(model.callbacks[model.reward_member]) and not model.objective.algebra
        agreement = Agreement(model, self.faults) if first_time else None
        arrays = ArraySource(scalar, agreement) if array_moves or array_rewards else scalar
        self.moves_from: Source = self.matrix or (arrays if array_moves else scalar)
        self.rewards_from: Source = self.matrix or (arrays if array_rewards else scalar)

    def asked(self, t: int, menu: ControlTable, draws: Draws | None, pairs: Array) -> Iterator[Batch]:
        """Batches of these pairs, with their outcomes as the source gives them."""
        sizes = draws.sizes[pairs] if draws else self.matrix.matrix.by_pair.sizes if self.matrix else None
        for some in self.pacing.cut(pairs, sizes):
            batch = Batch(t, menu, draws, some)
            self.moves_from.moves(batch)
            self.faults.asked[self.model.move_member] += batch.rows.total if draws else len(some)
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

    def rewarded(
        self, batches: Iterable[Batch], following: NextStates, same_rewards_as: Stage | None = None
    ) -> Iterator[Batch]:
        """The numbered batches, with their rewards asked for and screened."""
        member = self.model.reward_member
        for batch in self.numbered(batches, following):
            if batch.rewards is None and same_rewards_as:
                earlier.copy_rewards(batch, same_rewards_as)
            if batch.rewards is None or not batch.screened:

                def arguments(entry: int, batch: Batch = batch) -> tuple[Any, ...]:
                    return *batch.move_arguments(entry), *following.states(batch.target[entry : entry + 1])

                self.rewards_from.rewards(batch, following)
                if (
                    isinstance(batch.rewards, list) or batch.rewards.dtype != object
                ):  # else screened at source
                    batch.rewards = screen_values(self.model, self.faults, member, batch.rewards, arguments)
                self.faults.asked[member] += batch.rows.total
            yield batch
