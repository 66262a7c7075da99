"""The first link of a step, as a table."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns
from sdp_contracts.base.lookalikes import kinds, uniform
from sdp_contracts.base.rows import Rows
from sdp_contracts.base.types import Array
from sdp_contracts.tables.space import Space


@dataclass(eq=False)
class Choices:
    """The controls of every state in a space. `stops` and `stop_values` are as in a `Stage`."""

    states: Space
    by_state: Rows
    controls: Array
    stops: Array | None = None
    stop_values: Array | None = None

    @cached_property
    def owners(self) -> Array:
        """For each pair, the number of its state."""
        return self.by_state.spread(np.arange(len(self.states)))

    @cached_property
    def control_numbers(self) -> Array:
        """For each pair, a number that it shares only with pairs whose control is the same."""
        if self.controls.dtype != object:
            return self.controls
        controls, numbers = self.controls.tolist(), defaultdict[Any, int](count().__next__)
        found = kinds(controls)
        keys = controls if uniform(found) else zip(controls, found, strict=True)
        return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(controls))

    @cached_property
    def columns(self) -> Columns:
        return (
            self.controls if self.controls.dtype != object else as_columns(self.controls.tolist(), text=True)
        )

    def pairs(self, which: Array | slice) -> tuple[list[Any], list[Any]]:
        """The states and the controls of these pairs."""
        return self.states.array[self.owners[which]].tolist(), self.controls[which].tolist()
