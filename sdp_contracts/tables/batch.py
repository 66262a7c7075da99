"""What moves through the pipeline: some state-control pairs of one step, and what is known of them so far."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.columns import Columns, mapped
from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.types import Arguments, Array, Indices, Mask
from sdp_contracts.tables.links import Chances, Choices


class Outline(NamedTuple):
    """What is known of step t before its transitions are asked for."""

    t: int
    choices: Choices
    draws: Chances | None
    """Its noise. None where w is the next state, so that chance comes with the moves."""

    def chances(self, rows: Rows, weight: Array | None, structures: Array | None) -> Chances:
        """The step's second link, given what came with the moves."""
        if self.draws:
            return replace(self.draws, by_pair=rows)
        if weight is not None and _rows_are_equal(weight, rows):
            return Chances(rows, weight[: rows.width].copy(), starts=np.zeros(len(rows), np.int32))
        return Chances(rows, weight, structures=structures)


def _rows_are_equal(weight: Array, rows: Rows) -> bool:
    if len(rows) < 2 or rows.width < 2 or weight.dtype == object:
        return False
    matrix = weight.reshape(-1, rows.width)
    return bool((matrix[-1] == matrix[0]).all() and (matrix == matrix[0]).all())


@dataclass(eq=False)
class Batch:
    """A source fills in `rows` and `outcomes`, and later `rewards`. Screening finds `target`."""

    t: int
    choices: Choices
    draws: Chances | None
    pairs: Indices
    rows: Rows = field(init=False)
    """Each pair's transitions."""
    outcomes: Any = None
    """The next states, as a list or as columns."""
    weights: Any = None
    """As `step` gave them, until screening makes them an array."""
    structures: Array | None = None
    target: Any = None
    rewards: Any = None
    arguments: Arguments = ()
    """The `columns` of the moves, where the rewards will need the same ones."""
    screened: bool = False
    """Its content comes from tables that were screened before."""

    @property
    def slots(self) -> Array:
        """For each transition, the place of its disturbance in `draws`."""
        assert self.draws
        return self.draws.slots_of(self.pairs, self.rows)

    def lay_out_calls(self) -> None:
        """Set `rows` to the calls that give the points: one for each w, or else for each pair."""
        self.rows = self.draws.by_pair.take(self.pairs) if self.draws else even_rows(len(self.pairs), 1)

    def transition_weights(self) -> Array | None:
        if self.draws and self.draws.weight is not None:
            return self.draws.weight[self.slots]
        return self.weights  # type: ignore[no-any-return]

    def numbers(self, name: str) -> Indices:
        """For each transition, a number that stands for its x, y, w or x_next. That of y is the pair's."""
        if name in ("x", "y"):
            return self.rows.spread(self.choices.owners[self.pairs] if name == "x" else self.pairs)
        return self.slots if name == "w" else self.target

    def values(self, name: str, numbers: Indices) -> list[Any]:
        """The x, y or w that each of these `numbers` stands for."""
        pools = {
            "x": self.choices.states.array,
            "y": self.choices.controls,
            "w": self.draws and self.draws.noise,
        }
        found: list[Any] = pools[name][numbers].tolist()  # type: ignore[index]
        return found

    def columns(self, shape: tuple[int, ...]) -> tuple[Columns, ...]:
        """The x, the y and any w of the transitions, as columns that broadcast to this shape."""
        if self.arguments:
            return self.arguments
        choices, draws = self.choices, self.draws

        def per_pair(which: Indices, column: Array) -> Array:
            return column[which][:, None] if len(shape) == 2 else self.rows.spread(column[which])

        x = mapped(partial(per_pair, choices.owners[self.pairs]), choices.states.columns)
        y = mapped(partial(per_pair, self.pairs), choices.columns)
        if not draws or draws.starts is None:
            return x, y
        starts = draws.starts[self.pairs]
        if len(shape) == 2:
            one_row = draws.same_disturbances or starts.min() == starts.max()
            slots = (starts[:1] if one_row else starts)[:, None] + np.arange(shape[1])
        else:
            slots = self.slots
        self.arguments = x, y, mapped(lambda column: column.take(slots), draws.columns)
        return self.arguments

    def pair_arguments(self, row: int) -> tuple[Any, ...]:
        """`(t, x, y)` of one pair."""
        (x,), (y,) = self.choices.pairs(self.pairs[row : row + 1])
        return self.t, x, y

    def move_arguments(self, entry: int) -> tuple[Any, ...]:
        """The arguments of the call that gave one transition's next state."""
        row = self.rows.owner(entry)
        noise = self.draws.disturbances(self.pairs.item(row)) if self.draws else None
        return *self.pair_arguments(row), *(() if noise is None else [noise[entry - self.rows.bounds[row]]])

    def keep(self, possible: Mask) -> None:
        """Drop the other transitions.

        A distribution of noise is shared, so it is kept whole or not at all.
        """
        if self.draws:
            possible = self.rows.spread(self.rows.reduce(np.logical_and, possible, True))
        self.arguments = ()
        self.rows = Rows.of_sizes(self.rows.reduce(np.add, possible.astype(np.int64), 0))
        for name in ("outcomes", "weights", "target", "rewards"):
            if isinstance(content := getattr(self, name), list):
                setattr(self, name, list(compress(content, possible.tolist())))
            elif content is not None:
                setattr(self, name, mapped(lambda column: column[possible], content))
