"""A user's values as the columns of a data frame: one for each field, and of one type."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from enum import Enum
from typing import Any, TypeAlias

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, as_columns, concatenated, layout, leaves
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import DEPTH, number, objects, parts
from sdp_contracts.spaces import Coded, Pool, numbered_through
from sdp_contracts.text.labels import field_names, has_fields
from sdp_contracts.text.markup import as_text

Column: TypeAlias = Array | list[Any]
"""An array of numbers, truth values or text. A list holds dates, or values of which some are missing."""
Typer: TypeAlias = Callable[[list[Any]], Array]
"""Makes an array of the values of one field. None stands for a missing one."""

Path: TypeAlias = tuple[str, ...]
"""The name of a value, and those of the fields that lead into it."""

_DATES = datetime.date, datetime.time, datetime.timedelta


def of_one_type(values: list[Any]) -> Array:
    """Fractions become floats. Values of several kinds become text, and so does any other object."""
    present = [value for value in values if value is not None]
    if len(present) < len(values):
        if (whole := of_one_type(present)).dtype.kind in "mM":
            column = np.full(len(values), "NaT", whole.dtype)
            column[[value is not None for value in values]] = whole
            return column
        typed = iter(whole.tolist())
        return objects([None if value is None else next(typed) for value in values])
    if any(map(has_fields, values)):
        return _text(values)
    with suppress(NotColumns):
        return np.asarray(as_columns(values, text=True))
    if len(set(map(type, values))) == 1 and isinstance(values[0], _DATES):
        return objects(values)
    if set(map(type, values)) in ({np.datetime64}, {np.timedelta64}):
        return _in_a_common_unit(np.array(values))
    exact = [None if isinstance(value, Enum) else number(value) for value in values]
    if None not in exact and not any(type(value) is int and abs(value) >= 2**63 for value in exact):
        with suppress(OverflowError):
            return np.array(exact, float)
    return _text(values)


def _text(values: list[Any]) -> Array:
    return np.array(list(map(as_text, values)))


def _in_a_common_unit(times: Array) -> Array:
    """Polars takes only a few of NumPy's units. A span of months has no length in any of those."""
    unit, kind = np.datetime_data(times.dtype)[0], times.dtype.kind
    if kind == "m" and unit in ("Y", "M"):
        return _text(list(times))
    if kind == "M" and unit in ("Y", "M", "W", "D"):
        return times.astype("M8[D]")
    return times.astype(f"{kind}8[{'ms' if unit in ('W', 'D', 'h', 'm', 's') else unit}]")


def columns_of(
    name: str, runs: Sequence[Coded], order: Indices | None = None, typer: Typer = of_one_type
) -> dict[str, Column]:
    """The columns of these runs of values, one after another or else in this order.

    Python's work is for each value of a pool that is in use, and with `Records` there is none.
    """
    runs = [run for run in runs if len(run)] or runs
    if 4 * sum(map(len, runs)) < sum(map(len, {run.pool for run in runs})):  # most of the pools is not in use
        runs = [run.compact() if len(run) else run for run in runs]
    pools, codes = numbered_through(runs)
    if (whole := _plain_columns(pools)) is not None:
        fields = _with_names(list(_named((name,), whole)))
    else:
        values = [value for pool in pools for value in pool.items]
        is_used = np.bincount(codes, minlength=len(values)) > 0 if len(codes) else np.ones(len(values), bool)
        used, codes = objects(values)[is_used].tolist(), (is_used.cumsum() - 1)[codes]
        fields = _with_names([(path, typer(field)) for path, field in _split((name,), used, DEPTH)])
    codes = codes if order is None else codes.take(order)
    taken = ((key, field.take(codes)) for key, field in fields.items())
    return {key: column.tolist() if column.dtype == object else column for key, column in taken}


def _with_names(fields: list[tuple[Path, Array]]) -> dict[str, Array]:
    """Each path is joined by underscores, or by dots where two would then have the same name."""
    uses = Counter("_".join(path) for path, _ in fields)
    return {("_" if uses["_".join(path)] == 1 else ".").join(path): column for path, column in fields}


def _plain_columns(pools: Sequence[Pool]) -> Columns | None:
    """Those of all the pools, if they are numbers or like tuples of numbers."""
    with suppress(NotColumns):
        each = [pool.columns for pool in pools]
        are_numbers = all(column.dtype.kind in "bif" for columns in each for column in leaves(columns))
        if are_numbers and len(set(map(layout, each))) == 1:
            return concatenated(*each)
    return None


def _named(path: Path, columns: Columns) -> Iterator[tuple[Path, Array]]:
    if not isinstance(columns, tuple):
        yield path, columns
        return
    for field, column in zip(field_names([columns]), columns, strict=True):
        yield from _named((*path, field), column)


def _split(path: Path, values: list[Any], depth: int) -> Iterator[tuple[Path, list[Any]]]:
    """Each field's values. Any that have no fields, such as a state "sold", stay under the name itself."""
    names = field_names(values) if depth else []
    if not names:
        yield path, values
        return
    if not all(value is None or has_fields(value) for value in values):
        yield path, [None if has_fields(value) else value for value in values]
    rows = [parts(value) if has_fields(value) else [None] * len(names) for value in values]
    for field, column in zip(names, zip(*rows, strict=True), strict=True):
        yield from _split((*path, field), list(column), depth - 1)
