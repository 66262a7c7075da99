"""What moves through the pipeline: some state-control pairs of one step, and what is known of them so far."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns, leaves, mapped
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.spaces import ControlTable


@dataclass(eq=False)
class Draws:
    """One step's noise. Each distinct distribution is in `noise` and `weight` once."""

    starts: Array
    """For each pair, where its distribution starts."""
    sizes: Array
    noise: Array
    weight: Array | None
    structures: Array | None

    @cached_property
    def columns(self) -> Columns:
        return as_columns(self.noise.tolist(), text=True)

    @cached_property
    def same_disturbances(self) -> bool:
        """Whether all the distributions are over the same disturbances, in the same order."""
        width = int(self.sizes.max(initial=0))
        if not width or len(self.noise) % width or self.sizes.min() < width:
            return False
        return all((column.reshape(-1, width) == column[:width]).all() for column in leaves(self.columns))


@dataclass(eq=False)
class Batch:
    """A source fills in `rows` and `outcomes`, and later `rewards`. Screening finds `target`."""

    t: int
    menu: ControlTable
    draws: Draws | None
    pairs: Array
    rows: Rows = field(init=False)
    """Each pair's transitions."""
    outcomes: Any = None
    """The next states, as a list or as columns."""
    weights: Any = None
    """As `step` gave them, until screening makes them an array."""
    structures: Array | None = None
    target: Any = None
    rewards: Any = None
    arguments: tuple[Any, ...] = ()
    """What a callback on arrays was given after t, kept for the next one."""
    screened: bool = False
    """Its content comes from tables that were screened before."""

    @property
    def slots(self) -> Array:
        """For each transition, the place of its disturbance in `draws`."""
        assert self.draws
        return self.rows.counting_from(self.draws.starts[self.pairs])

    def pair_arguments(self, row: int) -> tuple[Any, ...]:
        """`(t, x, y)` of one pair."""
        (x,), (y,) = self.menu.pairs(self.pairs[row : row + 1])
        return self.t, x, y

    def move_arguments(self, entry: int) -> tuple[Any, ...]:
        """The arguments of the call that gave one transition's next state."""
        row = self.rows.owner(entry)
        if self.draws is None:
            return self.pair_arguments(row)
        slot = self.draws.starts[self.pairs[row]] + entry - self.rows.bounds[row]
        return *self.pair_arguments(row), self.draws.noise[slot]

    def keep(self, possible: Array) -> None:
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
