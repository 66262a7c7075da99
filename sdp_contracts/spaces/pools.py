"""A `Pool` numbers some values, and a `Coded` says by those numbers which value each of many things has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, count
from typing import Any, TypeGuard

import numpy as np

from sdp_contracts.base.columns import (
    Columns,
    NotColumns,
    Records,
    as_columns,
    as_values,
    concatenated,
    form,
    leaves,
    mapped,
    rebuilt,
)
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.lookalikes import kinds, strictly_equal, uniform
from sdp_contracts.base.rows import Rows, numbers_in
from sdp_contracts.base.types import Array, Indices, Some
from sdp_contracts.base.values import all_of, objects
from sdp_contracts.grids.grid import Grid
from sdp_contracts.grids.lattice import interpolates
from sdp_contracts.grids.product import Product


class Pool:
    """Values, numbered. It gives them as Python objects, or as columns."""

    allows_text = True
    """Whether its columns may hold text."""

    def __init__(self, items: Sequence[Any], has_repeats: bool = False) -> None:
        self.items, self.has_repeats = items, has_repeats
        self.size = len(items)
        """A list that grows needs a new pool."""

    def __len__(self) -> int:
        return self.size

    @cached_property
    def array(self) -> Array:
        return objects(self.items)

    @cached_property
    def columns(self) -> Columns:
        if type(items := self.items) is range and max(abs(items.start), abs(items.stop)) < 2**62:
            return np.arange(items.start, items.stop, items.step)
        if isinstance(items, Product):
            return self._spanned(items)
        return items.columns if isinstance(items, Records) else as_columns(items, text=self.allows_text)

    def _spanned(self, product: Product) -> Columns:
        fields, before = [], 1
        for axis in product.axes:
            after = len(self) // (before * len(axis))
            spread = partial(lambda runs, times, column: np.tile(column.repeat(runs), times), after, before)
            fields.append(mapped(spread, type(self)(axis).columns))
            before *= len(axis)
        return rebuilt(product[0], fields)

    @property
    def specimens(self) -> Sequence[Any]:
        """Enough of the values to show every type among them."""
        if isinstance(items := self.items, Product):
            first = items[0]
            along = (Pool(axis).specimens for axis in items.axes)
            return [
                rebuilt(first, (*first[:i], v, *first[i + 1 :])) for i, some in enumerate(along) for v in some
            ]
        return list(self.items[:1]) if isinstance(self.items, Records | range | Grid) else self.items

    @cached_property
    def fields(self) -> list[Array]:
        """The values of each field, if it is no list, and is every combination with the last fastest."""
        if not isinstance(self.items, Records | Product) or len(self) < 2 or not self.fits_in_columns:
            return []
        columns = self.columns if isinstance(self.columns, tuple) else ()
        fields, run = [], len(self)
        for column in columns:
            if isinstance(column, tuple):
                return []
            whole, run = run, int((column[:run] != column[0]).argmax()) or run
            if whole % run or not all_of(column.reshape(-1, whole // run, run) == column[:whole:run, None]):
                return []
            fields.append(column[:whole:run])
        return fields if run == 1 else []

    @cached_property
    def fits_in_columns(self) -> bool:
        """Whether its values come back from `columns` as the very types that they are."""
        if isinstance(self.items, Records):
            return True
        found, plain = kinds(self.specimens), (bool, int, float)
        with suppress(NotColumns, RecursionError):  # a state may link to its whole history
            if found and uniform(found) and all(type(part) in plain for part in leaves(self.specimens[0])):
                return self.columns is not None
        return False

    @cached_property
    def keys(self) -> Indices:
        """For each value, a number that it shares only with its repeats. 1 is no repeat of 1.0."""
        if isinstance(self.items, Records):
            return distinct_rows(leaves(self.columns), len(self))[1]
        found, numbers = kinds(self.items), defaultdict[object, int](count().__next__)
        keys = self.items if uniform(found) else zip(self.items, found, strict=True)
        return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(self))

    def take(self, numbers: Indices) -> list[Any]:
        if isinstance(self.items, Records):
            return as_values(self.columns, numbers)
        if 8 * len(numbers) < len(self) and "array" not in vars(self):
            return list(map(self.items.__getitem__, numbers.tolist()))
        values: list[Any] = self.array.take(numbers).tolist()
        return values


@dataclass(frozen=True, eq=False)
class Coded:
    """A value for each of many things, by its number in a pool. Without `codes`, the pool is in order."""

    pool: Pool
    codes: Indices | None = None

    @staticmethod
    def of(array: Array) -> Coded:
        """The values of this array, which may repeat."""
        return Coded(Pool(array.tolist() if array.dtype == object else Records(array), has_repeats=True))

    def __len__(self) -> int:
        return len(self.pool if self.codes is None else self.codes)

    def numbers(self, which: Some = slice(None)) -> Indices:
        return numbers_in(which, len(self.pool)) if self.codes is None else self.codes[which]

    def keys(self, which: Some = slice(None)) -> Indices:
        """Numbers that are equal only where the values are the same."""
        return self.pool.keys[self.numbers(which)] if self.pool.has_repeats else self.numbers(which)

    def item(self, place: int) -> Any:
        return self.pool.items[int(place) if self.codes is None else self.codes.item(place)]

    def take(self, which: Some = slice(None)) -> list[Any]:
        return self.pool.take(self.numbers(which))

    def columns(self, which: Some = slice(None)) -> Columns:
        numbers = self.numbers(which).astype(np.intp, copy=False)
        return mapped(lambda column: column.take(numbers, mode="clip"), self.pool.columns)

    def where(self, numbers: Sequence[int]) -> Sequence[int]:
        """The places that have one of these values of the pool."""
        if self.codes is None or not numbers:
            return numbers
        return np.flatnonzero(np.isin(self.codes, numbers)).tolist()

    def only(self, which: Some) -> Coded:
        return Coded(self.pool, self.numbers(which))

    def compact(self) -> Coded:
        """The same values, in a pool that is no longer than they are."""
        if len(self.pool) <= len(self):
            return self
        is_records = isinstance(self.pool.items, Records)
        items = Records(self.columns()) if is_records else self.take()
        return Coded(type(self.pool)(items, has_repeats=True))

    def equals(self, other: Coded) -> bool:
        """Whether they are held alike, and are the same values."""
        return np.array_equal(self.codes, other.codes) and are_the_same(self.pool.items, other.pool.items)  # type: ignore[arg-type]


def numbered_through(runs: Sequence[Coded]) -> tuple[list[Pool], Indices]:
    """The distinct pools of these runs, and each value's number if those pools come one after another."""
    pools = list(dict.fromkeys(run.pool for run in runs))
    starts = dict(zip(pools, np.cumsum([0, *map(len, pools)]), strict=False))
    numbers = [run.numbers() + starts[run.pool] for run in runs]
    return pools, np.concatenate([np.empty(0, np.int64), *numbers])


