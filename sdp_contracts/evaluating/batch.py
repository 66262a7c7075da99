"""What moves through the pipeline: some cases of one step, and what is known of them so far."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns, mapped
from sdp_contracts.base.rows import Rows, all_the_same, even_rows, rows_repeat
from sdp_contracts.base.types import Arguments, Array, Indices, Mask, Some
from sdp_contracts.spaces.landing import Landing
from sdp_contracts.spaces.pools import Cases, Coded
from sdp_contracts.steps.links import Chances, Choices, Posts

FEW = 1000
"""Calls in a batch. The arguments of so few take longer to work out again than to keep."""


class Outline(NamedTuple):
    """What is known of step t before its transitions are asked for."""

    t: int
    choices: Choices
    posts: Posts
    draws: Chances | None
    """Its noise. None where w is the next state, so that chance comes with the moves."""

    def batch(self, zs: Indices) -> Batch:
        return Batch((self.t,), self.posts.zs, zs, self.draws)

    def chances(self, rows: Rows, weight: Array | None, structures: Array | None) -> Chances:
        """The step's second link, given what came with the moves."""
        if self.draws:
            return self.draws if rows.equals(self.draws.by_z) else replace(self.draws, by_z=rows)
        if weight is not None and _rows_are_equal(weight, rows):
            return Chances(rows, weight[: rows.width].copy(), all_the_same(0, len(rows)))
        return Chances(rows, weight, structures=structures)


def _rows_are_equal(weight: Array, rows: Rows) -> bool:
    if len(rows) < 2 or (width := rows.width) < 2 or weight.dtype == object:
        return False
    return bool((weight[-width:] == weight[:width]).all()) and rows_repeat(weight, width)


class Batch:
    """Some cases, in ascending order. Each has a row of calls: one for each w in `draws`, or else just one.

    A source fills in `outcomes`, and with structures of them sets the rows anew. Screening finds `landing`.
    """

    outcomes: Any = None
    """The next states, as a list or as columns in the `frame`."""
    weights: Any = None
    """As `step` gave them, until screening makes them an array."""
    structures: Array | None = None
    landing: Landing | None = None
    rewards: Any = None
    screened = False
    """Its content comes from tables that were screened before."""

    def __init__(
        self, leading: Arguments, cases: Cases, which: Indices, draws: Chances | None = None
    ) -> None:
        self.leading, self.cases, self.which, self.draws = leading, cases, which, draws
        """`leading` are the arguments that all its calls share: t, if they take it."""
        first, last = which.item(0), which.item(-1)
        self.some: Some = slice(first, last + 1) if last - first == len(which) - 1 else which
        self.lay_out(draws.by_z.take(self.some) if draws else even_rows(len(which), 1))

    def lay_out(self, rows: Rows) -> None:
        self.rows, (self.frame, self._makers) = rows, self.cases.framed(self.some, rows)
        self._columns: dict[str, Columns] = {}
        self._coded_once: dict[str, Coded] = {}

    def transition_weights(self) -> Array | None:
        if self.draws and self.draws.weight is not None:
            return self.draws.weight[self.draws.slots_of(self.some, self.rows)]
        return self.weights  # type: ignore[no-any-return]

    def argument(self, name: str) -> Coded:
        """Its value in each call."""
        if name == "x_next":
            assert self.landing
            return self.landing.points()
        if self.rows.total > FEW:
            return self._coded(name)
        return self._coded_once.get(name) or self._coded_once.setdefault(name, self._coded(name))

    def _coded(self, name: str) -> Coded:
        if name == "w":
            assert self.draws and self.draws.noise is not None
            return self.draws.noise.only(self.draws.slots_of(self.some, self.rows))
        argument = self.cases.arguments[name]
        return Coded(argument.pool, self.rows.spread(argument.numbers(self.some)))

    def columns(self, name: str) -> Columns:
        """The same, as columns in the frame."""
        if name == "x_next":
            return self._next_states()
        if name not in self._columns:
            self._columns[name] = self._laid_out(name)
        return self._columns[name]

    def _next_states(self) -> Columns:
        if isinstance(self.outcomes, list):
            return mapped(self.frame.of_entries, as_columns(self.outcomes, text=False))
        return self._laid_out("x_next") if self.outcomes is None else self.outcomes

    def _laid_out(self, name: str) -> Columns:
        if name in self._makers:
            return self._makers[name]()
        if name == "w" and (draws := self.draws) and draws.noise is not None and self.has_one_row_of_ws:
            return mapped(self.frame.of_entries, draws.noise.columns(draws.slots(self.which.item(0))))
        return mapped(self.frame.of_entries, self.argument(name).columns(slice(None)))

    @property
    def has_one_row_of_ws(self) -> bool:
        if not (draws := self.draws) or not self.rows.width:
            return False
        return draws.same_disturbances or (draws.starts is not None and not np.ptp(draws.starts[self.some]))

    def case_arguments(self, row: int) -> Arguments:
        """Those that the calls of one row share, such as `(t, x, y)`."""
        return *self.leading, *self.cases.at(self.which.item(row))

    def move_arguments(self, entry: int) -> Arguments:
        """The arguments of the call that gave one transition's next state."""
        row = int(self.rows.owner(entry))
        if not self.draws or self.draws.noise is None:
            return self.case_arguments(row)
        slot = self.draws.slots(self.which.item(row)).start + entry - self.rows[row].start
        return *self.case_arguments(row), self.draws.noise.item(slot)

    def flat_outcomes(self) -> Any:
        """The list, or columns with an entry for each transition."""
        return self.outcomes if isinstance(self.outcomes, list) else mapped(self.frame.flat, self.outcomes)

    def keep(self, possible: Mask) -> None:
        """Drop the other transitions.

        A distribution of noise is shared, so it is kept whole or not at all.
        """
        if self.draws:
            possible = self.rows.spread(self.rows.reduce(np.logical_and, possible, True))
        outcomes = None if self.outcomes is None else self.flat_outcomes()
        self.lay_out(Rows.of_sizes(self.rows.reduce(np.add, possible.astype(np.int64), 0)))
        if isinstance(outcomes, list):
            self.outcomes = list(compress(outcomes, possible.tolist()))
        elif outcomes is not None:
            self.outcomes = mapped(lambda column: self.frame.of_entries(column[possible]), outcomes)
        self.landing = self.landing and self.landing.part(possible)
        self.weights, self.rewards = (
            None if a is None else a[possible] for a in (self.weights, self.rewards)
        )
