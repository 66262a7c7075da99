"""The tables themselves: plain data, with no reference to the problem that they came from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array
from sdp_contracts.model.normal_form import Transition
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.tables.faults import Faults
from sdp_contracts.tables.space import Space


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
    """For each transition, its weight. With `starts`, each distribution's weights are here only once."""
    structures: Array | None = None
    """For each pair, what `step` or `noise` returned, if the monad is the user's own."""
    reward: Array = field(default_factory=lambda: np.empty(0))
    starts: Array | None = None
    """For each pair, where its distribution starts in `weight` and `noise`, if pairs share them."""
    noise: Array | None = None
    """The disturbances, if the problem has any."""
    stops: Array | None = None
    """For each state, whether the process ends there. None if it ends in none."""
    stop_values: Array | None = None
    """The terminal values of the states in which it ends, in order."""

    def pair(self, pair: int) -> tuple[Any, Any]:
        return self.states.items[self.by_state.owner(pair)], self.control(pair)

    def control(self, pair: int) -> Any:
        """The pair's control. The pair -1 stands for stopping."""
        return self.controls.item(pair) if pair >= 0 else STOP

    def stops_in(self, state: int) -> bool:
        return self.stops is not None and bool(self.stops[state])

    def stop_value(self, state: int) -> Any:
        assert self.stops is not None and self.stop_values is not None
        return self.stop_values.item(np.count_nonzero(self.stops[:state]))

    def slots(self, pair: int) -> slice:
        """Where the pair's weights and disturbances are."""
        row = self.by_pair[pair]
        if self.starts is None:
            return row
        return slice(start := self.starts.item(pair), start + row.stop - row.start)

    def weights(self, pairs: slice, entries: slice, rows: Rows) -> Array:
        """The weight of each transition in one of `by_pair`'s slabs."""
        assert self.weight is not None
        return (
            self.weight[entries]
            if self.starts is None
            else self.weight[rows.counting_from(self.starts[pairs])]
        )

    def structure(self, monad: FullMonad, pair: int, elements: Sequence[Any]) -> Any:
        """The pair's structure, with `elements` in the place of its transitions."""
        if monad.is_flat:
            return monad.build(
                elements, () if self.weight is None else self.weight[self.slots(pair)].tolist()
            )
        assert self.structures is not None
        own = (
            self.next.array[self.target[self.by_pair[pair]]]
            if self.noise is None
            else self.noise[self.slots(pair)]
        )
        instead = dict(zip(own, elements, strict=True))
        # By supportSpec, whatever else fmap may visit makes no difference.
        return monad.fmap(lambda x: instead.get(x, elements[0]), self.structures[pair])

    def step(self, monad: FullMonad, pair: int) -> Any:
        """The pair's structure of next states."""
        outcomes = self.next.array[self.target[self.by_pair[pair]]].tolist()
        if self.structures is not None and (self.noise is None or not outcomes):
            return self.structures[pair]
        return self.structure(monad, pair, outcomes)

    def drawn(self, monad: FullMonad, pair: int) -> Any:
        """The pair's structure of w."""
        ws = [] if self.noise is None else self.noise[self.slots(pair)].tolist()
        return self.structure(monad, pair, ws) if ws else self.step(monad, pair)

    def transitions(self, t: int, pair: int, which: slice) -> Iterator[Transition]:
        """Some of the pair's transitions, at step t."""
        (x, y), row = self.pair(pair), self.by_pair[pair]
        states = self.next.array[self.target[row][which]].tolist()
        ws = states if self.noise is None else self.noise[self.slots(pair)][which].tolist()
        return map(partial(Transition, t, x, y), ws, states, self.reward[row][which].tolist())

    def can_go_on(self, viable_next: Array) -> Array:
        """For each state, whether it has a feasible control, or needs none because the process ends there."""
        result = self.by_state.reduce(np.logical_or, self.feasible(viable_next), False)
        return result if self.stops is None else result | self.stops

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights and values of stopping."""
        return _kinds(self.reward, self.weight, self.stop_values)

    @cached_property
    def largest(self) -> Any:
        """The largest magnitude among numeric rewards and values of stopping."""
        return _largest(self.reward, self.stop_values)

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
    """A whole problem: the states at each step, the steps between them, and what was found wrong."""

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
        return sum(stage.by_pair.total for stage in self.stages)

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights and terminal values."""
        return _kinds(self.terminal).union(*(stage.kinds for stage in self.distinct()))

    @cached_property
    def largest(self) -> Any:
        """The largest magnitude among numeric rewards and terminal values."""
        return max([_largest(self.terminal), *(stage.largest for stage in self.distinct())])


def _kinds(*arrays: Array | None) -> set[type]:
    return {type(v) for a in arrays if a is not None for v in (a if a.dtype == object else a[:1].tolist())}


def _largest(*arrays: Array | None) -> Any:
    filled = (array for array in arrays if array is not None and len(array))
    return max((abs(a.item(i)) for a in filled for i in (a.argmin(), a.argmax())), default=0)
