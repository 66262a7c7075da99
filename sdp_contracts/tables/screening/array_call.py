"""One call of a `@vectorized` callback."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, leaves, mapped
from sdp_contracts.base.types import Array
from sdp_contracts.introspection.lookups import Lookups
from sdp_contracts.introspection.overflow import Watch
from sdp_contracts.model import Callback
from sdp_contracts.vectorizing import as_array_code


@dataclass(frozen=True)
class ArrayCall:
    """One call of a `@vectorized` callback. `read` turns its answer into a tuple of columns, or one."""

    callback: Callback
    t: int
    arguments: tuple[Columns, ...]
    shape: tuple[int, ...]
    read: Callable[[Any], Any]
    divisions: io.StringIO = field(default_factory=io.StringIO)
    """What NumPy has said of divisions by zero."""

    def answer(self, watch: Watch | None = None, lookups: bool = False) -> Columns | None:
        """The answer as flat columns, or None if it is not made of plain numbers."""
        function: Any = self.callback.on_arrays
        function = Lookups(watch).watched(function) if watch and lookups else function
        arguments = mapped(watch or np.ndarray.view, self.arguments)
        for column in leaves(arguments):
            column.flags.writeable = False
        with np.errstate(all="ignore", divide="log", call=self.divisions):  # np.where computes both branches
            answer = self.read(as_array_code(partial(function, self.t), arguments))
        if any(isinstance(part, list | np.ma.MaskedArray) for part in leaves(answer)):
            return None
        answer = mapped(np.asarray, answer)
        if any(column.dtype.kind not in "biuf" or column.dtype == np.uint64 for column in leaves(answer)):
            return None
        return mapped(self._flat, answer)

    def _flat(self, column: Array) -> Array:
        return (column if column.shape == self.shape else np.broadcast_to(column, self.shape)).reshape(-1)

    def case(self, entry: int) -> tuple[Any, ...]:
        """The arguments of one case, as Python values."""
        row, column = divmod(entry, self.shape[-1])
        return self.t, *mapped(
            lambda a: a.item(row % len(a), column % a.shape[1]) if a.ndim > 1 else a.item(entry),
            self.arguments,
        )

    def only(self, entries: list[int]) -> ArrayCall:
        """The same call, on some of its cases."""
        place = np.unravel_index(entries, self.shape)
        arguments = mapped(lambda column: np.broadcast_to(column, self.shape)[place], self.arguments)
        return replace(self, arguments=arguments, shape=(len(entries),))
