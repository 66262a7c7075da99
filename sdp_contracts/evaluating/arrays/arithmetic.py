"""Find the cases in which a `@vectorized` callback's answer rests on arithmetic that Python does otherwise.

A case asked alone gets NumPy's numbers too, so it slips in the same way, and comparing the two shows nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from sdp_contracts.base.columns import Columns, layout, leaves
from sdp_contracts.base.types import Array
from sdp_contracts.evaluating.arrays.call import ArrayCall
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.introspection.overflow import DIVISIONS, MENDS, Slip, Watch

SAMPLE = 499
_SILENT = ("cast", *(ufunc.__name__ for ufunc in DIVISIONS))
"""What gives a whole number where there is none to give."""


class Arithmetic:
    """Watches a sample of a batch, and the whole of it if the sample comes near to a slip."""

    def __init__(self) -> None:
        self.safe: dict[str, list[int]] = {}
        """For each member, how large t and its integer arguments can be with no need to watch again."""
        self.met: dict[int, tuple[Array, int]] = {}

    def suspects(self, batch: ArrayCall, answer: Columns) -> Iterator[tuple[int, Columns]]:
        """Cases whose answers change when slips are mended, each with the batch's mended answer."""
        if not batch.met_trouble_in(*_SILENT) and self._is_roomy(batch):
            return
        for mend in MENDS:
            mended = _watched(batch, watch := Watch(batch.callback.name, mend))
            if not watch.slips:
                return
            if mended is not None and layout(mended) == layout(answer):
                yield from ((entry, mended) for entry in _changed(batch.frame, answer, mended).tolist())

    def _is_roomy(self, batch: ArrayCall) -> bool:
        """Whether arithmetic keeps to half of the bits. If so, it will until an argument has doubled."""
        whole = [column for column in leaves(batch.arguments) if column.dtype.kind == "i"]
        met = self.met  # one call after another often takes the very same arrays
        self.met = {id(column): met.get(id(column)) or (column, _largest(column)) for column in whole}
        reach = [*batch.leading, *[self.met[id(column)][1] for column in whole]]
        safe = self.safe.get(batch.callback.name, [])
        if len(safe) == len(reach) and all(map(int.__le__, reach, safe)):
            return True
        corners = [batch.frame.entry(a, int(pick(a))) for a in whole for pick in (np.argmin, np.argmax)]
        size = batch.frame.size
        sample = batch.only(sorted({*corners, size - 1, *range(0, size, size // SAMPLE | 1)}))
        _watched(sample, watch := Watch(batch.callback.name))
        grown = [max(2 * now, before) for now, before in zip_longest(reach, safe[: len(reach)], fillvalue=0)]
        self.safe[batch.callback.name] = grown if watch.roomy else []
        return watch.roomy


def _largest(column: Array) -> int:
    """The largest magnitude in a sample of the column."""
    sample = abs(column.reshape(-1)[:: column.size // SAMPLE | 1])
    return int(sample.item(sample.argmax()))


def miscast(batch: ArrayCall, answer: Columns) -> int | None:
    """A case whose answer shows a cast that no watch can see, as `np.int64(x)` is: it is absurdly large."""
    numbers = (batch.frame.flat(part) for part in leaves(answer) if part.dtype.kind in "if")
    for column in numbers if batch.met_trouble_in("cast") else ():
        for entry in np.flatnonzero(abs(column.astype(float)) > 1e15)[:20].tolist():
            (alone := batch.only([entry])).answer()
            if alone.met_trouble_in("cast") and not slip_in(batch, entry):
                return int(entry)
    return None


def slip_in(batch: ArrayCall, entry: int) -> Slip | None:
    """The first slip in one case."""
    _watched(batch.only([entry]), watch := Watch(batch.callback.name))
    return next(iter(watch.slips), None)


def _watched(batch: ArrayCall, watch: Watch) -> Columns | None:
    """The answer under watch. Some code takes only the real tables, and some only plain arrays."""
    for lookups in (True, False):
        with suppress(Exception):
            return batch.answer(watch, lookups)
    return None


def _changed(frame: Frame, answer: Columns, mended: Columns) -> Array:
    pairs = zip(map(frame.flat, leaves(answer)), map(frame.flat, leaves(mended)), strict=True)
    return np.flatnonzero(np.any([(a != b) & ((a == a) | (b == b)) for a, b in pairs], axis=0))
