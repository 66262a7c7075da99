"""How often a policy is clipped at each end of its grid, from one forward pass over the grid's points."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from sdp_contracts.base.types import Array, Indices, Mask
from sdp_contracts.grids.lattice import End
from sdp_contracts.solving.solved import Solved
from sdp_contracts.solving.walk import Route, Visit, following, walk
from sdp_contracts.steps import Asking, Step, Transitions


def clipped_shares(whole: Solved, asking: Asking) -> dict[End, float]:
    """For each end, the share of all steps taken that are clipped there, from each initial state alike."""
    route = _Counting(whole, asking)
    for _ in walk(route, np.flatnonzero(route.mass)):
        pass
    return {end: steps / (route.steps or 1) for end, steps in route.clipped.items()}


def _shares(after: Transitions) -> Array:
    """The chance of each transition within its row, as a simulation would draw them."""
    weights = np.ones(after.rows.total) if after.weights is None else after.weights.astype(float)
    shares: Array = weights / after.rows.spread(after.rows.reduce(np.add, weights, 1))
    return shares


class _Counting(Route):
    """The tables hold points as they are after clipping. So those at an end are asked for again."""

    def __init__(self, whole: Solved, asking: Asking) -> None:
        super().__init__(whole.domain.tables, following(whole.plan.choices))
        self.asking, self.steps, self.clipped = asking, 0.0, defaultdict[End, float](float)
        self.mass = np.bincount(whole.initial_states(), minlength=len(self.tables.spaces[0])).astype(float)
        self.known: dict[tuple[Step, bytes], dict[End, Array]] = {}

    def onwards(self, visit: Visit) -> Indices:
        step, mass = self.tables.steps[visit.t], self.mass[visit.going_on]
        after = step.after(visit.pairs)
        rows, landing = after.rows, after.landing
        self.steps += mass.sum()
        for end in step.next.lattice.clipping_ends if step.next.lattice else ():
            self.clipped[end] += 0
        if (at_an_end := rows.reduce(np.logical_or, landing.at_a_clipping_end(), False)).any():
            for end, chances in self._chances(visit, at_an_end).items():
                self.clipped[end] += mass[at_an_end] @ chances
        flow, self.mass = rows.spread(mass) * _shares(after), np.zeros(len(step.next))
        for states, weights in landing.corners():
            self.mass += np.bincount(states, flow * weights, len(step.next))
        return np.flatnonzero(self.mass)

    def _chances(self, visit: Visit, which: Mask) -> dict[End, Array]:
        """For each end, the chance of being clipped there from each of these states of the visit."""
        old, pairs = self.tables.steps[visit.t], visit.pairs[which]
        if (key := (old, pairs.tobytes())) not in self.known:
            choices = old.choices.only(visit.going_on[which], pairs)
            after = self.asking.step_with(visit.t, choices).after(np.arange(len(pairs)))
            shares, clipped = _shares(after), after.landing.clipped()
            self.known[key] = {
                end: after.rows.reduce(np.add, shares * mask, 0) for end, mask in clipped.items()
            }
        return self.known[key]
