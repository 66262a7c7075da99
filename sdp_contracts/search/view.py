"""A tabulated problem in the paper's vocabulary, so that a law can be stated about one state."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Control, Mask, State, Structure, Value
from sdp_contracts.base.values import same_key, unhashable
from sdp_contracts.model import hints
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import Step, succs


class ProblemView:
    """Controls and transitions come from the tables. The members under test are the user's own."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.model, self.tables = subject, subject.model, subject.tables
        self.monad, self.horizon, self.objective = self.model.monad, self.model.horizon, self.model.objective
        self.initial, self.leq = self.tables.initial, self.objective.leq
        self._sources = lru_cache(1)(Step.all_predecessors)
        # The tables can be slow to find a state or a control, so those that were handed out are remembered.
        self._numbers: dict[tuple[int, State], int] = {}
        self._pairs: dict[tuple[int, State, Control], int] = {}

    def state(self, t: int, number: int) -> State:
        """The state that has this number at step t."""
        self._numbers[t, (x := self.tables.spaces[t].items[number])] = number
        return x

    def number(self, t: int, x: State) -> int:
        known = self._numbers.get((t, x))
        return self.tables.spaces[t].number(x) if known is None else known

    def control(self, t: int, x: State, pair: int) -> Control:
        """The control of one of the pairs of x."""
        self._pairs[t, x, (y := self.tables.steps[t].choices.control(pair))] = pair
        return y

    def pair(self, t: int, x: State, y: Control) -> int:
        """The pair of a control that `control` or `controls` has given."""
        return self._pairs[t, x, y]

    @cached_property
    def reached(self) -> list[Mask]:
        return self.subject.domain.reachable

    @cached_property
    def declared(self) -> tuple[Any, Any]:
        """The types of states and of controls."""
        return hints.declared(type(self.model.context))

    def is_state(self, t: int, x: State) -> bool:
        """Exploring makes a state of whatever can be hashed. A point between grid points will do too.

        Of an interval, only the points are explored.
        """
        explored = not (self.model.land.states or self.tables.has_intervals)
        return not unhashable(x) and (explored or bool(self.tables.spaces[t].neighbours(x)))

    def is_initial(self, x: State) -> bool:
        return self.number(0, x) in self.initial

    def controls(self, t: int, x: State) -> Iterable[Control]:
        """The choices in x. Where the process ends, the one choice is `STOP`."""
        step, state = self.tables.steps[t], self.number(t, x)
        if step.choices.stops_in(state):
            return [STOP]
        return (self.control(t, x, pair) for pair in step.choices.pairs_of(state))

    def steps(self, t: int, x: State) -> dict[Control, Structure]:
        """`step(t, x, y)` for each control y."""
        step = self.tables.steps[t]
        pairs = step.choices.pairs_of(self.number(t, x))
        return {step.choices.control(pair): step.next_states(self.monad, pair) for pair in pairs}

    def outcomes(self, t: int, x: State, y: Control) -> list[State]:
        """The states that can follow control y in x."""
        return self.landed(t + 1, self.tables.steps[t].next_states(self.monad, self.pair(t, x, y)))

    def landed(self, t: int, mx: Structure) -> list[State]:
        """The states at step t that stand for these outcomes."""
        space = self.tables.spaces[t]
        return [
            space.items[state] for point in self.monad.support(mx) for state, _ in space.neighbours(point)
        ]

    def is_among(self, mx: Structure, structures: Iterable[Structure]) -> bool:
        return any(self.monad.equal(mx, other) for other in structures)

    def sources(self, t: int, x_next: State) -> Iterable[State]:
        """The states at step t that have a control that can lead to `x_next`."""
        step = self.tables.steps[t]
        state = self.number(t + 1, x_next)
        if "preds" not in self.model.callbacks:
            return (self.state(t, source) for source in step.predecessors(state).tolist())
        sources = self._sources(step)  # every state is asked about, which repays a table
        return step.states.take(np.unique(sources.indices[sources.indptr[state] : sources.indptr[state + 1]]))

    def feasible(self, t: int, n: int, x: State, y: Control) -> bool:
        """Whether the control has outcomes, and all of them are viable for n steps. `STOP` always is."""
        if y is STOP:
            return True
        outcomes = self.outcomes(t, x, y)
        return bool(outcomes) and all(self.viable(t + 1, n, x_next) for x_next in outcomes)

    def viable(self, t: int, n: int, x: State) -> bool:
        if "viable" in self.model.callbacks:
            return bool(self.model.callbacks["viable"].ask(t, n, x))
        state, domain = self.number(t, x), self.subject.domain
        return bool(domain.viable[t][state] if t + n == self.horizon else domain.lasts[t][state] >= n)

    def reachable(self, t: int, x: State) -> bool:
        if "reachable" in self.model.callbacks:
            return bool(self.model.callbacks["reachable"].ask(t, x))
        return bool(self.reached[t][self.number(t, x)])

    def succs(self, t: int, x: State) -> list[Structure]:
        given, lattice = succs(self.model, t, x), self.tables.spaces[t + 1].lattice
        return [self.monad.fmap(lattice.settled, mx) for mx in given] if lattice else given

    def preds(self, t: int, x_next: State) -> list[State]:
        """The user's `preds`. Exploring finds only reachable states, so it cannot judge any others."""
        given = self.model.callbacks["preds"].ask(t, x_next)
        listed = self.model.land.states
        return [x for x in given if listed or self.tables.spaces[t].find(x) is not None]

    def is_good(self, t: int, x: State, ys: tuple[Control, ...], y: Control) -> bool:
        """Whether y is a good control, given that `ys` are."""
        return any(same_key(y, good) for good in ys)

    def max(self, t: int, x: State, ys: tuple[Control, ...], f: Callable[[Control], Value]) -> Value:
        """None if the user's `max` gives no value."""
        if "max" in self.model.callbacks:
            return self.objective.value(self.model.callbacks["max"].ask(t, x, ys, f))
        return f(ys[self.objective.best(list(map(f, ys)))])

    def argmax(self, t: int, x: State, ys: tuple[Control, ...], f: Callable[[Control], Value]) -> Control:
        if "argmax" in self.model.callbacks:
            return self.model.callbacks["argmax"].ask(t, x, ys, f)
        top = self.max(t, x, ys, f)
        return next((y for y in ys if top is not None and self.objective.ties(f(y), top)), ys[0])


def without(these: Iterable[State], those: Iterable[State]) -> list[State]:
    """The items of the first list that are not in the second."""
    known = {item for item in those if not unhashable(item)}
    return [item for item in these if unhashable(item) or item not in known]
