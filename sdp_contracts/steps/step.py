"""One step of a problem, and the questions that the rest of the package may ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.rows import Rows, numbers_in
from sdp_contracts.base.types import Array, Control, Indices, Mask, Some, State, Structure, Value, Values
from sdp_contracts.base.values import all_of, largest
from sdp_contracts.model import as_it_is
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.spaces import Coded, Landing, Pool, Space
from sdp_contracts.steps.links import Chances, Choices, Posts


class Step:
    """States, pairs and z are known by their numbers. Steps with the same content are one object.

    Attributes:
        states, next: The states at this step and at the next.
        choices: The controls of each state. A state with one of its controls is a pair.
        zs: What chance starts from: a post-decision state, or else the pair itself.
        pairs, size: How many pairs and transitions there are.

    `posts`, `chances`, `landing`, `reward`, `by_z` and `choices.by_state` are the raw arrays. Only this
    package, the kernels and `storing/` may read them.
    """

    is_kept = True
    """If not, reading its transitions means building it again."""
    keeps_ws = True
    """Whether its disturbances can be read without that."""

    def __init__(
        self, choices: Choices, posts: Posts, chances: Chances, landing: Landing, reward: Values
    ) -> None:
        self.choices, self.posts, self.chances, self.landing = choices, posts, chances, landing
        self.reward = reward
        """For each transition. Or for each z, if its transitions all pay the same, and all z have as many."""
        self.states, self.next, self.zs = choices.states, landing.next, posts.zs
        self.by_z = chances.by_z
        self.pairs, self.size = len(choices.controls), self.by_z.total

    # Pairs

    def pair(self, pair: int) -> tuple[State, Control]:
        """The x and y of a pair."""
        return self.states.items[int(self.choices.state_of(pair))], self.choices.control(pair)

    def z_of(self, pair: int) -> int:
        """The z that a pair leads to."""
        return pair if self.posts.numbers is None else int(self.posts.numbers.item(pair))

    def zs_of(self, pairs: Some) -> Indices:
        """The z that each of these pairs leads to."""
        return numbers_in(pairs, self.pairs) if self.posts.numbers is None else self.posts.numbers[pairs]

    def distinct_zs(self, pairs: Indices) -> tuple[Indices, Some]:
        """The z that these pairs lead to, and where each pair's is among those."""
        if self.posts.numbers is None:
            return pairs, slice(None)
        is_met = np.zeros(len(self.zs), bool)
        is_met[zs := self.zs_of(pairs).astype(np.intp)] = True
        met, places = np.flatnonzero(is_met), np.empty(len(self.zs), np.intp)
        places[met] = np.arange(len(met))
        return met, places.take(zs)

    def paid(self, pairs: Some) -> Values | None:
        """What each of these pairs pays at once. None unless the problem has a `post_decision`."""
        amounts, places = self.posts.amounts, self.posts.places
        if amounts is None:
            return None
        return amounts[pairs] if places is None else amounts.take(places[pairs], mode="clip")

    # Transitions

    def transitions(self, zs: Some) -> Transitions:
        """The transitions of these z."""
        return Transitions(self, zs)

    def after(self, pairs: Some) -> Transitions:
        """The transitions that can follow these pairs, in a row for each."""
        return Transitions(self, self.zs_of(pairs))

    def after_one(self, pair: int) -> Transitions:
        """The same for one pair."""
        z = self.z_of(pair)
        return Transitions(self, slice(z, z + 1) if self.is_kept else np.array([z]))  # a view keeps it alive

    def width(self, z: int) -> int:
        """How many transitions a z has."""
        return len(self.by_z.span(z))

    def rewards(self, entries: Some = slice(None)) -> Values:
        """What each of these transitions pays."""
        return self.reward[entries if len(self.reward) == self.size else self.by_z.owners(entries)]

    def ws(self, z: int) -> list[Any]:
        """What chance can draw from a z."""
        if (noise := self.chances.noise) is None:
            return self.landing.points(self.by_z[z]).take()
        return noise.take(self.chances.slots(z))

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

    def drawn(self, monad: FullMonad, z: int) -> Structure:
        """The structure of w, as `step` or `noise` gave it."""
        structures = self.chances.structures
        return self.structure(monad, z, self.ws(z)) if structures is None else structures[z]

    def next_states(self, monad: FullMonad, pair: int) -> Structure:
        """The pair's structure of next states, or of points between them."""
        z = self.z_of(pair)
        if (self.chances.noise is None and not self.next.lattice) or not self.width(z):
            return self.drawn(monad, z)
        return self.structure(monad, z, self.landing.points(self.by_z[z]).take())

    # Where it leads

    def over_outcomes(self, operation: np.ufunc, per_transition: Array, empty: object) -> Array:
        """For each pair, its transitions' entries combined. A pair with none gets `empty`."""
        return self.posts.per_pair(self.by_z.reduce(operation, per_transition, empty))

    def has_outcomes(self) -> Mask:
        """For each pair, whether anything can follow it."""
        return np.ones(self.pairs, bool) if self.by_z.full else self.posts.per_pair(self.by_z.sizes > 0)

    def feasible(self, viable_next: Mask) -> Mask:
        """For each pair, whether it has outcomes and all of them are viable."""
        if all_of(viable_next):
            return self.has_outcomes()
        return self.over_outcomes(np.logical_and, self.landing.least(viable_next), False)

    def feasible_in(self, state: int, viable_next: Mask) -> Indices:
        """The feasible pairs of one state."""
        after = self.after(pairs := np.array(self.choices.pairs_of(state), np.int64))
        return pairs[after.rows.reduce(np.logical_and, after.landing.least(viable_next), False)]

    def can_go_on(self, viable_next: Mask) -> Mask:
        """For each state, whether it has a feasible choice. Ending the process always is one."""
        if self.choices.by_state.full and self.by_z.full and all_of(viable_next):
            return np.ones(len(self.states), bool)
        return self.choices.reduce(np.logical_or, self.feasible(viable_next), no_choice=False, ending=True)

    def image(self, sources: Mask) -> Mask:
        """For each next state, whether one of these states can lead to it."""
        if all_of(sources):
            return self.landing.reached(slice(None))
        return self.landing.reached(self.by_z.spread(self.posts.per_z(self.choices.per_pair(sources))))

    def successors(self, pairs: Indices) -> Indices:
        """The next states that these pairs can lead to."""
        return np.flatnonzero(self.after(pairs).landing.reached(slice(None))) if len(pairs) else pairs

    def predecessors(self, state: int) -> Indices:
        """The states with a control that can lead to this next state."""
        is_there = reduce(np.logical_or, (states == state for states in self.landing.neighbours()))
        pairs = self.over_outcomes(np.logical_or, is_there, False)
        return np.unique(self.choices.state_of(np.flatnonzero(pairs)))

    def all_predecessors(self) -> Any:
        """The same for every next state, as the rows of a sparse matrix."""
        from scipy.sparse import csr_array

        def links(rows: Indices, columns: Indices, *shape: int) -> Any:
            return csr_array((np.ones(len(rows), bool), (rows, columns)), shape)

        pairs, zs = np.arange(self.pairs), self.by_z.owners(slice(None))
        to_zs = sum(links(states, zs, len(self.next), len(self.zs)) for states in self.landing.neighbours())
        return to_zs @ links(self.zs_of(pairs), self.choices.state_of(pairs), len(self.zs), len(self.states))

    # What it holds

    @property
    def widest(self) -> int:
        """The most transitions that a z has."""
        return self.by_z.widest

    @property
    def spelt_out(self) -> int:
        """About how many transitions it would have, if no pairs shared a z."""
        return self.size * self.pairs // max(len(self.zs), 1)

    @property
    def disturbances(self) -> Pool:
        """All that chance can draw. Beside `step`, that is the next states."""
        noise = self.chances.noise if self.keeps_ws else None
        return self.next if noise is None else noise.pool

    @property
    def pays(self) -> list[Values]:
        """All that its pairs and transitions pay."""
        return [array for array in (self.reward, self.posts.amounts) if array is not None]

    @cached_property
    def kinds(self) -> set[type]:
        """The Python types among the rewards, weights, points and values of ending."""
        return types_in(*self.pays, self.chances.weight, self.choices.stop_values, *self.landing.coordinates)

    @cached_property
    def largest(self) -> Value:
        """The most in magnitude that the step can pay, where values are numbers."""
        return largest(self.reward, self.choices.stop_values) + self.posts.largest


