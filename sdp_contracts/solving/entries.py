"""Read the entries of a table back into a problem's own values. It undoes what `data_frames.py` writes."""

from __future__ import annotations

import dataclasses
import datetime
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sdp_contracts.base.columns import NotColumns, as_columns, rebuilt, wide_column
from sdp_contracts.base.errors import BadHistory
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number, parts, unhashable
from sdp_contracts.base.widening import wide
from sdp_contracts.introspection.source import is_library
from sdp_contracts.solving.data_frames import Path
from sdp_contracts.text.display import call, describe_error, show
from sdp_contracts.text.labels import field_names, has_fields
from sdp_contracts.text.markup import as_text

_MOMENTS = datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN, NaT or pandas' NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # NA is neither equal nor unequal to itself
        return True
    except ValueError:  # an array
        return False


def key_of(label: object) -> str:
    """A column's name, as it is matched."""
    return str(label).strip().casefold()


def entries_of(array: Any) -> list[Any]:
    """The items of an array or a series. `tolist` would lose fields' names, and make numbers of times."""
    if not isinstance(array, np.ndarray):
        return list(array)
    return list(array if array.dtype.kind in "mMV" else array.tolist())


@dataclasses.dataclass(frozen=True, eq=False)
class WholeColumn:
    """Stands in the place of an entry, so that all the rows of a table of numbers are read at once."""

    get: Callable[[], Array]


class Reader:
    """Reads entries as values like the `listed` ones, which a table holds under `name` or `name_field`."""

    def __init__(self, listed: Sequence[Any], name: str) -> None:
        self.listed, self.name = listed, name
        self.like = next((value for value in listed if has_fields(value)), None)
        """One with fields, if any has them."""
        self.names = field_names([self.like])
        self.atom = next((value for value in listed if value is not None and not has_fields(value)), None)
        """One without."""
        self.classes = {tuple, *map(type, listed)}

    @cached_property
    def fields(self) -> list[Reader]:
        if not self.names:
            return []
        alike = (parts(value) for value in self.listed if type(value) is type(self.like))
        columns = zip(*(row for row in alike if len(row) == len(self.names)), strict=True)
        return [Reader(column, self.name) for column in columns]

    @cached_property
    def number_type(self) -> type | None:
        """The type that holds all the listed values, if they are plain numbers or truth values."""
        with suppress(NotColumns):
            if self.like is None and len(self.listed):
                return type(as_columns(self.listed, text=False).item(0))
        return None

    @cached_property
    def known(self) -> dict[Any, Any]:
        """Each listed value, under itself and under whatever a table may have made of it."""
        values = [*self.listed, *(member for cls in self.classes if issubclass(cls, Enum) for member in cls)]
        aliases: dict[Any, Any] = {}
        for value in values if not self.number_type else ():
            forms: list[Any] = [as_text(value), f"'{as_text(value)}"]  # a CSV file may add an apostrophe
            forms += [value.name, value.value] if isinstance(value, Enum) else []
            with suppress(TypeError, OverflowError, ValueError):  # a CSV reader takes "01" for a number
                forms.append(float(value if type(value) is str else number(value)))
            aliases |= {form: value for form in forms if not unhashable(form)}
        return aliases | {value: value for value in values}

    def labels_among(self, labels: tuple[str, ...], path: Path = ()) -> list[str]:
        """Those that name a value, or the field at this path, or any field of that."""
        below = zip(self.fields, self.names, strict=True) if labels else ()
        inner = [label for field, name in below for label in field.labels_among(labels, (*path, name))]
        return inner if (own := _label(labels, self.name, path)) is None else [own, *inner]

    def is_named_in(self, labels: Iterable[str]) -> bool:
        """Whether columns with these labels hold one value in each row."""
        return any(not label.isdigit() for label in self.labels_among(tuple(labels)))

    def numbers(self, column: Array) -> Array:
        """A column of plain numbers, in the type of the listed ones if that loses nothing."""
        if not self.number_type or column.dtype.kind not in "biuf":
            raise NotColumns(column)
        with np.errstate(all="ignore"):
            alike: Array = column.astype(self.number_type)
        return alike if (alike == column).all() else wide_column(column)

    def read(self, given: Any) -> Any:
        """The value that an entry stands for. What stands for none is given back as it is."""
        if isinstance(given, WholeColumn):
            return self.numbers(given.get())
        if (record := self._as_record(given)) is not None:
            return self._from_record({str(label).strip(): entry for label, entry in record})
        if hasattr(given, "__array__") and not isinstance(given, np.generic):
            given = entries_of(given) if np.ndim(given) else given[()]
        is_in_order = isinstance(given, list | tuple) and type(given) in (list, tuple, type(self.like))
        if is_in_order and self.like is not None and len(given) == len(self.names):
            return self._made([field.read(entry) for field, entry in zip(self.fields, given, strict=True)])
        return wide(given) if has_fields(given) or unhashable(given) else self._atom(given)

    def _as_record(self, given: Any) -> Iterable[tuple[object, Any]] | None:
        """Its entries with their names, if it has names that need matching."""
        if isinstance(given, np.void) and given.dtype.names:
            return zip(given.dtype.names, given, strict=True)  # type: ignore[call-overload,no-any-return]
        if hasattr(given, "items"):
            return given.items() if unhashable(given) or given not in self.known else None
        if not has_fields(given) or type(given) in self.classes:
            return None
        names = field_names([given])
        # A class of the user's may mean something, so it is kept unless its fields would be mistaken.
        places = {key_of(name): place for place, name in enumerate(self.names)}
        is_shuffled = any(places.get(key_of(name), place) != place for place, name in enumerate(names))
        is_a_row = is_library(getattr(sys.modules.get(type(given).__module__), "__file__", None) or "<>")
        return zip(names, parts(given), strict=True) if is_shuffled or is_a_row else None

    def _from_record(self, record: Mapping[str, Any]) -> Any:
        if self.labels_among(tuple(record)):
            return self._by_name(record, ())
        if len(record) != max(len(self.names), 1):
            wanted = ", ".join(self.names) or self.name
            raise BadHistory(f"the entry has the fields {', '.join(record)}, where there must be {wanted}.")
        return self.read(list(record.values()) if self.names else next(iter(record.values())))

    def _by_name(self, record: Mapping[str, Any], path: Path) -> Any:
        if not (found := self.labels_among(labels := tuple(record), path)):
            raise BadHistory(
                f"the field {'_'.join(path)} is not among {', '.join(record)}.\nAdd it, or rename one."
            )
        # Where some values have fields and some do not, a gap says to look at the fields.
        own = _label(labels, self.name, path)
        if own and (len(found) == 1 or (self.atom is not None and not is_missing(record[own]))):
            return self.read(record[own])
        pairs = zip(self.fields, self.names, strict=True)
        return self._made([field._by_name(record, (*path, inner)) for field, inner in pairs])

    def _made(self, fields: list[Any]) -> Any:
        if all(map(is_missing, fields)) and None in self.known:
            return None
        if isinstance(self.like, tuple):
            return rebuilt(self.like, fields)
        like: Any = self.like
        given = dict(zip(self.names, fields, strict=True))
        taken = {f.name: given[f.name] for f in dataclasses.fields(like) if f.init and f.name in given}
        try:
            made = dataclasses.replace(like, **taken)
        except Exception as error:
            raise BadHistory(f"{call(type(like).__name__, taken)} raised {describe_error(error)}") from None
        return made if unhashable(made) else self.known.get(made, made)

    def _atom(self, given: Any) -> Any:
        if is_missing(given):
            return None if None in self.known else given
        if isinstance(given, Enum):
            return given
        if not (isinstance(given, str) and given in self.known):
            with suppress(ValueError, OverflowError, TypeError):
                given = _in_the_type_of(self.atom, given)
        if given in self.known or as_text(given) in self.known:
            return wide(self.known[given if given in self.known else as_text(given)])
        if self.listed and all(isinstance(value, Enum) for value in self.listed):
            raise BadHistory(f"the entry {show(given)} is no member of {type(self.atom).__name__}.")
        if (
            isinstance(given, str)
            and self.listed
            and all(isinstance(value, _MOMENTS) for value in self.listed)
        ):
            raise BadHistory(
                f"the text {show(given)} cannot be read as a {type(self.atom).__name__}. Parse it first."
            )
        return wide(given)


