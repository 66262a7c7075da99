"""Users' values for programs to read: HTML tables and JSON."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from sdp_contracts.text.display import label, show, stable_key


def all_digits(value: int | Fraction) -> str:
    """An exact number in full. `str` refuses integers of more than 4,300 digits, and `Decimal` does not."""
    above, below = (str(Decimal(part)) for part in (value.numerator, value.denominator))
    return above if below == "1" else f"{above}/{below}"


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table with every cell escaped, for notebooks."""

    def line(tag: str, cells: Sequence[str]) -> str:
        style = "text-align:left;vertical-align:top;white-space:pre-wrap"
        return "<tr>" + "".join(f'<{tag} style="{style}">{html.escape(c)}</{tag}>' for c in cells) + "</tr>"

    title = f'<caption style="text-align:left;white-space:pre-wrap">{html.escape(caption)}</caption>'
    return f"<table>{title}{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def as_text(value: Any) -> str:
    """For a cell of a table."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    return text if isinstance(text := plain(value), str) else label(value, None)


def _duration(value: timedelta | np.timedelta64) -> str:
    """In ISO form."""
    span = np.timedelta64(value)
    if (unit := np.datetime_data(span.dtype)[0]) in ("Y", "M"):
        return f"P{span.astype(int)}{unit}"
    return f"PT{np.format_float_positional(span / np.timedelta64(1, 's'), trim='-')}S"


def plain(value: Any) -> Any:
    """The nearest thing that JSON can hold. A mapping whose keys are not text becomes a list of pairs."""
    if isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        return None
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta | np.timedelta64):
        return _duration(value)
    if isinstance(value, Decimal):
        return float(value) if value.is_finite() and Decimal(str(float(value))) == value else str(value)
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) is int and value.bit_length() > 14_000:  # too long for Python to write or read back
        return all_digits(value)
    if value is None or type(value) in (bool, int, str) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, Mapping):
        if all(type(key) is str for key in value):
            return {key: plain(item) for key, item in value.items()}
        return [[plain(key), plain(item)] for key, item in value.items()]
    if isinstance(value, tuple | list | set | frozenset):
        return list(map(plain, value if isinstance(value, Sequence) else sorted(value, key=stable_key)))
    return all_digits(value) if isinstance(value, Fraction) else show(value, None)
