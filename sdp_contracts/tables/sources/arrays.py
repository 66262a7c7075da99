"""`@vectorized` callbacks, asked about a whole batch at once.

Where an answer is anything but plain arrays of numbers, the batch is asked again one case at a time, so that
a fault is named exactly as it would be without the decorator.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, mapped
from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem
from sdp_contracts.base.growing import BLOCK
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Array
from sdp_contracts.model import Callback
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.screening.agreement import Agreement
from sdp_contracts.tables.screening.array_call import ArrayCall
from sdp_contracts.tables.screening.outcomes import NextStates
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.text.display import show


class ArraySource:
    """Pairs run down the first axis and transitions along the second, if all pairs have equally many."""

    def __init__(self, scalar: ScalarSource, agreement: Agreement | None) -> None:
        # Once glibc has freed a block this large, it keeps a batch's temporary arrays for the next batch.
        np.empty(BLOCK, np.uint8)
        self.scalar, self.model, self.faults, self.agreement = scalar, scalar.model, scalar.faults, agreement

    def moves(self, batch: Batch) -> None:
        monad, n = self.model.monad, len(batch.pairs)
        single = self.model.chance.one_point_a_call
        batch.lay_out_calls()
        read: Any = (lambda raw: raw) if single else partial(_read_structure, monad)
        answer = self._ask(batch, self.model.chance.outcome, read, None, partial(self.scalar.moves, batch))
        if answer is not None and single:
            batch.outcomes = answer
        elif answer is not None:
            outcomes, weights = answer
            batch.rows = even_rows(n, len(outcomes))
            try:
                batch.outcomes = mapped(_interleaved, *outcomes)
                batch.weights = _interleaved(*weights) if weights else None
            except (TypeError, ValueError):  # no outcomes, or outcomes of different forms
                self.scalar.moves(batch)

    def rewards(self, batch: Batch, following: NextStates) -> None:
        one_by_one = partial(self.scalar.rewards, batch, following)
        answer = self._ask(batch, self.model.chance.reward, lambda raw: raw, following, one_by_one)
        if isinstance(answer, tuple):
            one_by_one()
        elif answer is not None:
            batch.rewards = answer

    def _ask(
        self,
        batch: Batch,
        callback: Callback,
        read: Callable[[Any], Any],
        following: NextStates | None,
        one_by_one: Callable[[], None],
    ) -> Columns | None:
        """The answer as flat columns. None if the batch had to be asked `one_by_one`."""
        if not batch.rows.total or "vectorSpec" in self.faults.gaps:
            one_by_one()
            return None
        shape = (len(batch.pairs), batch.rows.width) if batch.rows.width > 1 else (batch.rows.total,)
        try:
            arguments = batch.columns(shape)
            if following:
                arguments += (mapped(lambda column: column.reshape(shape), following.columns(batch)),)
        except NotColumns as error:
            raise MalformedProblem(
                f"{self.model.name}.{callback.name} is @vectorized, "
                f"but {show(error.args[0])} cannot be held in an array.\n"
                "States must be numbers, or tuples or named tuples of numbers that all have the same fields. "
                "Controls and noise may also be text. Number the cases, or remove @vectorized."
            ) from None
        call = ArrayCall(callback, batch.t, arguments, shape, read)
        try:
            answer = call.answer()
        except TOO_LARGE:
            raise
        except Exception as error:
            before = self.faults.found.total()
            one_by_one()
            if self.agreement and self.faults.found.total() == before:
                self.agreement.blame_crash(call, error)
            return None
        if answer is None or (self.agreement and not self.agreement.holds(call, answer)):
            one_by_one()
            return None
        return answer


def _read_structure(monad: FullMonad, raw: object) -> tuple[Any, ...]:
    outcomes, weights = list[Any](), list[Any]()
    monad.read(raw, outcomes, weights)
    return tuple(outcomes), tuple(weights)


def _interleaved(*columns: Array) -> Array:
    if any(isinstance(column, tuple) for column in columns):
        raise TypeError
    return np.stack(columns, axis=1).reshape(-1)
