"""One call of a `@vectorized` callback."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, leaves, mapped
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Arguments, Array
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.introspection.lookups import Lookups
from sdp_contracts.introspection.overflow import Watch
from sdp_contracts.model import Callback
from sdp_contracts.vectorizing import as_array_code


@dataclass(frozen=True)
class ArrayCall:
    """One call of a `@vectorized` callback. `read` turns its answer into a tuple of columns, or one."""

    callback: Callback
    leading: Arguments
    """t, if it takes that."""
    arguments: tuple[Columns, ...]
    frame: Frame
    read: Callable[[Any], Any]
    complaints: io.StringIO = field(default_factory=io.StringIO)
    """What NumPy has said of divisions by zero and of invalid values."""

    def answer(self, watch: Watch | None = None, lookups: bool = False) -> Columns | None:
        """The answer as columns in the frame, or None if it is not made of plain numbers."""
        function: Any = self.callback.on_arrays
        tables = Lookups(watch) if watch and lookups else None
        arguments = mapped(partial(_read_only, watch or np.ndarray.view), self.arguments)
        try:
            with np.errstate(
                all="ignore", divide="log", invalid="log", call=self.complaints
            ):  # np.where computes both branches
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
        return *self.leading, *self.frame.at(self.arguments, entry)

    def plainly_agrees(self, answer: Columns, entry: int) -> bool:
        """Whether one case, asked alone, gets the very same answer. It is quick, and False is always safe."""
        function: Any = self.callback.on_arrays
        case, together = self.frame.scalars((self.arguments, answer), entry)
        try:
            with np.errstate(all="ignore"):
                alone = self.read(as_array_code(partial(function, *self.leading), case))
            return isinstance(alone, tuple) == isinstance(together, tuple) and bool(alone == together)
        except Exception:
            return False

    def in_long_arrays(self) -> ArrayCall:
        """The same call, with every argument in one dimension and of one length."""
        if (
            len(self.frame.shape) == 1
            and self.frame.is_open is None
            and all(a.size == self.frame.size for a in leaves(self.arguments))
        ):
            return self
        return replace(
            self,
            arguments=mapped(self.frame.flat, self.arguments),
            frame=Frame(even_rows(self.frame.size, 1)),
        )

    def only(self, entries: list[int]) -> ArrayCall:
        """The same call, on some of its cases."""
        arguments = self.frame.picked(self.arguments, np.array(entries))
        frame = Frame(even_rows(len(entries), 1))
        return replace(self, arguments=arguments, frame=frame, complaints=io.StringIO())


def _read_only(view: Callable[[Array], Array], column: Array) -> Array:
    (column := view(column)).setflags(write=False)
    return column
