"""Ask `noise` about a whole step, and keep each distinct distribution once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from itertools import repeat
from operator import mul
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, concatenated, form, leaves, mapped, wide_column
from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.records import Records
from sdp_contracts.base.rows import Rows, all_the_same, even_rows, rows_repeat
from sdp_contracts.base.types import Arguments, Array, Disturbance, Indices, Structure, Weight
from sdp_contracts.base.values import number_array, objects
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.monads.weighted import Weighted
from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.elements import Screen
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.screening.weights import blame_structure, judge_weights, screen_weights
from sdp_contracts.spaces.pools import Cases, Coded, Pool, short
from sdp_contracts.steps.building.limits import limit_transitions
from sdp_contracts.steps.links import Chances


def ask_noise(asker: Asker, t: int, zs: Cases, last: Chances | None) -> Chances:
    """Cases that differ only in arguments that `noise` never reads are asked once.

    `last` is what it gave at the step before, which is all that is needed if it reads nothing.
    """
    draw = asker.model.chance.draw
    if (
        last
        and last.by_z.width
        and len(zs)
        and draw.unread.issuperset(draw.parameters)
        and last.structures is None
    ):
        asker.faults.asked["noise"] += len(zs)
        by_z, starts = _all_alike(len(zs), last.by_z.width, last.slots(0).start)
        return replace(last, by_z=by_z, starts=starts)
    first, places = zs.distinct(draw.unread) or (np.arange(len(zs)), None)
    one_by_one = partial(_one_by_one, asker, t, zs, first, first if places is None else places)
    if not draw.on_arrays or len(first) < 2:
        return one_by_one()
    once = cache(one_by_one)
    return _on_arrays(asker, asker.batches(draw, t, zs, first), places, once) or once()


def _on_arrays(
    asker: Asker, batches: Iterable[Batch], places: Indices | None, one_by_one: Callable[[], object]
) -> Chances | None:
    """None if anything is amiss, so that each fault is named as it is without the decorator."""
    model, sizes, ws, weights, size = asker.model, list[Rows](), list[Columns](), list[Array](), 0
    for batch in batches:
        if not asker.arrays.tries_structures(batch, one_by_one):
            return None
        if batch.weights is not None:
            screen_weights(model, trial := Faults(), batch)
            if trial.smallest:
                return None
            weights.append(batch.weights)
        ws.append(columns := mapped(wide_column, batch.flat_outcomes()))
        if form(columns) != form(ws[0]) or any((column != column).any() for column in leaves(columns)):
            return None
        sizes.append(batch.rows)
        limit_transitions(size := size + batch.rows.total)
    if asker.faults.stopped_early or not leaves(ws[0]):
        return None
    rows, noise = Rows.joined(sizes), concatenated(*ws)
    by_z, starts = (rows, None) if places is None else (rows.take(places), rows.bounds[places])
    asker.faults.asked["noise"] += len(by_z)
    return Chances(by_z, np.concatenate(weights) if weights else None, starts, _coded(noise, rows))


def _coded(noise: Columns, rows: Rows) -> Coded:
    """Where all rows have the same disturbances, those are kept once."""
    width = rows.width
    if not width or not all(rows_repeat(column, width) for column in leaves(noise)):
        return Coded(Pool(Records(noise)))
    pool = Pool(Records(mapped(lambda column: column[:width].copy(), noise)))
    return Coded(pool, np.tile(short(np.arange(width), pool), len(rows)))


def _one_by_one(asker: Asker, t: int, zs: Cases, first: Indices, places: Indices) -> Chances:
    model, faults = asker.model, asker.faults
    found, rows, size, done = _Distributions(asker.screen), np.zeros(len(first), np.int64), 0, 0
    sharers = np.array([len(zs)]) if len(first) == 1 else np.bincount(places, minlength=len(first))
    for which in asker.cut(model.chance.draw, zs, first):
        counts = sharers[some := slice(done, done := done + len(which))].tolist()
        cases = zip(repeat(t), *zs.take(which)) if len(which) > 1 else [(t, *zs.at(which.item(0)))]
        rows[some] = answers = list(map(found.ask, cases, counts))
        faults.asked["noise"] += sum(counts)
        limit_transitions(size := size + sum(map(mul, map(found.sizes.__getitem__, answers), counts)))
    faults.stands_for = 1
    weights = (
        number_array(found.weights, set(map(type, found.weights)))[0] if model.monad.has_weights else None
    )
    noise, structures = Coded(Pool(widened(found.noise))), None
    if not model.monad.is_flat:
        structures = objects(found.structures)[rows[places]]
    by_z, starts = _spread(np.array(found.sizes)[rows], np.array(found.starts)[rows], places)
    return Chances(by_z, weights, starts, noise, structures)


def _spread(sizes: Indices, starts: Indices, places: Indices) -> tuple[Rows, Indices]:
    """The rows and first slots of all the cases, from those of the distinct ones."""
    if len(sizes) == 1:
        return _all_alike(len(places), sizes.item(0), starts.item(0))
    return Rows.of_sizes(sizes[places]), starts[places]


def _all_alike(cases: int, size: int, start: int) -> tuple[Rows, Indices]:
    return even_rows(cases, size), all_the_same(start, cases)


class _Distributions:
    """The distinct distributions met so far. Row 0 is empty, and stands for a faulty one."""

    def __init__(self, screen: Screen) -> None:
        self.screen, self.model, self.faults = screen, screen.model, screen.faults
        self.draw = self.model.chance.draw
        self.noise, self.weights = list[Disturbance](), list[Weight]()
        self.starts, self.sizes, self.structures = [0], [0], list[Structure]([None])
        self.by_identity: dict[int, tuple[int, Any]] = {}
        self.by_content: dict[Any, int] = {}

    def ask(self, arguments: Arguments, sharers: int) -> int:
        """The row of the answer, which holds for this many cases."""
        raw: Any = UNANSWERED
        self.faults.stands_for = sharers
        try:
            raw = self.draw.function(*arguments)
            if known := self.by_identity.get(id(raw)):
                return known[0]
            row = self._row(raw, arguments)
        except Exception as error:
            blame_structure(self.model, self.faults, arguments, raw, error)
            return 0
        is_immutable = isinstance(raw, Weighted)  # a dict might be filled anew
        if row and is_immutable and len(self.by_identity) < 10_000:
            self.by_identity[id(raw)] = row, raw
        return row

    def _row(self, raw: object, arguments: Arguments) -> int:
        model, monad, ws, weights = self.model, self.model.monad, list[Disturbance](), list[Weight]()
        if not hasattr(raw, "cdf"):
            self.screen.annotation(self.draw, arguments, raw)
        monad.read(raw, ws, weights, "noise")
        before = self.faults.found.total()
        self.screen.distinct(ws, lambda _: (self.draw, arguments))
        if self.faults.found.total() > before:
            return 0
        content = tuple(ws), tuple(kinds(ws)), tuple(weights), tuple(map(type, weights))
        if monad.is_flat and content in self.by_content:
            return self.by_content[content]
        if monad.has_weights:
            if not judge_weights(model, self.faults, arguments, weights):
                return 0
            merged = monad.coerce(list(zip(ws, weights, strict=True)))
            ws, weights = list(merged), list(merged.values())
        self.screen.inspect(ws, lambda _: (self.draw, arguments))
        self.by_content[content] = len(self.starts)
        self.starts.append(len(self.noise))
        self.sizes.append(len(ws))
        self.structures.append(None if monad.is_flat else raw)
        self.noise += ws
        self.weights += weights
        return self.by_content[content]
