"""Ask `noise` about a whole step, and keep each distinct distribution once."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.lookalikes import kinds
from sdp_contracts.base.rows import Rows, distinct_rows
from sdp_contracts.base.types import Arguments, Control, Disturbance, State, Structure, Weight
from sdp_contracts.base.values import number_array, objects
from sdp_contracts.base.widening import widened
from sdp_contracts.monads.weighted import Weighted
from sdp_contracts.tables.elements import Screen
from sdp_contracts.tables.limits import limit_transitions
from sdp_contracts.tables.links import Chances, Choices
from sdp_contracts.tables.pacing import Pacing
from sdp_contracts.tables.screening.values import UNANSWERED
from sdp_contracts.tables.screening.weights import blame_structure, judge_weights


def ask_noise(screen: Screen, t: int, choices: Choices) -> Chances:
    """Pairs that differ only in arguments that `noise` never reads are asked once."""
    model, faults, unread = screen.model, screen.faults, screen.model.chance.draw.unread
    read = [
        *([] if "x" in unread else [choices.owners]),
        *([] if "y" in unread else [choices.control_numbers]),
    ]
    first, places = distinct_rows(read, len(choices.controls))
    pool, pacing, size = _Pool(screen), Pacing(model, faults), 0
    rows, sharers = np.zeros(len(first), np.int64), np.bincount(places, minlength=len(first))
    for some in pacing.cut(np.arange(len(first))):
        rows[some] = list(map(partial(pool.ask, t), *choices.pairs(first[some]), sharers[some].tolist()))
        sizes = np.array([pool.sizes[row] for row in rows[some].tolist()])
        faults.asked["noise"] += int(sharers[some].sum())
        pacing.note(len(some), len(some))
        limit_transitions(size := size + int(sizes @ sharers[some]))
    rows, faults.stands_for = rows[places], 1
    return Chances(
        Rows.of_sizes(np.array(pool.sizes)[rows]),
        number_array(pool.weights, set(map(type, pool.weights)))[0] if model.monad.has_weights else None,
        np.array(pool.starts)[rows],
        objects(widened(pool.noise)),
        None if model.monad.is_flat else objects(pool.structures)[rows],
    )


class _Pool:
    """The distinct distributions met so far. Row 0 is empty, and stands for a faulty one."""

    def __init__(self, screen: Screen) -> None:
        self.screen, self.model, self.faults = screen, screen.model, screen.faults
        self.draw = self.model.chance.draw
        self.noise, self.weights = list[Disturbance](), list[Weight]()
        self.starts, self.sizes, self.structures = [0], [0], list[Structure]([None])
        self.by_identity: dict[int, tuple[int, Any]] = {}
        self.by_content: dict[Any, int] = {}

    def ask(self, t: int, x: State, y: Control, pairs: int) -> int:
        """The row of the answer, which holds for this many pairs."""
        raw: Any = UNANSWERED
        self.faults.stands_for = pairs
        try:
            raw = self.draw.function(t, x, y)
            if known := self.by_identity.get(id(raw)):
                return known[0]
            row = self._row(raw, (t, x, y))
        except Exception as error:
            blame_structure(self.model, self.faults, (t, x, y), raw, error)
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
