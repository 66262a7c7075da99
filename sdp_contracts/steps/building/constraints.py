"""Narrow a step's choices to the controls that meet the constraints."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices, Mask
from sdp_contracts.base.values import all_of, is_truth
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.model import Callback
from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.spaces.pools import Cases, Coded, Pool, short
from sdp_contracts.steps.links import Choices, Closed
from sdp_contracts.text.display import show


class Constraints:
    """The same open controls as before, of one listing, give the same object."""

    def __init__(self, asker: Asker) -> None:
        self.asker, self.callbacks = asker, asker.model.choose.constraints
        self.names = Pool([*(callback.name for callback in self.callbacks), None])
        self.latest: dict[Choices, Choices] = {}

    def applied(self, t: int, listing: Choices) -> Choices:
        last = self.latest.get(listing)
        if not self.callbacks or (last and all(callback.ignores_t for callback in self.callbacks)):
            return last or listing
        choices, passed = listing, np.zeros(len(listing.controls), short(np.zeros(0), self.names).dtype)
        for number, callback in enumerate(self.callbacks):
            is_met, places = self.asker.where_read(callback, choices.pairs, partial(self._met, callback, t))
            is_met = is_met if places is None else is_met.take(places)
            passed[slice(None) if choices is listing else passed == number] += is_met
            if not all_of(is_met):  # so far, those that have passed them all are open
                codes = passed + (passed > number) * passed.dtype.type(len(self.callbacks) - number - 1)
                choices = _only(choices, is_met, Closed(listing, Coded(self.names, codes)))
        if last and last.closed and np.array_equal(last.closed.by.codes, passed):  # type: ignore[arg-type]
            return last
        self.latest[listing] = choices
        return choices

    def _met(self, callback: Callback, t: int, pairs: Cases, which: Indices) -> Mask:
        """For each of these pairs, whether it meets the constraint. With a fault, it does not."""
        is_met, done = np.zeros(len(which), bool), 0
        for batch in self.asker.batches(callback, t, pairs, which):
            is_met[done : (done := done + len(batch.which))] = self._screened(callback, batch)
            self.asker.faults.asked[callback.name] += len(batch.which)
        return is_met

    def _screened(self, callback: Callback, batch: Batch) -> Any:
        raw = self.asker.source(callback).each(callback, batch)
        if isinstance(raw, np.ndarray) and raw.dtype == bool:
            return batch.frame.flat(raw)
        raw = raw if isinstance(raw, list) else self.asker.scalar.each(callback, batch)
        if set(map(type, raw)) <= {bool, np.bool_}:
            return raw
        for row, answer in enumerate(raw):
            if not is_truth(answer) and answer is not UNANSWERED:
                text = partial(_no_truth_value, answer)
                self.asker.faults.blame("ctrlSpec", callback, batch.case_arguments(row), text, raw=answer)
        return [is_truth(answer) and bool(answer) for answer in raw]


def _only(choices: Choices, pairs: Mask, closed: Closed) -> Choices:
    controls, sizes = choices.controls, choices.by_state.reduce(np.add, pairs.astype(np.int64), 0)
    open_ = Coded(controls.pool, short(controls.numbers(slice(None))[pairs], controls.pool))
    return replace(choices, by_state=Rows.of_sizes(sizes), controls=open_, closed=closed)


def _no_truth_value(answer: object) -> str:
    advice = "Return True if the control is open and False if not, as a comparison such as y <= x does."
    advice = "Is a `return` missing on this path?" if answer is None else advice
    return f"returned {show(answer)}, which is not a truth value.\n{advice}"