@lru_cache(1000)
def _label(labels: tuple[str, ...], name: str, path: Path) -> str | None:
    """That of a field's column. One with the value's `name` before it wins, and then one in the same case."""
    for spelling in (joint.join(names) for names in ((name, *path), path) if names for joint in "._"):
        if alike := [label for label in labels if key_of(label) == key_of(spelling)]:
            return spelling if spelling in alike else alike[0]
    return None


def _plain_type(value: object) -> type | None:
    value = value.item() if isinstance(value, np.generic) and not isinstance(value, _MOMENTS) else value
    return type(value) if type(value) in (bool, int, float) else None


def _parsed(like: Any, text: str) -> Any:
    """What a CSV file's text stands for, if `like` is a number or has a time of day. Otherwise the text."""
    if _plain_type(like) is bool and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if _plain_type(like):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if isinstance(like, datetime.datetime | datetime.time):
        return type(like).fromisoformat(text)
    return text


def _in_the_type_of(like: Any, given: Any) -> Any:
    """A table turns 3 into 3.0, and a date into a timestamp. This turns them back, if that loses nothing."""
    given = _parsed(like, given) if isinstance(given, str) else given
    if _plain_type(given) and (kind := _plain_type(like)):
        return kind(given) if kind(given) == given else given
    if _plain_type(given) and isinstance(like, Decimal):
        return Decimal(str(given))
    if not (isinstance(like, _MOMENTS) and isinstance(given, (*_MOMENTS, str))):
        return given
    if isinstance(like, datetime.time) or getattr(like, "tzinfo", None):  # NumPy has neither
        return given
    scalar: Any = np.timedelta64 if isinstance(like, datetime.timedelta | np.timedelta64) else np.datetime64
    if (moment := scalar(given).astype(scalar(like).dtype)) != scalar(given):
        return given
    if isinstance(like, np.generic):
        return moment
    cls: Any = type(like)  # it may be one of pandas' own
    return moment.item() if cls is type(moment.item()) else cls(moment.item())
