"""A user's values as the columns of a data frame: one for each field, and of one type."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from enum import Enum
from typing import Any, TypeAlias

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, as_columns, concatenated, layout, leaves
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import DEPTH, number, objects, parts
from sdp_contracts.tables.pools import Coded, Pool, numbered_through
from sdp_contracts.text.display import label
from sdp_contracts.text.labels import field_names, has_fields
from sdp_contracts.text.markup import plain

Column: TypeAlias = Array | list[Any]
"""An array of numbers, truth values or text. A list holds dates, or values of which some are missing."""
Typer: TypeAlias = Callable[[list[Any]], Array]
"""Makes an array of the values of one field. None stands for a missing one."""

_DATES = datetime.date, datetime.time, datetime.timedelta


def of_one_type(values: list[Any]) -> Array:
    """Fractions become floats. Values of several kinds become text, and so does any other object."""
    present = [value for value in values if value is not None]
    if len(present) < len(values):
        typed = iter(of_one_type(present).tolist())
        return objects([None if value is None else next(typed) for value in values])
    if any(map(has_fields, values)):
        return _text(values)
    with suppress(NotColumns):
        return np.asarray(as_columns(values, text=True))
    if len(set(map(type, values))) == 1 and isinstance(values[0], (*_DATES, np.datetime64)):
        return np.array(values) if isinstance(values[0], np.datetime64) else objects(values)
    exact = [None if isinstance(value, Enum) else number(value) for value in values]
    if None not in exact and not any(type(value) is int and abs(value) >= 2**63 for value in exact):
        with suppress(OverflowError):
            return np.array(exact, float)
    return _text(values)


def _text(values: list[Any]) -> Array:
    return np.array([text if isinstance(text := plain(v), str) else label(v, None) for v in values])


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
        fields = dict(_named(name, whole))
    else:
        values = [value for pool in pools for value in pool.items]
        is_used = np.bincount(codes, minlength=len(values)) > 0 if len(codes) else np.ones(len(values), bool)
        used, codes = objects(values)[is_used].tolist(), (is_used.cumsum() - 1)[codes]
        fields = {key: typer(field) for key, field in _split(name, used, DEPTH)}
    codes = codes if order is None else codes.take(order)
    taken = ((key, field.take(codes)) for key, field in fields.items())
    return {key: column.tolist() if column.dtype == object else column for key, column in taken}


def _plain_columns(pools: Sequence[Pool]) -> Columns | None:
    """Those of all the pools, if they are numbers or like tuples of numbers."""
    with suppress(NotColumns):
        each = [pool.columns for pool in pools]
        are_numbers = all(column.dtype.kind in "bif" for columns in each for column in leaves(columns))
        if are_numbers and len(set(map(layout, each))) == 1:
            return concatenated(*each)
    return None


def _named(name: str, columns: Columns) -> Iterator[tuple[str, Array]]:
    if not isinstance(columns, tuple):
        yield name, columns
        return
    for field, column in zip(field_names([columns]), columns, strict=True):
        yield from _named(f"{name}_{field}", column)


def _split(name: str, values: list[Any], depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Each field's values. Any that have no fields, such as a state "sold", stay under the name itself."""
    names = field_names(values) if depth else []
    if not names:
        yield name, values
        return
    if not all(value is None or has_fields(value) for value in values):
        yield name, [None if has_fields(value) else value for value in values]
    rows = [parts(value) if has_fields(value) else [None] * len(names) for value in values]
    for field, column in zip(names, zip(*rows, strict=True), strict=True):
        yield from _split(f"{name}_{field}", list(column), depth - 1)
