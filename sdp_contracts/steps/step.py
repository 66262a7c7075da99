"""The tables themselves: plain data, with no reference to the problem that they came from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sdp_contracts.base.types import (
    Array,
    Control,
    Disturbance,
    Indices,
    Mask,
    Some,
    State,
    Structure,
    Value,
    Values,
)
from sdp_contracts.base.values import all_of, largest
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.model.callback import as_it_is
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.spaces.landing import Landing
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.links import Chances, Choices, Posts


class Step:
    """One step: its three links, and the reward of each transition.

    Steps with the same content are the same object, so work on one can be remembered by identity.
    """

    is_kept = True
    """If not, reading its transitions means building it again."""
    keeps_ws = True
    """Whether `ws` can be read without that."""

    def __init__(
        self, choices: Choices, posts: Posts, chances: Chances, landing: Landing, reward: Values
    ) -> None:
        self.choices, self.posts, self.chances, self.landing = choices, posts, chances, landing
        self.reward = reward
        """For each transition. Or for each z, if its transitions all pay the same, and all z have as many."""
        self.states, self.by_state, self.controls = choices.states, choices.by_state, choices.controls
        self.by_z, self.next = chances.by_z, landing.next

    def pair(self, pair: int) -> tuple[State, Control]:
        return self.states.items[int(self.by_state.owner(pair))], self.controls.item(pair)

    def row(self, pair: int) -> slice:
        """The transitions that can follow a pair."""
        return self.by_z[self.posts.z(pair)]

    def rewards(self, entries: Some = slice(None)) -> Values:
        """What each of these transitions pays."""
        return self.reward[entries if len(self.reward) == self.by_z.total else self.by_z.owners(entries)]

    def structure(self, monad: FullMonad, z: int, elements: Sequence[object]) -> Structure:
        """The structure of one z, with `elements` in the place of its transitions."""
        chances = self.chances
        if chances.structures is None:
            weights = () if chances.weight is None else chances.weight[chances.slots(z)].tolist()
            return monad.build(elements, weights)
        instead = dict(zip(self.ws(z), elements, strict=True))
        # By supportSpec, whatever else fmap may visit makes no difference.
        settled = self.next.settled if chances.noise is None and self.next.lattice else as_it_is
        return monad.fmap(lambda w: instead.get(settled(w), elements[0]), chances.structures[z])

    def ws(self, z: int) -> list[Disturbance]:
        """What chance can draw."""
        noise = self.chances.disturbances(z)
        return self.landing.points(self.by_z[z]).take() if noise is None else noise

    def drawn(self, monad: FullMonad, z: int) -> Structure:
        """The structure of w."""
        structures = self.chances.structures
        return self.structure(monad, z, self.ws(z)) if structures is None else structures[z]

    def next_states(self, monad: FullMonad, pair: int) -> Structure:
        """The pair's structure of next states, or of points between them."""
        z = self.posts.z(pair)
        if (self.chances.noise is None and not self.next.lattice) or not self.by_z.span(z):
            return self.drawn(monad, z)
        return self.structure(monad, z, self.landing.points(self.by_z[z]).take())

    def transitions(self, z: int, which: slice) -> Iterator[tuple[Disturbance, State, Value]]:
        """Some of the transitions of one z: each w, with its next state and its reward."""
        chances, places = self.chances, np.arange(len(self.by_z.span(z)))[which]
        states = self.landing.points(entries := places + self.by_z[z].start).take()
        ws = states if chances.noise is None else chances.noise.take(places + chances.slots(z).start)
        return zip(ws, states, self.rewards(entries).tolist(), strict=True)

    def has_outcomes(self) -> Mask:
        """For each pair, whether anything can follow it."""
        return (
            np.ones(len(self.controls), bool) if self.by_z.full else self.posts.per_pair(self.by_z.sizes > 0)
        )

    def feasible(self, viable_next: Mask) -> Mask:
        """For each pair, whether it has outcomes and all of them are viable."""
        if all_of(viable_next):
            return self.has_outcomes()
        return self.posts.per_pair(self.by_z.reduce(np.logical_and, self.landing.least(viable_next), False))

    def can_go_on(self, viable_next: Mask) -> Mask:
        """For each state, whether it has a feasible choice. Ending the process always is one."""
        if self.by_state.full and self.by_z.full and all_of(viable_next):
            return np.ones(len(self.states), bool)
        return self.choices.reduce(np.logical_or, self.feasible(viable_next), no_choice=False, ending=True)

    def successors(self, pairs: Indices) -> Indices:
        """The next states that these pairs can lead to."""
        if not len(pairs):
            return pairs
        return np.flatnonzero(self.landing.reached(self.by_z.entries(self.posts.of(pairs))))

    def predecessors(self, state: int) -> Indices:
        """The states with a control that can lead to this next state."""
        pairs = self.posts.per_pair(self.by_z.reduce(np.logical_or, self.landing.into(state), False))
        return np.unique(self.by_state.owner(np.flatnonzero(pairs)))

    def image(self, sources: Mask) -> Mask:
        """For each next state, whether one of these states can lead to it."""
        if all_of(sources):
            return self.landing.reached(slice(None))
        return self.landing.reached(self.by_z.spread(self.posts.per_z(self.by_state.spread(sources))))

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights, points and values of ending."""
        return _kinds(
            self.reward,
            self.posts.payments,
            self.chances.weight,
            self.choices.stop_values,
            *self.landing.arrays[1:],
        )

    @cached_property
    def largest(self) -> Value:
        """The most in magnitude that the step can pay, where values are numbers."""
        return largest(self.reward, self.choices.stop_values) + self.posts.largest

    @property
    def pays(self) -> list[Values]:
        """All that its pairs and transitions pay."""
        return [array for array in (self.reward, self.posts.payments) if array is not None]

    @property
    def spelt_out(self) -> int:
        """About how many transitions it would have, if no pairs shared a z."""
        return self.by_z.total * len(self.controls) // max(len(self.by_z), 1)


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

    @cached_property
    def timeless(self) -> frozenset[str]:
        """The callbacks that ignore t."""
        return frozenset(name for name, parameters in self.unread.items() if "t" in parameters)

    @cached_property
    def interpolates(self) -> bool:
        return any(space.lattice for space in set(self.spaces))

    def distinct(self) -> Iterator[Step]:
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
        return sum(len(step.controls) for step in self.steps)

    @cached_property
    def spelt_out(self) -> int:
        return sum(step.spelt_out for step in self.steps)

    @cached_property
    def work(self) -> int:
        """The transitions that one pass over all the steps visits."""
        return sum(step.by_z.total for step in self.steps)

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights and terminal values."""
        return _kinds(self.terminal).union(*(step.kinds for step in self.distinct()))

    @cached_property
    def largest(self) -> Value:
        """The largest magnitude among numeric rewards and terminal values."""
        return max([largest(self.terminal), *(step.largest for step in self.distinct())])


def _kinds(*arrays: Array | None) -> set[type]:
    return {type(v) for a in arrays if a is not None for v in (a if a.dtype == object else a[:1].tolist())}