class Transitions:
    """The transitions of some z, row after row. Each part is worked out when it is first read."""

    def __init__(self, step: Step, zs: Some) -> None:
        self._step, self._zs = step, zs
        self.rows: Rows = step.by_z.take(zs)

    @cached_property
    def _entries(self) -> Some:
        return self._step.by_z.entries(self._zs)

    @cached_property
    def landing(self) -> Landing:
        return self._step.landing.part(self._entries)

    @cached_property
    def rewards(self) -> Values:
        return self._step.rewards(self._entries)

    @cached_property
    def weights(self) -> Array | None:
        """The probability or grade of each. None if the monad has no weights."""
        chances = self._step.chances
        return None if chances.weight is None else chances.weight[chances.slots_of(self._zs, self.rows)]

    @cached_property
    def noise(self) -> Coded | None:
        """The w of each. None where that is the next state."""
        chances = self._step.chances
        return None if chances.noise is None else chances.noise.only(chances.slots_of(self._zs, self.rows))


def matrix_step(
    states: Sequence[State], owners: Indices, controls: Array, rows: Rows, target: Indices, weight: Array,
    reward: Array,
) -> Step:  # fmt: skip
    """A step from some states to the same. Each pair has its state in `owners`, a control and a row."""
    space, by_state = Space(states), Rows.of_sizes(np.bincount(owners, minlength=len(states)))
    choices, reward = Choices(space, by_state, Coded.of(controls)), reward.astype(np.float64, copy=False)
    landing = Landing(space, target.astype(np.int32, copy=False))
    return Step(choices, Posts(choices.pairs), Chances(rows, weight), landing, reward)


