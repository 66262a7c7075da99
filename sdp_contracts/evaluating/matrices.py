"""Answer from ready matrices: a step that an adapter has laid out as arrays, and nothing has screened."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sdp_contracts.base.types import F
from sdp_contracts.evaluating.batch import Answers, Batch
from sdp_contracts.evaluating.evaluator import Evaluator
from sdp_contracts.model import Callback, Model
from sdp_contracts.spaces import Coded


def reads_matrix(method: F) -> F:
    """Mark a callback as doing no more than look its answer up in `self.matrix`, which is a `Step`."""
    method._reads_matrix = True  # type: ignore[attr-defined]
    return method


def is_lookup(callback: Callback) -> bool:
    """Whether the callback is marked `@reads_matrix`. It then ignores t."""
    return hasattr(callback.function, "_reads_matrix")


def matrix_of(model: Model) -> Any:
    """The `Step` behind the callbacks. None if there is none, or a subclass has replaced one of them."""
    members = map(model.callbacks.get, ("states", "controls", "step", "reward"))
    is_marked = all(callback and is_lookup(callback) for callback in members)
    return model.context.matrix if is_marked and not model.choose.constraints else None  # type: ignore[attr-defined]


class MatrixEvaluator(Evaluator):
    """It answers only for the matrix's own pairs, whose numbers are those of its rows."""

    @cached_property
    def matrix(self) -> Any:
        return matrix_of(self.model)

    def applies(self, callback: Callback) -> bool:
        return self.matrix is not None and is_lookup(callback)

    def answers(self, callback: Callback, batch: Batch) -> Answers | None:
        if batch.cases is not self.matrix.zs:
            return None
        found = self.matrix.transitions(batch.some)
        if callback.gives_structures:
            return Answers(batch.with_rows(found.rows), found.landing.points(), found.weights)
        if found.rows.total == batch.rows.total:
            return Answers(batch, Coded.of(found.rewards))
        # Screening has dropped the impossible outcomes, and all those of a faulty row.
        is_left = (found.weights > 0) & found.rows.spread(batch.rows.sizes > 0)
        return Answers(batch, Coded.of(found.rewards[is_left]))
