"""How likely some observed choices are."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain, count
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Records
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import BadArgument
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import everything_in, number, parts, unhashable
from sdp_contracts.solving.choosing import Picks
from sdp_contracts.solving.choosing.logit import shocked
from sdp_contracts.solving.entries import Reader, is_missing
from sdp_contracts.solving.given_states import GivenValues
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Pool, Space
from sdp_contracts.text.display import show
from sdp_contracts.text.labels import has_fields


class SeenChoices:
    """A control for each row, or the value of the field that the shocks are on."""

    def __init__(self, whole: Solved, controls: object) -> None:
        self.model, shocks = whole.model, whole.model.choose.shocks
        some = (step.choices.specimens for step in whole.domain.tables.distinct())
        listed = Space(list(dict.fromkeys(chain.from_iterable(some))))
        given = GivenValues(controls, "controls", "control")
        self.is_a_field = bool(shocks and shocks.on and not given.has_all_the_fields_of(listed))
        if shocks and shocks.on and self.is_a_field:
            listed = Space(list(dict.fromkeys(shocked(self.model, Coded(listed)).take())))
            given = given.field(shocks.on)
        values = given.read(listed, np.arange(len(given)))
        if isinstance(values, Records):
            first, self.codes = distinct_rows([Pool(values).keys], len(values))
            self.values = Pool(values).take(first)
        else:
            numbers = defaultdict[Any, int](count().__next__)
            self.codes = np.array([numbers[repr(y) if unhashable(y) else y] for y in values], np.intp)
            self.values = [values[row] for row in np.unique(self.codes, return_index=True)[1].tolist()]
        self._require_controls(Reader(listed.items, "control"))
        self.numbers = {y: number for number, y in enumerate(self.values)}

    def _require_controls(self, reader: Reader) -> None:
        """One that is closed is no mistake. One that is missing, or of another kind than any control, is."""
        for code, y in enumerate(self.values):
            if not unhashable(y) and (y in reader.known or y is STOP):
                continue
            if unhashable(y) or any(map(is_missing, everything_in(y))) or not _could_be_one(reader, y):
                raise BadArgument(
                    f"In row {int((self.codes == code).argmax())} of controls: {show(y, 60)} is no control "
                    f"of {self.model.name}, which has such as {show(reader.listed[:4], 80)}.\n"
                    "Correct it, or drop the rows in which no choice was seen."
                )

    def log_odds(self, picks: Picks, states: Indices, rows: Indices) -> Array:
        """For these rows, which are in these states."""
        possible, pairs, logs = picks.possible(states)
        ours, codes = picks.choices.controls.only(pairs).compact(), self.codes[rows]
        ours = shocked(self.model, ours) if self.is_a_field else ours
        numbers = np.array([self.numbers.get(y, -1) for y in ours.pool.items], np.intp)[ours.numbers()]
        same, result = np.flatnonzero(numbers == possible.spread(codes)), np.full(len(rows), -np.inf)
        result[possible.owner(same)] = logs[same]
        for place in np.flatnonzero(result == -np.inf).tolist():
            y = self.values[codes[place]]
            near = (logs[entry] for entry in possible.span(place) if roughly_equal(ours.item(entry), y))
            result[place] = next(near, 0 if y is STOP and picks.choices.stops_in(states[place]) else -np.inf)
        return result


def _could_be_one(reader: Reader, y: object) -> bool:
    """Any number may stand where a number does. Text that no control has is a slip."""
    if has_fields(y):
        return len(parts(y)) == len(reader.fields) and all(
            part in field.known or _could_be_one(field, part)
            for field, part in zip(reader.fields, parts(y), strict=True)
        )
    return number(y) is not None and number(reader.atom) is not None
