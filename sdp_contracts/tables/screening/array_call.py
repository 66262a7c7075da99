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
from sdp_contracts.base.types import Arguments
from sdp_contracts.introspection.lookups import Lookups
from sdp_contracts.introspection.overflow import Watch
from sdp_contracts.model import Callback
from sdp_contracts.tables.frame import Frame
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
    divisions: io.StringIO = field(default_factory=io.StringIO)
    """What NumPy has said of divisions by zero."""

    def answer(self, watch: Watch | None = None, lookups: bool = False) -> Columns | None:
        """The answer as columns in the frame, or None if it is not made of plain numbers."""
        function: Any = self.callback.on_arrays
        function = Lookups(watch).watched(function) if watch and lookups else function
        arguments = mapped(watch or np.ndarray.view, self.arguments)
        for column in leaves(arguments):
            column.flags.writeable = False
        with np.errstate(all="ignore", divide="log", call=self.divisions):  # np.where computes both branches
            answer = self.read(as_array_code(partial(function, *self.leading), arguments))
        if any(isinstance(part, list | np.ma.MaskedArray) for part in leaves(answer)):
            return None
        answer = mapped(np.asarray, answer)
        kinds = "biufU" if self.callback.role in ("noise", "post_decision") else "biuf"
        if any(column.dtype.kind not in kinds or column.dtype == np.uint64 for column in leaves(answer)):
            return None
        return mapped(self.frame.fitted, answer)

    def at(self, columns: Columns, entry: int) -> Any:
        """What these columns hold for one case, as Python values."""
        return mapped(lambda column: self.frame.item(column, entry), columns)

    def case(self, entry: int) -> Arguments:
        return *self.leading, *self.at(self.arguments, entry)

    def only(self, entries: list[int]) -> ArrayCall:
        """The same call, on some of its cases."""
        arguments = self.frame.picked(self.arguments, np.array(entries))
        return replace(self, arguments=arguments, frame=Frame(even_rows(len(entries), 1)))
