"""Where the process is at each step under a plan, and how often it is clipped, each from one forward pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from sdp_contracts.base.errors import TooManyTrajectories
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Control, Indices, State, Structure, Weight
from sdp_contracts.base.values import number_array
from sdp_contracts.grids.lattice import End
from sdp_contracts.monads.full import FullMonad
from sdp_contracts.solving.choosing.picks import Mixtures
from sdp_contracts.solving.moves import Move
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing, Space
from sdp_contracts.steps import ENDING, Step, Transitions

Order = Callable[[Array, Landing], Indices]
"""Lists the states that have some weight, given the weight of each and where the transitions land."""


def spreading(whole: Solved, starts: Mapping[int, Weight], order: Order) -> Spreading:
    """From these states at step 0, with their weights. A process that has stopped stays in its last state."""
    monad = whole.monad
    spreads = monad.of_spreads if whole.domain.tables.interpolates or len(starts) > 1 else monad
    return (
        FlowingOnArrays(whole, spreads, starts, order)
        if monad.is_shipped
        else ByBinding(whole, spreads, starts)
    )


def as_listed(arrived: Array, _: Landing) -> Indices:
    return np.flatnonzero(arrived)


def as_met(arrived: Array, landing: Landing) -> Indices:
    """The order in which `bind` would give them: by transition, and then by corner."""
    first, places = np.full(len(arrived), np.inf), np.arange(len(landing.target), dtype=float)
    for corner, states in enumerate(landing.neighbours()):
        np.minimum.at(first, states, places + corner / landing.next.corners)
    return (states := np.flatnonzero(arrived))[first[states].argsort()]


class FlowingOnArrays:
    """For the package's own monads. Each state carries a weight, or True if the monad has none."""

    def __init__(self, whole: Solved, monad: FullMonad, starts: Mapping[int, Weight], order: Order) -> None:
        self.whole, self.tables, self.monad, self.starts = whole, whole.domain.tables, monad, starts
        states, stopped = np.array(list(starts)), dict[State, Weight]()
        given = list(starts.values()) if monad.weights_add_up else [1] * len(starts)
        weights = number_array(given, set(map(type, given)))[0]
        weights = weights if monad.has_weights else weights > 0
        self.steps = [(states, weights, stopped)]
        """For each t: the states, their weights, and where the process has stopped before."""
        for step, picks in zip(whole.plan.steps, whole.plan.picks, strict=True):
            if (ends := step.choices.ends(states)).any():
                xs, ending = _content(step.states, states[ends], weights[ends], stopped)
                stopped = dict(monad.build(xs, ending).items()) if monad.has_weights else dict.fromkeys(xs, 1)
            after = step.after((mixtures := picks.mixtures(states[~ends])).pairs)
            arrived = arrived_by(monad, after, _of_pairs(monad, mixtures, weights[~ends]))
            weights = arrived[states := order(arrived, after.landing)]
            self.steps.append((states, weights, stopped))

    def states(self, t: int) -> Structure:
        return self.monad.build_later(partial(_content, self.tables.spaces[t], *self.steps[t]))

    def pairs(self, t: int) -> Structure:
        (states, _, stopped), (xs, weights) = self.steps[t], _content(self.tables.spaces[t], *self.steps[t])
        ys = [{STOP: 1}] * len(stopped) + [_by_control(self.whole, t, state) for state in states.tolist()]
        pairs = [(x, y) for x, its in zip(xs, ys, strict=True) for y in its]
        adds_up = self.monad.weights_add_up
        weights = [w * p if adds_up else w for w, its in zip(weights, ys, strict=True) for p in its.values()]
        return self.monad.compact(self.monad.build(pairs, weights))


def _by_control(whole: Solved, t: int, state: int) -> dict[Control, Weight]:
    return whole.plan.picks[t].by_control(state) if t < whole.model.horizon else {STOP: 1}


def _of_pairs(monad: FullMonad, mixtures: Mixtures, weights: Array) -> Array:
    """The weight of each pair, given that of its state. Only probabilities are shared out."""
    return mixtures.shared_out(weights) if monad.weights_add_up else mixtures.spread(weights)


def _content(
    space: Space, states: Indices, weights: Array, stopped: dict[State, Weight]
) -> tuple[list[State], list[Weight]]:
    return [*stopped, *space.take(states)], [*stopped.values(), *weights.tolist()]


