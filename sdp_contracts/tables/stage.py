"""The tables themselves: plain data, with no reference to the problem that they came from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.values import Array, objects
from sdp_contracts.monads import Monad
from sdp_contracts.monads.flat import FlatMonad
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.lookalikes import kinds, tags


class Space:
    """The states at one step, numbered."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.items = items

    @cached_property
    def index(self) -> Mapping[Any, int]:
        return dict(zip(self.items, range(len(self.items)), strict=True))

    @cached_property
    def array(self) -> Array:
        return objects(self.items)

    @cached_property
    def tagged(self) -> bool:
        """Whether an outcome could equal one of these states, and yet mean something else."""
        return bool(tags(kinds(self.items)))

    def find(self, x: Any) -> int | None:
        try:
            return self.index.get(x)
        except TypeError:
            return None

    def __len__(self) -> int:
        return len(self.items)


@dataclass(frozen=True, eq=False)
class Stage:
    """One step. A state owns a row of state-control pairs, and a pair owns a row of transitions.

    Steps with the same content are the same object, so work on one can be remembered by identity.
    """

    states: Space
    by_state: Rows
    controls: Array
    by_pair: Rows
    next: Space
    target: Array
    """For each transition, the number of its next state. A row may name one state twice."""
    weight: Array | None = None
    structures: Array | None = None
    """For each pair, what `step` returned, if the monad is the user's own."""
    reward: Array = field(default_factory=lambda: np.empty(0))

    def pair(self, pair: int) -> tuple[Any, Any]:
        return self.states.items[self.by_state.owner(pair)], self.control(pair)

    def control(self, pair: int) -> Any:
        return self.controls.item(pair)

    def structure(self, monad: Monad, pair: int, elements: Sequence[Any]) -> Any:
        """The pair's structure, with `elements` in the place of its transitions."""
        row = self.by_pair[pair]
        if isinstance(monad, FlatMonad):
            return monad.build(elements, () if self.weight is None else self.weight[row].tolist())
        assert self.structures is not None
        instead = dict(zip(self.next.array[self.target[row]], elements, strict=True))
        # By supportSpec, whatever else fmap may visit makes no difference.
        return monad.fmap(lambda x: instead.get(x, elements[0]), self.structures[pair])

    def step(self, monad: Monad, pair: int) -> Any:
        if self.structures is not None:
            return self.structures[pair]
        return self.structure(monad, pair, self.next.array[self.target[self.by_pair[pair]]].tolist())

    def feasible(self, viable_next: Array) -> Array:
        """For each pair, whether it has outcomes and all of them are viable."""
        if viable_next.all():
            return self.by_pair.sizes > 0
        return self.by_pair.reduce(np.logical_and, viable_next[self.target], False)

    def image(self, sources: Array) -> Array:
        """For each next state, whether one of these states can lead to it."""
        hit = np.zeros(len(self.next), bool)
        if sources.all():
            hit[self.target] = True
        else:
            hit[self.target[np.repeat(sources, np.diff(self.by_pair.bounds[self.by_state.bounds]))]] = True
        return hit


@dataclass(eq=False)
class Tables:
    spaces: list[Space] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    initial: Array = field(default_factory=lambda: np.empty(0, np.int64))
    terminal: Array = field(default_factory=lambda: np.empty(0))
    faults: Faults = field(default_factory=Faults)
    timeless: frozenset[str] = frozenset()
    """The callbacks that ignore t."""

    def distinct(self) -> Iterator[Stage]:
        return iter(dict.fromkeys(self.stages))

    @cached_property
    def work(self) -> int:
        """The transitions that one pass over all the steps visits."""
        return sum(len(stage.target) for stage in self.stages)

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights and terminal values."""
        arrays = [self.terminal, *(a for s in self.distinct() for a in (s.reward, s.weight) if a is not None)]
        return {kind for a in arrays for kind in map(type, a if a.dtype == object else a[:1].tolist())}

    @cached_property
    def largest(self) -> Any:
        """The largest magnitude among numeric rewards and terminal values."""
        arrays = [array for array in (self.terminal, *(s.reward for s in self.distinct())) if len(array)]
        return max((abs(a.item(i)) for a in arrays for i in (a.argmin(), a.argmax())), default=0)
