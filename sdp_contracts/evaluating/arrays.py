"""Ask a `@vectorized` callback about a whole batch at once.

If the answer is anything but plain arrays of numbers, the batch is left to be asked one case at a time. So a
fault is named exactly as it would be without the decorator.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, layout, leaves, mapped
from sdp_contracts.base.errors import TOO_LARGE, MalformedProblem
from sdp_contracts.base.rows import even_rows
from sdp_contracts.evaluating.agreement import Agreement
from sdp_contracts.evaluating.array_call import ArrayCall
from sdp_contracts.evaluating.batch import Answers, Batch
from sdp_contracts.evaluating.evaluator import Care, Evaluator
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.evaluating.plain import PlainEvaluator
from sdp_contracts.model import Callback, Model, as_it_is
from sdp_contracts.spaces import Landing
from sdp_contracts.text.display import show


class ArrayEvaluator(Evaluator):
    """Its answers are columns in the batch's frame. `Agreement` holds them to those for single cases."""

    def __init__(self, model: Model, faults: Faults, care: Care) -> None:
        super().__init__(model, faults, care)
        # Once glibc has freed a block this large, it keeps a batch's temporary arrays for the next batch.
        np.empty((1 << 24) * model.has_vectorized, np.uint8)
        is_postulated = "vectorSpec" in model.postulates
        self.agreement = Agreement(model, faults, None if is_postulated else care.tried_alone)
        self.needs_long_arrays = set(model.callbacks.values() if is_postulated or not care.has_axes else ())
        """The callbacks that get one long axis. Code such as np.stack([x, y]) goes wrong on several."""

    def applies(self, callback: Callback) -> bool:
        return callback.on_arrays is not None and "vectorSpec" not in self.faults.gaps

    def answers(self, callback: Callback, batch: Batch) -> Answers | None:
        if not batch.rows.total or (answer := self._columns(callback, batch)) is None:
            return None
        if not callback.gives_structures:
            return Answers(batch, answer)
        outcomes, weights = answer
        if not outcomes or any(map(layout, weights)) or not _can_be_stacked(outcomes):
            return None
        wide = batch.with_rows(even_rows(len(batch.which), len(outcomes)))
        stacked = partial(wide.frame.stacked, batch.frame)
        weights = wide.frame.flat(stacked(*weights)) if weights else None
        return Answers(wide, mapped(stacked, *outcomes), weights)

    def _columns(self, callback: Callback, batch: Batch) -> Columns | None:
        """The answer in the batch's frame, if it can be used. One long axis is tried if several fail."""
        call, agreement = self._call(callback, batch), self.agreement
        steps = 1 if callback.ignores_t and self.model.land.states else self.model.steps_to_build(0)
        entries = agreement.sample(call, expected=len(batch.cases) * batch.frame.width * steps)
        if len(batch.frame.shape) > 1 and callback not in self.needs_long_arrays:
            answer, _ = _attempt(call)
            if answer is not None and agreement.agrees(call, answer, entries):
                return None if agreement.slips(call, answer) else answer
            self.needs_long_arrays.add(callback)
        long = call.in_long_arrays()
        answer, error = _attempt(long)
        if error is not None and agreement.is_on and self._answers_single_cases(callback, batch):
            agreement.blame_crash(long, error)
        if answer is None or not agreement.holds(long, answer, entries):
            return None
        return answer if long is call else mapped(batch.frame.of_entries, mapped(long.frame.flat, answer))

    def _answers_single_cases(self, callback: Callback, batch: Batch) -> bool:
        PlainEvaluator(self.model, trial := Faults(), self.care).answers(callback, batch)
        return not trial.smallest

    def _call(self, callback: Callback, batch: Batch) -> ArrayCall:
        true_last = None
        if batch.landing and "x_next" in callback.unread:
            true_last, batch = partial(_point, batch.landing), batch.with_one_next_state()
        try:
            arguments = tuple(map(batch.columns, callback.parameters[len(batch.leading) :]))
        except NotColumns as error:
            raise MalformedProblem(
                f"{self.model.name}.{callback.name} is @vectorized, "
                f"but {show(error.args[0])} cannot be held in an array.\n"
                "States must be numbers, or tuples or named tuples of numbers that all have the same fields. "
                "Controls, noise and z may also be text. Number the cases, or remove @vectorized."
            ) from None
        read = self._outcomes_and_weights if callback.gives_structures else as_it_is
        return ArrayCall(callback, batch.leading, arguments, batch.frame, read, true_last)

    def _outcomes_and_weights(self, raw: object) -> tuple[Any, ...]:
        outcomes, weights = list[Any](), list[Any]()
        self.model.monad.read(raw, outcomes, weights)
        return tuple(outcomes), tuple(weights)


def _point(landing: Landing, entry: int) -> Any:
    return landing.points(slice(entry, entry + 1)).item(0)


def _attempt(call: ArrayCall) -> tuple[Columns | None, Exception | None]:
    try:
        return call.answer(), None
    except TOO_LARGE:
        raise
    except Exception as error:
        return None, error


def _can_be_stacked(outcomes: tuple[Columns, ...]) -> bool:
    """Whether they nest alike, and no field mixes text with numbers, which NumPy would make text too."""
    if len(set(map(_nesting, outcomes))) > 1:
        return False
    fields = zip(*map(leaves, outcomes), strict=True)
    return all(len({column.dtype.kind == "U" for column in field}) == 1 for field in fields)


def _nesting(columns: Columns) -> object:
    return tuple(map(_nesting, columns)) if isinstance(columns, tuple) else None
