"""A tabulated problem in the paper's vocabulary, so that a law can be stated about one state."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Control, Indices, State, Structure, Value
from sdp_contracts.model import hints
from sdp_contracts.search.subject import Subject
from sdp_contracts.tables.domain import succs
from sdp_contracts.tables.elements import unhashable
from sdp_contracts.tables.stage import Stage


class ProblemView:
    """Controls and transitions come from the tables. The members under test are the user's own."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.model, self.tables = subject, subject.model, subject.tables
        self.monad, self.horizon, self.objective = self.model.monad, self.model.horizon, self.model.objective
        self._sources = lru_cache(1)(_sources)

    def _pairs(self, t: int, x: State) -> dict[Control, int]:
        stage = self.tables.stages[t]
        return {stage.choices.control(pair): pair for pair in stage.by_state.span(stage.states.number(x))}

    @cached_property
    def declared(self) -> tuple[Any, Any]:
        """The types of states and of controls."""
        return hints.declared(type(self.model.context))

    def is_state(self, t: int, x: State) -> bool:
        """Exploring makes a state of whatever can be hashed. A point between grid points will do too."""
        explored = not self.model.land.states
        return not unhashable(x) and (explored or bool(self.tables.spaces[t].neighbours(x)))

    def is_initial(self, x: State) -> bool:
        return bool(self.subject.domain.initial[self.tables.spaces[0].number(x)])

    def controls(self, t: int, x: State) -> list[Control]:
        """The choices in x. Where the process ends, the one choice is `STOP`."""
        stops = self.tables.stages[t].choices.stops_in(self.tables.spaces[t].number(x))
        return [STOP] if stops else list(self._pairs(t, x))

    def steps(self, t: int, x: State) -> dict[Control, Structure]:
        """`step(t, x, y)` for each control y."""
        return {y: self.tables.stages[t].step(self.monad, pair) for y, pair in self._pairs(t, x).items()}

    def landed(self, t: int, mx: Structure) -> list[State]:
        """The states at step t that stand for these outcomes."""
        space = self.tables.spaces[t]
        return [
            space.items[state] for point in self.monad.support(mx) for state, _ in space.neighbours(point)
        ]

    def is_among(self, mx: Structure, structures: Iterable[Structure]) -> bool:
        return any(self.monad.equal(mx, other) for other in structures)

    def sources(self, t: int, x_next: State) -> list[State]:
        """The states at step t that have a control that can lead to `x_next`."""
        stage = self.tables.stages[t]
        state = stage.next.number(x_next)
        if "preds" not in self.model.callbacks:
            return stage.states.take(stage.predecessors(state))
        sources = self._sources(stage)  # every state is asked about, which repays a table
        return stage.states.take(
            np.unique(sources.indices[sources.indptr[state] : sources.indptr[state + 1]])
        )

    def feasible(self, t: int, n: int, x: State, y: Control) -> bool:
        """Whether the control has outcomes, and all of them are viable for n steps. `STOP` always is."""
        if y is STOP:
            return True
        outcomes = self.landed(t + 1, self.tables.stages[t].step(self.monad, self._pairs(t, x)[y]))
        return bool(outcomes) and all(self.viable(t + 1, n, x_next) for x_next in outcomes)

    def viable(self, t: int, n: int, x: State) -> bool:
        if "viable" in self.model.callbacks:
            return bool(self.model.callbacks["viable"].ask(t, n, x))
        state, domain = self.tables.spaces[t].number(x), self.subject.domain
        return bool(domain.viable[t][state] if t + n == self.horizon else domain.lasts[t][state] >= n)

    def reachable(self, t: int, x: State) -> bool:
        if "reachable" in self.model.callbacks:
            return bool(self.model.callbacks["reachable"].ask(t, x))
        return bool(self.subject.domain.reachable[t][self.tables.spaces[t].number(x)])

    def succs(self, t: int, x: State) -> list[Structure]:
        given, lattice = succs(self.model, t, x), self.tables.spaces[t + 1].lattice
        return [self.monad.fmap(lattice.settled, mx) for mx in given] if lattice else given

    def preds(self, t: int, x_next: State) -> list[State]:
        """The user's `preds`. Exploring finds only reachable states, so it cannot judge any others."""
        given = self.model.callbacks["preds"].ask(t, x_next)
        listed = self.model.land.states
        return [x for x in given if listed or self.tables.spaces[t].find(x) is not None]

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


def without(these: list[State], those: list[State]) -> list[State]:
    """The items of the first list that are not in the second."""
    known = {item for item in those if not unhashable(item)}
    return [item for item in these if unhashable(item) or item not in known]


def _sources(stage: Stage) -> Any:
    """A sparse matrix with a row for each next state, and an entry for each state that can lead to it."""
    from scipy.sparse import csr_array

    def links(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Any:
        return csr_array((np.ones(len(rows), bool), (rows, columns)), shape)

    pairs, neighbours = np.arange(len(stage.controls)), stage.landing.neighbours()
    zs = np.tile(stage.by_z.owners(slice(None)), len(neighbours))
    landing = links(np.concatenate(neighbours), zs, (len(stage.next), len(stage.by_z)))
    return landing @ links(
        stage.posts.of(pairs), stage.by_state.owners(pairs), (len(stage.by_z), len(stage.states))
    )
