"""A policy with its values, or some paths, as a file that is written a row at a time."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from sdp_contracts.base.files import replacing
from sdp_contracts.base.types import Control, State, X, Y
from sdp_contracts.base.values import is_float, parts
from sdp_contracts.model import Model
from sdp_contracts.solving.paths.paths import Paths
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.text.labels import field_names, has_fields
from sdp_contracts.text.markup import all_digits, as_text, plain

SCHEMA_VERSION = 1


class _Export(NamedTuple):
    model: Model
    columns: list[str]
    rows: Iterable[Sequence[Any]]


def write(solution: Solution[X, Y], path: Path) -> None:
    _write(_Export(solved(solution).model, *_table(solution)), path)


def write_paths(solution: Solution[X, Y], paths: Paths[X, Y], path: Path) -> None:
    columns = paths.to_columns()
    starts = range(0, len(columns["t"]), size := 10_000)
    blocks = (zip(*(column[i : i + size] for column in columns.values()), strict=True) for i in starts)
    _write(_Export(solved(solution).model, list(columns), chain.from_iterable(blocks)), path)


def _write(table: _Export, path: Path) -> None:
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        WRITERS[path.suffix.lower()](table, file)


def _table(solution: Solution[X, Y]) -> tuple[list[str], Iterator[list[Any]]]:
    """The names of the columns, and the rows."""
    whole = solved(solution)
    arrays = (values for values in whole.plan.values if values.dtype == object)
    exact = any(isinstance(value, Fraction) for values in arrays for value in values)
    columns = ["t", "state", "control", "value", *(["exact_value"] if exact else [])]
    fields = field_names(x for space in dict.fromkeys(whole.domain.tables.spaces) for x in space.items)

    def row(t: int, x: State, y: Control, value: Any) -> list[Any]:
        worth = [value]
        if exact:
            digits = all_digits(value) if isinstance(value, int | Fraction) else str(value)
            worth = [float(value) if abs(value) < 10**300 else round(value), digits]
        return [t, x, y, *worth, *(parts(x) if fields and has_fields(x) else [None] * len(fields))]

    names = [
        f"state_{name}" if name.isdigit() or name in (*columns, "exact_value") else name for name in fields
    ]
    names = [
        f"state.{field}" if names.count(name) > 1 else name for field, name in zip(fields, names, strict=True)
    ]
    return columns + names, (row(*record.values()) for record in whole.records())


def _cell(value: Any) -> str:
    """A number is bare, and a missing entry empty. Text that a spreadsheet would run gets an apostrophe.

    Text is quoted, so that where the separator is a semicolon, one inside it cannot start a cell.
    """
    if (simple := plain(value)) is None:
        return ""
    if isinstance(value, Decimal):
        return as_text(value)
    if type(simple) is int or (is_float(value) and not isinstance(value, Enum)):
        return str(simple if type(simple) is int else float(value))
    text = as_text(value)
    runs = text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) or text.startswith(
        tuple("\t\r\n'")
    )
    return '"{}"'.format(("'" * runs + text).replace('"', '""'))


def _as_csv(table: _Export, file: TextIO) -> None:
    _, columns, rows = table
    csv.writer(file).writerow(columns)
    file.writelines(",".join(map(_cell, row)) + "\r\n" for row in rows)


def _as_json(table: _Export, file: TextIO) -> None:
    model, columns, rows = table
    head = {
        "schema_version": SCHEMA_VERSION,
        "problem": model.name,
        "horizon": model.horizon,
        "measure": [meas.name for meas in model.objective.measures] or model.objective.meas.name,
    } | ({"costs": True} if model.objective.costs else {})
    file.write(json.dumps(head)[:-1] + ', "records": [')
    for i, row in enumerate(rows):
        file.write((",\n" if i else "\n") + json.dumps(dict(zip(columns, map(plain, row), strict=True))))
    file.write("\n]}\n")


WRITERS = {".csv": _as_csv, ".json": _as_json}
