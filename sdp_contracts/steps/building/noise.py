"""Ask `noise` about a whole step, and keep each distinct distribution once."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, Records, concatenated, form, leaves, mapped, wide_column
from sdp_contracts.base.limits import Tally, limit_transitions
from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.rows import Rows, all_the_same, even_rows
from sdp_contracts.base.types import Arguments, Array, Disturbance, Indices, Structure, Weight
from sdp_contracts.base.values import number_array, objects
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating import Cases, Faults, ask_one, blame_structure, size_of_answer, timed
from sdp_contracts.monads.weighted import Weighted
from sdp_contracts.screening import Asker, ElementScreen, judge_weights, screen_weights
from sdp_contracts.spaces import Coded, Pool, short
from sdp_contracts.steps.links import Chances


def ask_noise(asker: Asker, t: int, zs: Cases, last: Chances | None = None) -> Chances | None:
    """The noise of step t, or None if the problem has none. `last` is that of any earlier step.

    Cases that differ only in arguments that `noise` never reads are asked once.
    """
    draw = asker.model.chance.draw
    if not asker.model.chance.move:
        return None
    if last and last.by_z.width and last.structures is None and draw.unread.issuperset(draw.parameters):
        asker.faults.asked["noise"] += len(zs)
        starts = all_the_same(last.slots(0).start, len(zs))
        return replace(last, by_z=even_rows(len(zs), last.by_z.width), starts=starts)
    first, places = zs.distinct(draw.unread) or (np.arange(len(zs)), None)
    if draw.on_arrays and len(first) > 1 and (found := _on_arrays(asker, t, zs, first, places)):
        return found
    with timed(draw, zs):
        return _one_by_one(asker, t, zs, first, first if places is None else places)


def _on_arrays(asker: Asker, t: int, zs: Cases, first: Indices, places: Indices | None) -> Chances | None:
    """None if anything is amiss, so that each fault is named as it is without the decorator."""
    model, sizes, ws, weights, size = asker.model, list[Rows](), list[Columns](), list[Array](), 0
    for batch in asker.batches(model.chance.draw, t, zs, first):
        if (answers := asker.evaluators.quick_answers(model.chance.draw, batch)) is None:
            return None
        if answers.weights is not None:
            answers = screen_weights(model, trial := Faults(), answers)
            if trial.smallest:
                return None
            weights.append(answers.weights)
        frame = answers.batch.frame
        is_one_row = len(answers.batch.rows) > 1 and all(map(frame.is_one_row, leaves(answers.values)))
        spelt = (
            frame.picked(answers.values, np.arange(frame.width))
            if is_one_row
            else mapped(frame.flat, answers.values)
        )
        ws.append(columns := mapped(wide_column, spelt))
        if form(columns) != form(ws[0]) or any((column != column).any() for column in leaves(columns)):
            return None
        sizes.append(answers.batch.rows)
        asker.pacings["noise"].note(len(batch.which), sizes[-1].total)
        limit_transitions(size := size + sizes[-1].total)
    if asker.faults.stopped_early or not leaves(ws[0]):
        return None
    rows = Rows.joined(sizes)
    by_z, starts = (rows, None) if places is None else (rows.take(places), rows.bounds[places])
    asker.faults.asked["noise"] += len(by_z)
    return Chances(by_z, np.concatenate(weights) if weights else None, starts, _joined(ws, sizes))


def _joined(ws: list[Columns], sizes: list[Rows]) -> Coded:
    """The w of each slot. A batch may give one row for all its rows. If all give the same, it is kept."""
    first, pieces = Records(ws[0]), list(zip(map(Records, ws), sizes, strict=True))
    if all(len(piece) == rows.width and piece.equals(first) for piece, rows in pieces):
        return Coded(Pool(first), np.tile(short(np.arange(len(first)), first), sum(map(len, sizes))))
    spelt = (mapped(partial(np.tile, reps=rows.total // (len(w) or 1)), w.columns) for w, rows in pieces)
    return Coded(Pool(Records(concatenated(*spelt))))


def _one_by_one(asker: Asker, t: int, zs: Cases, first: Indices, places: Indices) -> Chances:
    """`first` are the cases to ask about, and `places` says which of them stands for each z."""
    model, draw = asker.model, asker.model.chance.draw
    sharers = [len(zs)] if len(first) == 1 else np.bincount(places, minlength=len(first)).tolist()

    def size_of(i: int) -> int:
        return sharers[i] * size_of_answer(draw, (t, *zs.at(first.item(i))))

    tally = Tally(len(first), limit_transitions, size_of)
    found, rows = _Distributions(asker.screen), np.zeros(len(first), np.int64)
    for which in asker.cut(draw, zs, first, even_rows(len(zs), 1)):
        for arguments in zip(repeat(t), *zs.take(which)):
            rows[tally.done] = row = found.ask(arguments, sharers[tally.done])
            tally.add(1, sharers[tally.done] * found.sizes[row])
        asker.pacings["noise"].note(len(which), len(which))
    kinds_of_weight = set(map(type, found.weights))
    weights = number_array(found.weights, kinds_of_weight)[0] if model.monad.has_weights else None
    structures = None if model.monad.is_flat else objects(found.structures)[rows[places]]
    sizes, starts = np.array(found.sizes)[rows], np.array(found.starts)[rows]
    if len(first) == 1:
        by_z, starts = even_rows(len(zs), sizes.item(0)), all_the_same(starts.item(0), len(zs))
    else:
        by_z, starts = Rows.of_sizes(sizes[places]), starts[places]
    return Chances(by_z, weights, starts, Coded(Pool(widened(found.noise))), structures)


class _Distributions:
    """The distinct distributions met so far, each in a row. Row 0 is empty, and stands for a faulty one."""

    def __init__(self, screen: ElementScreen) -> None:
        self.screen, self.model, self.faults = screen, screen.model, screen.faults
        self.draw = self.model.chance.draw
        self.noise, self.weights = list[Disturbance](), list[Weight]()
        self.starts, self.sizes, self.structures = [0], [0], list[Structure]([None])
        self.by_identity: dict[int, tuple[int, Any]] = {}
        self.by_content: dict[Any, int] = {}
        self.counted = self.faults.found.copy()

    def ask(self, arguments: Arguments, sharers: int) -> int:
        """The row of one answer. It holds for so many cases, and a fault in it counts for them all."""

        def read(raw: object) -> int:
            return known[0] if (known := self.by_identity.get(id(raw))) else self._row(raw, arguments)

        raw, row, error = ask_one(self.draw, arguments, read)
        if error is not None:
            blame_structure(self.model, self.faults, arguments, raw, error)
        is_immutable = isinstance(raw, Weighted)  # a dict might be filled anew
        if row and is_immutable and len(self.by_identity) < 10_000:
            self.by_identity[id(raw)] = row, raw
        self.faults.asked["noise"] += sharers
        if self.faults.found and (new := self.faults.found - self.counted):
            self.faults.found.update({key: number * (sharers - 1) for key, number in new.items()})
            self.counted = self.faults.found.copy()
        return row or 0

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
