"""The states at one step, numbered."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from sdp_contracts.base.lookalikes import kinds, redefined, tags
from sdp_contracts.base.types import Indices, State
from sdp_contracts.base.values import everything_in, holds, is_float, nearly_equal
from sdp_contracts.tables.numbering import Numbering
from sdp_contracts.tables.pools import Pool
from sdp_contracts.text.display import show, stable_key


class Space(Pool):
    """The states at one step, numbered."""

    allows_text = False

    @cached_property
    def index(self) -> Mapping[State, int]:
        return dict(zip(self.items, range(len(self.items)), strict=True))

    @cached_property
    def tagged(self) -> bool:
        """Whether an outcome could equal one of these states, and yet mean something else."""
        return bool(tags(kinds(self.specimens)))

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.columns)

    def smallest(self, states: Indices) -> int:
        """Which of these numbers stands for the smallest state."""
        first: int = min(states.tolist(), key=lambda i: stable_key(self.items[i]))
        return first

    def near_miss(self, x: State) -> str | None:
        """The state that x misses only by rounding, as text, if there is one."""
        near = (show(state) for state in self.items[:100_000] if nearly_equal(x, state))
        return next(near, None) if holds(x, is_float) else None

    def namesake(self, x: State) -> str | None:
        """Advice, if x is no state only because its class has been defined twice."""
        return redefined(x, {type(part) for part in everything_in(tuple(self.items[:100]))})

    def number(self, x: State) -> int:
        """The place of one state. A range can tell without the memory that `index` takes."""
        if type(self.items) is range and type(x) is int and x in self.items:
            return self.items.index(x)
        return self.index[x]

    def find(self, x: State) -> int | None:
        try:
            return self.number(x)
        except (KeyError, TypeError):
            return None
