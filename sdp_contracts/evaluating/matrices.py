"""Ready matrices: a step that an adapter has already laid out as arrays, but that nothing has screened."""

from __future__ import annotations

from sdp_contracts.base.types import F
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.model import Model
from sdp_contracts.steps.step import Step


def reads_matrix(method: F) -> F:
    """Mark a callback as doing no more than look its answer up in `self.matrix`, a `Step`."""
    method._reads_matrix = True  # type: ignore[attr-defined]
    return method


def is_lookup(callback: object) -> bool:
    """Whether it is so marked. It then ignores t."""
    return hasattr(callback, "_reads_matrix")


def matrix_of(model: Model) -> Step | None:
    """The matrix behind the callbacks, unless a subclass has replaced one of them."""
    members = ("states", "controls", "step", "reward")
    marked = all(
        member in model.callbacks and is_lookup(model.callbacks[member].function) for member in members
    )
    return model.context.matrix if marked and not model.choose.constraints else None  # type: ignore[attr-defined]


def fill_from(matrix: Step, batch: Batch) -> None:
    """Give the batch its next states by their numbers, and its weights and rewards with them."""
    batch.lay_out(matrix.by_z.take(batch.some))
    entries = matrix.by_z.entries(batch.some)
    batch.landing, batch.rewards = matrix.landing.part(entries), matrix.reward[entries]
    batch.weights = matrix.chances.weights(batch.some)
