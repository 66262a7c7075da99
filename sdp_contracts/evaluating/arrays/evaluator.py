"""`@vectorized` callbacks, asked about a whole batch at once.

Where an answer is anything but plain arrays of numbers, the batch is asked again one case at a time, so that
a fault is named exactly as it would be without the decorator.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, layout, leaves, mapped
from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem
from sdp_contracts.base.rows import even_rows
from sdp_contracts.evaluating.arrays.agreement import Agreement
from sdp_contracts.evaluating.arrays.call import ArrayCall
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.evaluating.plain import ScalarSource
from sdp_contracts.model import Callback
from sdp_contracts.model.callback import as_it_is
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.text.display import show


class ArraySource:
    """Its answers are columns in the batch's frame, or lists where it had to ask one case at a time."""

    def __init__(self, scalar: ScalarSource, agreement: Agreement | None) -> None:
        # Once glibc has freed a block this large, it keeps a batch's temporary arrays for the next batch.
        np.empty((1 << 24) * scalar.model.has_vectorized, np.uint8)
        self.scalar, self.model, self.faults, self.agreement = scalar, scalar.model, scalar.faults, agreement
        self.needs_long_arrays: set[Callback] = set()
        """Those that went wrong on arrays of several axes. Code such as np.stack([x, y]) needs one shape."""
        if "vectorSpec" in self.model.postulates:  # nothing would show which those are
            self.use_long_arrays()

    def use_long_arrays(self) -> None:
        """For every callback. It is slower, and sure where answers are not compared with single cases."""
        self.needs_long_arrays.update(self.model.callbacks.values())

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
        (outcomes, weights), narrow = answer, batch.frame
        if (
            not outcomes
            or len(set(map(_nesting, outcomes))) > 1
            or any(map(layout, weights))
            or _mixes_text(outcomes)
        ):
            one_by_one()
            return False
        batch.lay_out(even_rows(len(batch.which), len(outcomes)))
        stacked = partial(batch.frame.stacked, narrow)
        batch.outcomes = mapped(stacked, *outcomes)
        batch.weights = batch.frame.flat(stacked(*weights)) if weights else None
        return True

    def ask(
        self, callback: Callback, batch: Batch, read: Callable[[Any], Any], one_by_one: Callable[[], Any]
    ) -> Any:
        """The answer as columns, or else what `one_by_one` gives."""
        if not batch.rows.total or "vectorSpec" in self.faults.gaps:
            return one_by_one()
        call, agreement, frame = self._call(callback, batch, read), self.agreement, batch.frame
        entries = agreement.sample(call, self._expected(callback, batch)) if agreement else []
        if len(frame.shape) > 1 and callback not in self.needs_long_arrays:
            if (answer := _quietly(call)) is not None and (
                not agreement or agreement.agrees(call, answer, entries)
            ):
                return one_by_one() if agreement and agreement.slips(call, answer) else answer
            self.needs_long_arrays.add(callback)
        call = call.in_long_arrays()
        try:
            answer = call.answer()
        except TOO_LARGE:
            raise
        except Exception as error:
            before, answer = self.faults.found.total(), one_by_one()
            if agreement and self.faults.found.total() == before:
                agreement.blame_crash(call, error)
            return answer
        if answer is None or (agreement and not agreement.holds(call, answer, entries)):
            return one_by_one()
        return (
            answer if call.frame is frame else mapped(lambda a: frame.of_entries(call.frame.flat(a)), answer)
        )

    def _expected(self, callback: Callback, batch: Batch) -> int:
        """About how many calls it is to answer in all."""
        steps = 1 if callback.ignores_t and self.model.land.states else self.model.steps_to_build(0)
        return len(batch.cases) * batch.frame.width * steps

    def _call(self, callback: Callback, batch: Batch, read: Callable[[Any], Any]) -> ArrayCall:
        try:
            arguments = tuple(map(batch.columns, callback.parameters[len(batch.leading) :]))
        except NotColumns as error:
            raise MalformedProblem(
                f"{self.model.name}.{callback.name} is @vectorized, "
                f"but {show(error.args[0])} cannot be held in an array.\n"
                "States must be numbers, or tuples or named tuples of numbers that all have the same fields. "
                "Controls, noise and z may also be text. Number the cases, or remove @vectorized."
            ) from None
        return ArrayCall(callback, batch.leading, arguments, batch.frame, read)


def read_structure(monad: FullMonad, raw: object) -> tuple[Any, ...]:
    outcomes, weights = list[Any](), list[Any]()
    monad.read(raw, outcomes, weights)
    return tuple(outcomes), tuple(weights)


def _nesting(columns: Columns) -> object:
    return tuple(map(_nesting, columns)) if isinstance(columns, tuple) else None


def _mixes_text(outcomes: tuple[Columns, ...]) -> bool:
    """Whether NumPy would make text of some numbers, to hold them beside it."""
    fields = zip(*map(leaves, outcomes), strict=True)
    return any(len({column.dtype.kind == "U" for column in field}) > 1 for field in fields)


def _quietly(call: ArrayCall) -> Columns | None:
    try:
        return call.answer()
    except TOO_LARGE:
        raise
    except Exception:
        return None
