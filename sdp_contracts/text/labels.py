"""The fields of states, and short labels that keep what tells them apart."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

from sdp_contracts.base.values import compared_fields, parts
from sdp_contracts.text.display import label

_LONG_FLOAT = re.compile(r"\b\d+\.\d{7,}(e[+-]\d+)?\b")


def has_fields(value: Any) -> bool:
    return isinstance(value, tuple) or dataclasses.is_dataclass(value)


def field_names(values: Iterable[Any]) -> list[str]:
    """The fields that all the tuples or dataclasses among these share.

    Those of a plain tuple are "0", "1", ...
    """
    forms = {(type(value), len(parts(value))): value for value in values if has_fields(value)}
    if len(forms) != 1:
        return []
    (value,) = forms.values()
    if not isinstance(value, tuple):
        return compared_fields(value)
    return list(getattr(value, "_fields", map(str, range(len(value)))))


def with_short_floats(texts: list[str]) -> list[str]:
    """The texts with six digits for each long float in them, unless two would then be the same."""
    brief = [_LONG_FLOAT.sub(lambda found: repr(float(f"{float(found[0]):.6g}")), text) for text in texts]
    return brief if len(set(brief)) == len(set(texts)) else texts


def labels(values: Sequence[Any], width: int) -> list[str]:
    """One for each value. Floats lose digits, and long labels lose what they all share."""
    texts = with_short_floats([label(value, None) for value in values])
    names = field_names(values) if all(map(has_fields, values)) else []
    columns = [with_short_floats([label(parts(x)[i], None) for x in values]) for i in range(len(names))]
    rows = list(zip(*columns, strict=True))
    varying = [i for i in range(len(names)) if len(set(columns[i])) > 1]
    for named in (True, False) if varying else ():
        if max(map(len, texts)) > width:
            texts = [
                ", ".join(
                    f"{names[i]}={row[i]}" if named and not names[i].isdigit() else row[i] for i in varying
                )
                for row in rows
            ]
    if len(set(texts)) > 1 and max(map(len, texts)) > width and (shared := _shared_start(texts)) > 6:
        texts = ["..." + text[shared - 3 :] for text in texts]
    return [text if len(text) <= width else text[: width - 3] + "..." for text in texts]


def _shared_start(texts: list[str]) -> int:
    return sum(1 for _ in takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False)))
