"""What a way of choosing is, what it is handed, and what it hands back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.types import Indices, Mask, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.picks import Picks
from sdp_contracts.solving.kernels import Kernel, kernel_for
from sdp_contracts.steps import Asking, Choices, Domain, Step, Tables


@dataclass(eq=False)
class Stage:
    """Step t, from the problem's states or from points between them. Without a `kernel`, it has no worths."""

    model: Model
    domain: Domain
    t: int
    step: Step
    asking: Asking
    kernel: Kernel = None  # type: ignore[assignment]
    later: Any = None
    """The values of the next states."""
    _other: Stage | None = field(default=None, init=False)

    def on(self, step: Step) -> Stage:
        """The stage with another step in the place of its own. The latest is kept, with its worths."""
        if step is self.step:
            return self
        if self._other is None or self._other.step is not step:
            task = self.kernel and self.kernel.task._replace(
                step=step, wants_only_the_best=False, uses=1, work=0
            )
            self._other = replace(self, step=step, kernel=task and kernel_for(task))
        return self._other

    def listing(self, choices: Choices) -> Stage:
        """The stage with a step that is built from those of these choices that meet the constraints."""
        return self.on(self.asking.step(self.t, self.asking.opened(self.t, choices)))

    def with_(self, step: Step) -> list[Stage]:
        """This stage, and that `on` the step if it is another."""
        return [self] if step is self.step else [self, self.on(step)]

    @cached_property
    def feasible(self) -> Mask:
        """For each pair, whether all its outcomes can last to the horizon."""
        return self.domain.good(self.t, self.step)

    @cached_property
    def good(self) -> Mask:
        """For each pair, whether the policy is defined in its state, and its outcomes all have a value."""
        return self.domain.open_pairs(self.t, self.step)

    @cached_property
    def worths(self) -> Values:
        """For each pair, its worth if it is good, and otherwise 0."""
        found = self.kernel.worths(self.t, self.later, pairs := np.flatnonzero(self.good))
        worths = np.zeros(self.step.pairs, found.dtype)
        worths[pairs] = found
        return worths

    def worths_of(self, pairs: Indices) -> Values:
        """Those of some good pairs. Under a measure of the user's, a plan keeps all of them anyway."""
        is_shipped = self.model.objective.is_shipped
        return self.kernel.worths(self.t, self.later, pairs) if is_shipped else self.worths[pairs]


class Decisions(NamedTuple):
    """What is decided at one step. Only the entries of usable states mean anything."""

    values: Values
    step: Step
    """The one whose pairs are picked."""
    picks: Picks
    worths: Values | None = None
    """The value of each good pair. Kept if the measure is the user's, which may change later."""


class Rule(ABC):
    """A way of choosing: the paper's `max` and `argmax`, for all the states of a step at once."""

    wants_only_the_best = False
    """Whether each state's first best pair will do, with no value for the others."""
    kinds: Set[type] = frozenset()
    """The types of number that it brings into the values."""

    def room(self, tables: Tables) -> int:
        """The bytes that its decisions take, besides a value and a pair for each state."""
        return 0

    @abstractmethod
    def decide(self, stage: Stage) -> Decisions:
        """The value and the picks of each state that goes on. Any other gets the value 0."""
