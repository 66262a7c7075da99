"""Ready matrices: a step that an adapter has already laid out as arrays, but that nothing has screened."""

from __future__ import annotations

from dataclasses import replace

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import F
from sdp_contracts.model import Model
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.stage import Stage


def reads_matrix(method: F) -> F:
    """Mark a callback as doing no more than look its answer up in `self.matrix`, a `Stage`."""
    method._reads_matrix = True  # type: ignore[attr-defined]
    return method


def is_lookup(callback: object) -> bool:
    """Whether it is so marked. It then ignores t."""
    return hasattr(callback, "_reads_matrix")


def matrix_of(model: Model) -> Stage | None:
    """The matrix behind the callbacks, unless a subclass has replaced one of them."""
    members = ("states", "controls", "step", "reward")
    marked = all(
        member in model.callbacks and is_lookup(model.callbacks[member].function) for member in members
    )
    return model.context.matrix if marked else None  # type: ignore[attr-defined]


class MatrixSource:
    """Gives next states by their numbers, and the rewards with them."""

    def __init__(self, matrix: Stage) -> None:
        self.matrix, self.choices = matrix, replace(matrix.choices)

    def moves(self, batch: Batch) -> None:
        bounds = self.matrix.by_pair.bounds[batch.pairs[0] : batch.pairs[-1] + 2]
        entries, batch.rows = slice(bounds[0], bounds[-1]), Rows(bounds - bounds[0])
        batch.target, batch.weights = (
            self.matrix.landing.target[entries],
            self.matrix.chances.weights(entries=entries),
        )
        batch.rewards = self.matrix.reward[entries]

    def rewards(self, batch: Batch, following: NextStates) -> None:
        """They came with the moves."""
