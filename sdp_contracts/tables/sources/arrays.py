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
from sdp_contracts.model.callback import as_it_is
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.frame import Frame
from sdp_contracts.tables.screening.agreement import Agreement
from sdp_contracts.tables.screening.array_call import ArrayCall
from sdp_contracts.tables.sources.scalar import ScalarSource
from sdp_contracts.text.display import show


class ArraySource:
    """Its answers are columns in the batch's frame, or lists where it had to ask one case at a time."""

    def __init__(self, scalar: ScalarSource, agreement: Agreement | None) -> None:
        # Once glibc has freed a block this large, it keeps a batch's temporary arrays for the next batch.
        np.empty(BLOCK * scalar.model.has_vectorized, np.uint8)
        self.scalar, self.model, self.faults, self.agreement = scalar, scalar.model, scalar.faults, agreement

    def each(self, callback: Callback, batch: Batch) -> Columns | list[object]:
        """The callback's answer to each call."""
        return self.ask(callback, batch, as_it_is, partial(self.scalar.each, callback, batch))

    def structures(self, batch: Batch) -> None:
        self.tries_structures(batch, partial(self.scalar.structures, batch))

    def tries_structures(self, batch: Batch, one_by_one: Callable[[], object]) -> bool:
        """Whether arrays will do. If not, `one_by_one` has been called."""

        def instead() -> None:
            one_by_one()

        read = partial(read_structure, self.model.monad)
        if (answer := self.ask(self.model.chance.draw, batch, read, instead)) is None:
            return False
        (outcomes, weights), frame = answer, Frame(even_rows(len(batch.which), len(answer[0])))
        try:
            batch.outcomes = mapped(partial(_stacked, frame), *outcomes)
            batch.weights = frame.flat(_stacked(frame, *weights)) if weights else None
        except (TypeError, ValueError):  # no outcomes, or outcomes of different forms
            one_by_one()
            return False
        batch.lay_out(frame.rows)
        return True

    def ask(
        self, callback: Callback, batch: Batch, read: Callable[[Any], Any], one_by_one: Callable[[], Any]
    ) -> Any:
        """The answer as columns, or else what `one_by_one` gives."""
        if not batch.rows.total or "vectorSpec" in self.faults.gaps:
            return one_by_one()
        call = self._call(callback, batch, read)
        if self.agreement:
            is_asked_once = callback.ignores_t and self.model.land.states
            self.agreement.expect(
                len(batch.cases) * batch.frame.width * (1 if is_asked_once else self.model.steps_to_build(0))
            )
        try:
            answer = call.answer()
        except TOO_LARGE:
            raise
        except Exception as error:
            before, answer = self.faults.found.total(), one_by_one()
            if self.agreement and self.faults.found.total() == before:
                self.agreement.blame_crash(call, error)
            return answer
        if answer is None or (self.agreement and not self.agreement.holds(call, answer)):
            return one_by_one()
        return answer

    def _call(self, callback: Callback, batch: Batch, read: Callable[[Any], Any]) -> ArrayCall:
        try:
            arguments = tuple(map(batch.columns, callback.parameters[len(batch.leading) :]))
        except NotColumns as error:
            raise MalformedProblem(
                f"{self.model.name}.{callback.name} is @vectorized, "
                f"but {show(error.args[0])} cannot be held in an array.\n"
                "States must be numbers, or tuples or named tuples of numbers that all have the same fields. "
                "Controls and noise may also be text. Number the cases, or remove @vectorized."
            ) from None
        return ArrayCall(callback, batch.leading, arguments, batch.frame, read)


def read_structure(monad: FullMonad, raw: object) -> tuple[Any, ...]:
    outcomes, weights = list[Any](), list[Any]()
    monad.read(raw, outcomes, weights)
    return tuple(outcomes), tuple(weights)


def _stacked(frame: Frame, *columns: Array) -> Array:
    if not columns or any(isinstance(column, tuple) for column in columns):
        raise TypeError
    if len({column.dtype.kind == "U" for column in columns}) > 1:  # NumPy would make text of the numbers
        raise TypeError
    return frame.stacked(*columns)
