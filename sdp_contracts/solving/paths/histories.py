"""Outcomes that follow from recorded disturbances, which the problem's callbacks are asked about."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.errors import BadHistory, Violation
from sdp_contracts.base.types import Array, Disturbance, Indices
from sdp_contracts.base.values import holds, unhashable
from sdp_contracts.solving.entries import Reader, is_missing
from sdp_contracts.solving.paths.layouts import Absent
from sdp_contracts.solving.paths.runs import Going, refuse
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import Asking, Step, Taken
from sdp_contracts.text.display import show


def reader_of(step: Step) -> Reader:
    """For the disturbances of a step. Beside `step`, those are its next states."""
    return Reader(step.disturbances.specimens, "noise")


class Recorded:
    """What a row holds after its path has stopped is never looked at."""

    task = "Replaying"

    def __init__(self, whole: Solved, asking: Asking, rows: Array | list[list[Any]], first: int) -> None:
        self.whole, self.asking, self.rows, self.first = whole, asking, rows, first
        self.readers: dict[Pool, Reader] = {}

    def outcomes(self, going: Going) -> Taken:
        ws = self._given(going.t, going.paths, going.step)
        try:
            return self.asking.replayed(going.t, going.step, going.pairs, ws)
        except Violation as fault:
            # Among several paths, any fault will do: the one to blame is then looked for, and asked alone.
            if len(going.paths) == 1 and fault.law == "stepSpec" and "x_next" in fault.witness:
                refuse(self.whole, going, 0, ws.item(0), fault.witness["x_next"])
            raise

    def _given(self, t: int, paths: Indices, step: Step) -> Coded:
        """The disturbances of step t, each in the form of those that are listed, where it fits that."""
        if (pool := step.disturbances) not in self.readers:
            self.readers[pool] = reader_of(step)
        reader, place = self.readers[pool], t - self.first
        if isinstance(self.rows, list):
            values = [self._read(reader, self.rows[path], place) for path in paths.tolist()]
            return Coded(Pool(values, has_repeats=True))
        column = self.rows[paths, place]
        if reader.number_type and not (column != column).any():
            return Coded.of(reader.numbers(column))
        distinct, codes = np.unique(column, return_inverse=True)
        values = [self._read(reader, [entry], 0) for entry in distinct.tolist()]
        return Coded(Pool(values, has_repeats=True), codes)

    def _read(self, reader: Reader, row: list[Any], place: int) -> Disturbance:
        if (given := row[place]) is Absent:
            raise BadHistory("the history has no disturbance for this step, and the path has not stopped.")
        # A table makes NaN of None. A row that holds None too must mean something else by it.
        is_a_gap = is_missing(given) and given is not None and any(entry is None for entry in row)
        if unhashable(w := given if is_a_gap else reader.read(given)):
            entry, like = show(given, 60), show(reader.listed[0], 60)
            raise BadHistory(f"the entry {entry} cannot be read as a disturbance such as {like}.")
        if holds(w, is_missing) and w not in self._with_none:
            raise BadHistory(
                f"the disturbance is {show(w)}, which is missing or holds a missing value.\n"
                "Fill the gap, or leave that history out."
            )
        return w

    @cached_property
    def _with_none(self) -> set[Disturbance]:
        """Those that the problem lists, as it may list None for an hour with no customer."""
        pools = {step.disturbances for step in self.whole.domain.tables.distinct()}
        return {w for pool in pools for w in pool.specimens if holds(w, is_missing)}
