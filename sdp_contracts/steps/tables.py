"""A whole problem as plain data, with no reference to the problem that it came from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sdp_contracts.base.types import Indices, State, Value, Values
from sdp_contracts.base.values import largest
from sdp_contracts.evaluating import Faults
from sdp_contracts.spaces import Space
from sdp_contracts.steps.step import Step, types_in


@dataclass(eq=False)
class Tables:
    """A whole problem: the states at each step, the steps between them, and what was found wrong."""

    spaces: list[Space] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    initial: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    terminal: Values = field(default_factory=lambda: np.empty(0))
    faults: Faults = field(default_factory=Faults)
    unread: dict[str, frozenset[str]] = field(default_factory=dict)
    """For each callback, the parameters that it never reads."""
    starts: list[State] | None = None
    """On a lattice, the declared initial points. `initial` has their neighbours."""
    repeated: set[int] = field(default_factory=set)
    """The steps that were taken from an earlier period, without asking."""

    def ignores_t(self, member: str) -> bool:
        """Whether a callback is known never to read t."""
        return "t" in self.unread.get(member, ())

    @cached_property
    def interpolates(self) -> bool:
        return any(space.lattice for space in set(self.spaces))

    @cached_property
    def has_intervals(self) -> bool:
        return any(step.choices.lines for step in self.distinct())

    def distinct(self) -> Iterator[Step]:
        """The steps, each once."""
        return iter(dict.fromkeys(self.steps))

    @cached_property
    def last_asked(self) -> list[tuple[Step, int]]:
        """Each step, with the last step for which the callbacks are known to answer so."""
        return list({step: t for t, step in enumerate(self.steps) if t not in self.repeated}.items())

    @cached_property
    def to_sample(self) -> list[tuple[Step, int]]:
        """The same, without those that are dropped, unless all are."""
        steps = self.last_asked
        return [(step, t) for step, t in steps if step.is_kept] or steps[-1:]

    def work_per_state(self, per_pair: int) -> int:
        """The transitions of an average state, if each pair counts as so many more."""
        return (self.spelt_out + per_pair * self.pairs) // max(sum(map(len, self.spaces[:-1])), 1)

    @cached_property
    def pairs(self) -> int:
        """The state-control pairs of all the steps."""
        return sum(step.pairs for step in self.steps)

    @cached_property
    def spelt_out(self) -> int:
        """About how many transitions all the steps would have, if no pairs shared a z."""
        return sum(step.spelt_out for step in self.steps)

    @cached_property
    def work(self) -> int:
        """The transitions that one pass over all the steps visits."""
        return sum(step.size for step in self.steps)

    @cached_property
    def widest(self) -> int:
        """The most transitions that a z has, in any step."""
        return max((step.widest for step in self.distinct()), default=0)

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights and terminal values."""
        return types_in(self.terminal).union(*(step.kinds for step in self.distinct()))

    @cached_property
    def largest(self) -> Value:
        """The largest magnitude among numeric rewards and terminal values."""
        return max([largest(self.terminal), *(step.largest for step in self.distinct())])
