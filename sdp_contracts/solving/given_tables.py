"""Get at the columns of a table that a user gives: a data frame, a dict of columns, or records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array
from sdp_contracts.base.values import objects
from sdp_contracts.solving.entries import entries_of

Labelled = list[tuple[str, Any]]
"""Each column's name, and its entries."""


def is_a_row(given: object) -> bool:
    is_other = isinstance(given, str | bytes | Mapping | set | frozenset) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not is_other


def columns_in(table: Any, with_index: bool = False) -> Labelled:
    """Those of a data frame, a dict of columns or a flat array of records. Anything else has none.

    A named index counts as columns if that is asked for, or if it holds t.
    """
    if isinstance(table, np.ndarray):
        pairs: Iterable[Any] = ((name, table[name]) for name in table.dtype.names or () if table.ndim == 1)
    elif hasattr(table, "get_columns"):
        pairs = ((column.name, column) for column in table.get_columns())
    elif isinstance(table, Mapping) or (hasattr(table, "items") and hasattr(table, "columns")):
        names = getattr(getattr(table, "index", None), "names", ())
        is_indexed = "t" in names or (with_index and any(names))
        pairs = (table.reset_index(allow_duplicates=True) if is_indexed else table).items()
    else:
        return []
    columns = [(str(label).strip(), column) for label, column in pairs]
    return columns if all(is_a_row(column) and isinstance(column, Sized) for _, column in columns) else []


def as_array(column: Any) -> Array:
    """As plain numbers, if it is a column of those."""
    if hasattr(column, "__array__") and not np.ma.isMaskedArray(column):
        with suppress(Exception):  # Polars has types that NumPy has not
            if (array := np.asarray(column)).ndim == 1 and array.dtype.kind in "biuf":
                return array
    return objects(entries_of(column))
