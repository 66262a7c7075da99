"""How likely some observed choices are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Records
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import BadArgument
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Indices
from sdp_contracts.base.values import everything_in, number, parts, unhashable
from sdp_contracts.solving.choosing import Picks
from sdp_contracts.solving.choosing.logit import shocked
from sdp_contracts.solving.entries import Reader, is_missing
from sdp_contracts.solving.given_states import GivenValues
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Pool, Space
from sdp_contracts.steps import Choices
from sdp_contracts.text.display import show
from sdp_contracts.text.labels import has_fields


class SeenChoices:
    """A control for each row, or the value of the field that the shocks are on."""

    def __init__(self, whole: Solved, controls: object) -> None:
        self.model, shocks = whole.model, whole.model.shocks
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

    def log_odds(self, steps: Sequence[tuple[Picks, Indices, Indices]]) -> Iterator[Array]:
        """For each step, the logarithm of the probability of the choice seen in each of its rows.

        A step is its picks, the state of each row, and the rows' numbers. All must have the same choices.
        """
        states = np.concatenate([step[1] for step in steps])
        codes = self.codes[np.concatenate([step[2] for step in steps])]
        first, cases = distinct_rows([states, codes], len(states))
        states, codes, choices = states[first], codes[first], steps[0][0].choices
        rows, pairs = self._pairs(choices, states, codes)
        stops = choices.ends(states) & (codes == self.numbers.get(STOP, -1))
        ends = np.cumsum([len(step[1]) for step in steps])
        for (picks, _, _), its in zip(steps, np.split(cases, ends[:-1]), strict=False):
            logs = rows.reduce(np.maximum, picks.log_odds(rows.spread(states), pairs), -np.inf)
            logs[stops] = 0
            yield logs[its]

    def _pairs(self, choices: Choices, states: Indices, codes: Indices) -> tuple[Rows, Indices]:
        """For each of these cases, a row with its pair, or with all that have that value of the field."""
        pairs = choices.pairs_in(np.unique(states))
        ours, owners = choices.controls.only(pairs).compact(), choices.state_of(pairs)
        ours = shocked(self.model, ours) if self.is_a_field else ours
        numbers = np.array([self.numbers.get(y, -1) for y in ours.pool.items], np.intp)[ours.numbers()]
        span = len(self.values) + 1
        order = (keys := owners * span + numbers).argsort(kind="stable")
        keys, wanted = keys[order], states * np.int64(span) + codes
        found = [
            order[a:b]
            for a, b in zip(keys.searchsorted(wanted), keys.searchsorted(wanted, "right"), strict=True)
        ]
        for case in (case for case, its in enumerate(found) if not len(its)):  # it may miss one by rounding
            y, its = self.values[codes[case]], range(*owners.searchsorted([states[case], states[case] + 1]))
            found[case] = np.array([i for i in its if roughly_equal(ours.item(i), y)], np.intp)
        return Rows.of_sizes(list(map(len, found))), pairs[np.concatenate(found)]


def _could_be_one(reader: Reader, y: object) -> bool:
    """Any number may stand where a number does. Text that no control has is a slip, as is 2 for True."""
    if has_fields(y):
        return len(parts(y)) == len(reader.fields) and all(
            part in field.known or _could_be_one(field, part)
            for field, part in zip(reader.fields, parts(y), strict=True)
        )
    return number(y) is not None and number(reader.atom) is not None and reader.number_type is not bool
