"""Narrow a step's choices to the controls that meet the constraints."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Indices, Mask
from sdp_contracts.base.values import all_of
from sdp_contracts.evaluating import Cases
from sdp_contracts.model import Callback
from sdp_contracts.screening import Asker
from sdp_contracts.spaces import Coded, Pool, short
from sdp_contracts.steps.links import Choices, Closed


def constrained(asker: Asker, t: int, listing: Choices, last: Choices | None) -> Choices:
    """The open controls of a listing. If they are the same as the `last`, that is returned."""
    constraints = asker.model.choose.constraints
    last = last if last and last.listing is listing else None
    if not constraints or (last and all(callback.ignores_t for callback in constraints)):
        return last or listing
    names = Pool([*(callback.name for callback in constraints), None])
    choices = listing
    passed = short(np.zeros(len(listing.controls), np.int8), names)  # how many each pair has met so far
    for number, callback in enumerate(constraints):
        is_met, places = asker.where_read(
            callback, choices.pairs, partial(_met, asker, callback, t, choices.pairs)
        )
        is_met = is_met if places is None else is_met.take(places)
        passed[slice(None) if choices is listing else passed == number] += is_met
        if not all_of(is_met):  # a pair that has met them all so far gets the last name, which is None
            codes = passed + (passed > number) * passed.dtype.type(len(constraints) - number - 1)
            choices = _only(choices, is_met, Closed(listing, Coded(names, codes)))
    is_as_before = last and last.closed and np.array_equal(last.closed.by.codes, passed)  # type: ignore[arg-type]
    return last if last and is_as_before else choices


def _met(asker: Asker, callback: Callback, t: int, pairs: Cases, which: Indices) -> Mask:
    """For each of these pairs, whether it meets the constraint. One that was not tried does not."""
    found = [asker.truths(callback, batch) for batch in asker.batches(callback, t, pairs, which)]
    return np.concatenate([*found, np.zeros(len(which) - sum(map(len, found)), bool)])


def _only(choices: Choices, pairs: Mask, closed: Closed) -> Choices:
    controls = choices.controls
    sizes = choices.by_state.reduce(np.add, pairs.astype(np.int64), 0)
    open_ = Coded(controls.pool, short(controls.numbers(slice(None))[pairs], controls.pool))
    return replace(choices, by_state=Rows.of_sizes(sizes), controls=open_, closed=closed)