def merged(runs: Sequence[Coded]) -> Coded:
    """These runs one after another, in one pool."""
    pools, codes = numbered_through([run for run in runs if len(run)])
    if all(pool.fits_in_columns for pool in pools) and len({form(pool.columns) for pool in pools}) == 1:
        items: Sequence[Any] = Records(concatenated(*(pool.columns for pool in pools)))
    else:
        items = list(chain.from_iterable(pool.items for pool in pools))
    return Coded(Pool(items, has_repeats=True), codes)


def is_unlisted(items: object) -> TypeGuard[Sequence[Any]]:
    """Whether they are kept as the user gave them: they are known to be sound, and they say how they lie."""
    return isinstance(items, Product) or interpolates(items)


def are_the_same(these: Sequence[Any], those: Sequence[Any]) -> bool:
    """Whether they are equal, of the same types and in the same order."""
    if isinstance(these, Records) and isinstance(those, Records):
        return these.equals(those)
    if is_unlisted(these) or is_unlisted(those):
        return these == those
    return these is those or strictly_equal(these, those)


@dataclass(frozen=True, eq=False, kw_only=True)
class Owners(Coded):
    """For each entry of some rows, the value that its row stands for."""

    rows: Rows

    def __len__(self) -> int:
        return self.rows.total

    def numbers(self, which: Some = slice(None)) -> Indices:
        return self.rows.owners(which)

    def item(self, place: int) -> Any:
        return self.pool.items[int(self.rows.owner(place))]


def short(codes: Array, pool: Sequence[object] | Pool) -> Indices:
    """Numbers in this pool, in the narrowest type that holds them."""
    return codes.astype(np.min_scalar_type(-len(pool) - 1), copy=False)
