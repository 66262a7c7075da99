"""The policy and its values as a file, written a row at a time."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, TextIO

from sdp_contracts.base.display import label, plain
from sdp_contracts.base.files import replacing
from sdp_contracts.solving.solution import Solution

SCHEMA_VERSION = 1


def write(solution: Solution[Any, Any], path: Path) -> None:
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        WRITERS[path.suffix.lower()](solution, file)


def _columns(solution: Solution[Any, Any]) -> list[str]:
    arrays = (values for values in solution._plan.values if values.dtype == object)
    exact = any(isinstance(value, Fraction) for values in arrays for value in values)
    return ["t", "state", "control", "value", *(["exact_value"] if exact else [])]


def _rows(solution: Solution[Any, Any], columns: list[str]) -> Iterator[list[Any]]:
    for t, x, y, value in map(dict.values, solution._records()):
        if len(columns) == 4:
            yield [t, x, y, value]
        else:
            yield [t, x, y, float(value) if abs(value) < 10**300 else round(value), str(value)]


def _cell(value: Any) -> Any:
    """A number stays a number. Text that a spreadsheet would run gets a leading apostrophe."""
    simple = plain(value)
    if type(simple) is int or (type(simple) is float and math.isfinite(simple)):
        return simple
    text = simple if type(simple) is str else label(value, None)
    runs = text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) or text.startswith(
        tuple("\t\r\n'")
    )
    return f"'{text}" if runs else text


def _as_csv(solution: Solution[Any, Any], file: TextIO) -> None:
    columns = _columns(solution)
    csv.writer(file).writerow(columns)
    # Quoted, so that where the separator is a semicolon, one inside the text cannot start a cell.
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
        map(_cell, row) for row in _rows(solution, columns)
    )


def _as_json(solution: Solution[Any, Any], file: TextIO) -> None:
    columns, model = _columns(solution), solution._model
    head = {
        "schema_version": SCHEMA_VERSION,
        "problem": model.name,
        "horizon": model.horizon,
        "measure": model.meas.name,
    }
    file.write(json.dumps(head)[:-1] + ', "records": [')
    for i, row in enumerate(_rows(solution, columns)):
        file.write((",\n" if i else "\n") + json.dumps(dict(zip(columns, map(plain, row), strict=True))))
    file.write("\n]}\n")


WRITERS = {".csv": _as_csv, ".json": _as_json}