def arrived_by(monad: FullMonad, after: Transitions, weights: Array) -> Array:
    """The weight of each next state, given that of each row of transitions."""
    flow, following = after.rows.spread(weights), after.landing.next
    flow = flow if after.weights is None else monad.chain_each(flow, after.weights)
    shares_out = monad.weights_add_up and following.lattice
    arrived = np.zeros(len(following), np.result_type(flow, float) if shares_out else flow.dtype)
    for states, share in after.landing.corners():
        monad.merge_each.at(arrived, states.astype(np.intp, copy=False), flow * share if shares_out else flow)
    return arrived


Place = tuple[int, int]
"""A step, and the number of a state there."""


class ByBinding:
    """For a user's monad. Its structures may grow at every step, so each is made only when it is needed."""

    def __init__(self, whole: Solved, monad: FullMonad, starts: Mapping[int, Weight]) -> None:
        self.whole, self.tables, self.monad, self.starts = whole, whole.domain.tables, monad, starts
        self.places = {0: self.monad.spread({(0, state): weight for state, weight in starts.items()})}
        self.onwards = cache(partial(_onwards, whole.model.monad, self.monad))

    def states(self, t: int) -> Structure:
        return self._mapped(t, lambda place: self.monad.ret(self._state(place)))

    def pairs(self, t: int) -> Structure:
        def pairs_in(place: Place) -> Structure:
            ys = self.monad.spread(_by_control(self.whole, *place))
            return self.monad.fmap(lambda y: (self._state(place), y), ys)

        return self._mapped(t, pairs_in)

    def _state(self, place: Place) -> State:
        return self.tables.spaces[place[0]].items[place[1]]

    def _after(self, place: Place) -> Structure:
        (t, state), plan, monad = place, self.whole.plan, self.monad
        if ENDING in (odds := plan.picks[t].in_state(state)):
            return monad.ret(place)
        onwards = monad.bind(monad.spread(odds), partial(self.onwards, plan.steps[t]))
        return monad.fmap(lambda state: (t + 1, state), onwards)

    def _mapped(self, t: int, elements: Callable[[Place], Structure]) -> Structure:
        monad, places = self.monad, self.places
        for step in range(len(places), t + 1):
            size = sum(1 for _ in monad.support(places[step - 1]))
            text = f"At step {step - 1}, the monad's structure of states has more than {{}} elements."
            enforce_limit("max_trajectories", size, text, TooManyTrajectories)
            places[step] = monad.compact(monad.bind(places[step - 1], self._after))
        return monad.compact(monad.bind(places[t], elements))


Spreading = FlowingOnArrays | ByBinding
"""Gives the structure of the `states` at step t, or of the `pairs` of each with its control or `STOP`."""


def _onwards(monad: FullMonad, of_spreads: FullMonad, step: Step, pair: int) -> Structure:
    """The structure of the numbers of the next states."""
    move = Move(monad, step, pair)
    return of_spreads.compact(monad.bind(move.structure, lambda i: of_spreads.spread(move.around(i))))


def clipped_shares(whole: Solved) -> dict[End, float]:
    """For each end, the share of all steps taken that are clipped there, from each initial state alike.

    Outcomes count as a simulation would draw them.
    """
    tables, taken, clipped = whole.domain.tables, 0.0, defaultdict[End, float](float)
    mass = np.bincount(whole.initial_states(), minlength=len(tables.spaces[0])).astype(float)
    for step, picks in zip(whole.plan.steps, whole.plan.picks, strict=True):
        states = step.choices.split(np.flatnonzero(mass))[0]
        after = step.after((mixtures := picks.mixtures(states)).pairs)
        odds = np.ones(after.rows.total) if after.weights is None else after.weights.astype(float)
        flow = odds * after.rows.spread(
            mixtures.shared_out(mass[states]).astype(float) / after.rows.reduce(np.add, odds, 1)
        )
        taken += flow.sum()
        for end, is_clipped in after.landing.clipped().items():
            clipped[end] += float(flow @ is_clipped)
        mass = np.zeros(len(step.next))
        for neighbours, weights in after.landing.corners():
            mass += np.bincount(neighbours, flow * weights, len(step.next))
    return {end: steps / (taken or 1) for end, steps in clipped.items()}