def types_in(*arrays: Array | None) -> set[type]:
    """The Python types of the entries of these arrays."""
    return {type(v) for a in arrays if a is not None for v in (a if a.dtype == object else a[:1].tolist())}


class Taken(NamedTuple):
    """One transition for each of some paths."""

    noise: Coded | None
    """None where it is the next state."""
    landing: Landing
    rewards: Values


def drawn(step: Step, groups: Indices, pairs: Indices, draws: Array) -> Taken:
    """The transition that each of some `draws`, from 0 to 1, picks. Paths in one group have one pair."""
    chances, rows = step.chances, step.by_z
    zs = step.zs_of(pairs).astype(np.intp, copy=False)
    if chances.weight is None or rows.width == 1:
        places = (draws * (rows.width or rows.take(zs).sizes)).astype(np.intp)
    elif chances.is_one_for_all:
        places = picked(chances.weight[chances.slots(0)], rows.take(slice(1)), None, draws)
    else:  # one row for each group
        z_of = np.full(groups.max() + 1, -1)
        z_of[groups] = zs
        met, which = z_of[z_of >= 0], ((z_of >= 0).cumsum() - 1).take(groups)
        places = picked(chances.weights(met), rows.take(met), which, draws)
    entries = slots = places + (zs * rows.width if rows.width else rows.bounds.take(zs))
    if chances.noise is not None and chances.starts is not None:
        slots = places + (chances.starts[0] if chances.is_one_for_all else chances.starts.take(zs))
    noise = None if chances.noise is None else chances.noise.only(slots).compact()
    return Taken(noise, step.landing.part(entries), step.rewards(entries))


def picked(weights: Array, rows: Rows, which: Indices | None, draws: Array) -> Indices:
    """For each draw, the place in its row at which the weights add up to more. `which` names its row."""
    sums = weights.astype(np.float64).cumsum()
    before = np.append(0, sums[rows.bounds[1:-1] - 1])
    shares = (sums - rows.spread(before)) / rows.spread(sums[rows.bounds[1:] - 1] - before)
    starts = 0 if which is None else rows.bounds.take(which)
    places, left = np.zeros(len(draws), np.intp) + starts, rows.width or rows.sizes.take(which)  # type: ignore[arg-type]
    for _ in range((rows.widest - 1).bit_length()):  # a binary search in every row at once
        half = left // 2
        places += half * (shares.take(places + (half - 1), mode="clip") <= draws)
        left = left - half
    return places if which is None else places - starts
