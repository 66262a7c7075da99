"""The record of one problem, and its file. `docs/baseline.md` describes the format."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

KIND = "sdp baseline"
SCHEMA_VERSION = 1

Row = TypeVar("Row", bound=tuple[Any, ...])


class Sums(NamedTuple):
    """All the usable states of some steps in a row. Its texts are digests."""

    t: int
    """The first of the steps."""
    size: int
    values: list[float]
    """Sums of the values, each under other weights."""
    states: str
    exact: str
    """Of the values, if none is a float. Otherwise empty."""
    controls: str
    untied: str
    """Of the states that have only one best control."""
    untied_controls: str


class Decision(NamedTuple):
    """One usable state with its control and value, as text. The keys find the state and the control again."""

    t: int
    state: str
    control: str
    value: str
    state_key: str
    control_key: str
    number: str = ""
    """Of a control from an interval. Its key leaves that out, since the last digits depend on rounding."""


class Reply(NamedTuple):
    """What a member answered in one case."""

    member: str
    case: str
    gave: str
    case_key: str
    answer_key: str


class Parameter(NamedTuple):
    name: str
    value: str


class BaselineRecord(NamedTuple):
    problem: str
    span: int
    """How many steps share one `Sums`."""
    tolerance: float
    units: list[float]
    named: list[str]
    """The dataclasses whose names are part of their keys."""
    start_points: str
    """A digest of the initial points, which on an interpolating grid need be no states."""
    starts: list[Decision]
    parameters: list[Parameter]
    steps: list[Sums]
    decisions: list[Decision]
    answers: list[Reply]


class Unreadable(ValueError):
    """Says why, as the end of a sentence about the file."""


class TooNew(Unreadable):
    """A later release wrote it."""


def _line(row: Any) -> str:
    fields = {
        key: value for key, value in row._asdict().items() if (key, value) not in row._field_defaults.items()
    }
    return f"    {json.dumps(fields, allow_nan=False)}"


def within(room: int, rows: Iterable[Row]) -> list[Row]:
    """The first rows, as many as fit in so many bytes."""
    kept = []
    for row in rows:
        if (room := room - len(_line(row)) - 2) < 0:
            break
        kept.append(row)
    return kept


def written(recorded: BaselineRecord) -> bytes:
    """JSON in ASCII, with a row on each line."""

    def text(value: Any) -> str:
        has_rows = isinstance(value, list) and value and isinstance(value[0], tuple)
        return "[\n" + ",\n".join(map(_line, value)) + "\n  ]" if has_rows else json.dumps(value)

    fields = {"kind": KIND, "schema_version": SCHEMA_VERSION, **recorded._asdict()}
    return (
        "{\n" + ",\n".join(f'  "{key}": {text(value)}' for key, value in fields.items()) + "\n}\n"
    ).encode()


def parsed(content: bytes) -> BaselineRecord:
    """Raises `Unreadable`. Any layout, line ends or Unicode encoding will do."""
    document = _document(content)
    if not isinstance(document, dict) or "schema_version" not in document:
        raise Unreadable("it is JSON, but has no schema_version, so it is no baseline record")
    if (version := _read(document["schema_version"], int, "schema_version")) > SCHEMA_VERSION:
        raise TooNew(
            f"a newer release wrote it, with schema_version {version}. This one reads up to {SCHEMA_VERSION}"
        )
    recorded: BaselineRecord = _read(document, BaselineRecord, "the record")
    if not recorded.units or min(recorded.span, recorded.tolerance, *recorded.units, version) <= 0:
        raise Unreadable("its schema_version, span, tolerance and units must be above 0")
    if len({sums.t for sums in recorded.steps if len(sums.values) == 3}) < len(recorded.steps):
        raise Unreadable("one of its steps is there twice, or has not three values")
    if not all(re.fullmatch(r"(-?\d+(\.\d+)?(e[+-]\d+)?)?", one.number) for one in recorded.decisions):
        raise Unreadable("the number of a decision is damaged")
    return recorded


def _document(content: bytes) -> object:
    text = content.decode(json.detect_encoding(content), "replace")
    if marker := re.search(r"^(<{7}|={7}|>{7})", text, re.MULTILINE):
        raise Unreadable(
            f"it has a merge conflict marker at line {text.count(chr(10), 0, marker.start()) + 1}"
        )
    if not text.strip():
        raise Unreadable("it is empty")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        bare = re.sub(r'"(\\.|[^"\\])*("|\\?$)', "", text)
        is_cut = text.lstrip().startswith("{") and bare.count("{") > bare.count("}")
        raise Unreadable("it is cut off" if is_cut else f"it is not valid JSON ({error})") from None


def _read(value: Any, kind: Any, name: str) -> Any:
    """The value as one of this annotated kind. A formatter may have written 1.0 as 1, or 1 as 1.0."""
    if get_origin(kind) is list and isinstance(value, list):
        return [_read(item, get_args(kind)[0], f"an entry of {name}") for item in value]
    if hasattr(kind, "_fields") and isinstance(value, dict):
        value = kind._field_defaults | value
        return kind(*(_read(value.get(key), part, key) for key, part in get_type_hints(kind).items()))
    is_number = type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value)
    is_right = {str: type(value) is str, float: is_number, int: is_number and value == int(value)}
    if not is_right.get(kind) or (name.endswith("_key") and not re.fullmatch("[0-9a-f]{8,16}", value)):
        raise Unreadable(f"{name} is missing or damaged")
    return kind(value)
