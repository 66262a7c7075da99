"""One call of a `@vectorized` callback, and the cases in which its arithmetic is not Python's.

A case asked alone gets NumPy's numbers too, so it slips in the same way, and comparing the two shows nothing.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat, zip_longest
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, layout, leaves, mapped, rebuilt
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Arguments, Array
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.introspection.lookups import Lookups
from sdp_contracts.introspection.overflow import DIVISIONS, MENDS, Slip, Watch
from sdp_contracts.model import Callback
from sdp_contracts.vectorizing import as_array_code

SAMPLE = 499
_SILENT = ("cast", *(ufunc.__name__ for ufunc in DIVISIONS))
"""What gives a whole number where there is none to give."""


@dataclass(frozen=True)
class ArrayCall:
    """One call of a `@vectorized` callback. `read` turns its answer into a tuple of columns, or one."""

    callback: Callback
    leading: Arguments
    """t, if it takes that."""
    arguments: tuple[Columns, ...]
    frame: Frame
    read: Callable[[Any], Any]
    true_last: Callable[[int], Any] | None = None
    """Gives a case's last argument, if that is never read, and so the arrays hold one value for all."""
    complaints: io.StringIO = field(default_factory=io.StringIO)
    """What NumPy has said of divisions by zero and of invalid values."""

    def answer(self, watch: Watch | None = None, lookups: bool = False) -> Columns | None:
        """The answer as columns in the frame, or None if it is not made of plain numbers."""
        function: Any = self.callback.on_arrays
        tables = Lookups(watch) if watch and lookups else None
        arguments = mapped(partial(_read_only, watch or np.ndarray.view), self.arguments)
        try:
            # np.where computes both branches, so trouble in one is only noted.
            with np.errstate(all="ignore", divide="log", invalid="log", call=self.complaints):
                function = tables.watched(function) if tables else function
                answer = self.read(as_array_code(partial(function, *self.leading), arguments))
        finally:
            if tables:
                tables.copies.clear()  # a cycle through them would keep the problem and its tables alive
        kinds = "biufU" if self.callback.role in ("noise", "post_decision") else "biuf"
        for part in leaves(answer):
            if isinstance(part, list | np.ma.MaskedArray):
                return None
            if (kind := np.asarray(part).dtype).kind not in kinds or kind == np.uint64:
                return None
        return mapped(self.frame.fitted, answer)

    def met_trouble_in(self, *operations: str) -> bool:
        """Whether NumPy has complained of one of these, by its own name for it."""
        said = self.complaints.getvalue()
        return bool(said) and any(f" {operation}\n" in said for operation in operations)

    def case(self, entry: int) -> Arguments:
        case = *self.leading, *self.frame.at(self.arguments, entry)
        return (*case[:-1], self.true_last(entry)) if self.true_last else case

    def doubtful(self, answer: Columns, entries: list[int]) -> list[int]:
        """Those of these cases that, asked alone, do not get the very same answer. It is quick."""
        function: Any = self.callback.on_arrays
        function, both, found = partial(function, *self.leading), (self.arguments, answer), []
        if len(entries) > 3:
            cases = _scalars(self.frame.picked(both, np.array(entries)), len(entries))
        else:
            cases = (self.frame.scalars(both, entry) for entry in entries)
        with np.errstate(all="ignore"):
            for entry, (case, together) in zip(entries, cases, strict=True):
                try:
                    alone = self.read(as_array_code(function, case))
                    is_same = isinstance(alone, tuple) == isinstance(together, tuple) and bool(
                        alone == together
                    )
                except Exception:
                    is_same = False
                found += [] if is_same else [entry]
        return found

    def in_long_arrays(self) -> ArrayCall:
        """The same call, with every argument in one dimension and of one length."""
        frame = self.frame
        if frame.is_open is None and all(column.shape == (frame.size,) for column in leaves(self.arguments)):
            return self
        return replace(
            self, arguments=mapped(frame.flat, self.arguments), frame=Frame(even_rows(frame.size, 1))
        )

    def only(self, entries: list[int] | Array) -> ArrayCall:
        """The same call, on some of its cases."""
        arguments = self.frame.picked(self.arguments, np.array(entries))
        frame = Frame(even_rows(len(entries), 1))
        return replace(self, arguments=arguments, frame=frame, true_last=None, complaints=io.StringIO())


def ask_on_arrays(callback: Callback, t: int, arguments: tuple[Columns, ...]) -> Any:
    """One call whose answer nothing has judged, for a caller that asks again in earnest if it looks wrong."""
    function: Any = callback.on_arrays
    return as_array_code(partial(function, t), mapped(partial(_read_only, np.ndarray.view), arguments))


def _scalars(columns: Columns, size: int) -> Iterator[Any]:
    """The rows of some flat columns, as NumPy's numbers."""
    if not isinstance(columns, tuple):
        return iter(list(columns))
    rows = zip(*(_scalars(field, size) for field in columns), strict=True) if columns else repeat((), size)
    return map(partial(rebuilt, columns), rows)


def _read_only(view: Callable[[Array], Array], column: Array) -> Array:
    (column := view(column)).setflags(write=False)
    return column


class Arithmetic:
    """Watches a sample of a batch, and the whole of it if the sample comes near to a slip."""

    def __init__(self) -> None:
        self.safe: dict[str, list[int]] = {}
        """For each member, how large t and its integer arguments can be with no need to watch again."""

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
        reach = [*batch.leading, *map(_largest, whole)]
        safe = self.safe.get(batch.callback.name, [])
        if len(safe) == len(reach) and all(map(int.__le__, reach, safe)):
            return True
        corners = [batch.frame.entry(a, int(pick(a))) for a in whole for pick in (np.argmin, np.argmax)]
        size = batch.frame.size
        sample = batch.only(np.union1d(np.arange(0, size, size // SAMPLE | 1), [size - 1, *corners]))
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
