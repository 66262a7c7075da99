"""How often a policy is clipped at each end of its grid, from one forward pass over the grid's points."""

from collections import defaultdict

import numpy as np

from sdp_contracts.base.types import Array
from sdp_contracts.grids.lattice import End
from sdp_contracts.solving.solved import Solved
from sdp_contracts.steps import Asking, Step, Transitions


def clipped_shares(whole: Solved, asking: Asking) -> dict[End, float]:
    """For each end, the share of all steps taken that are clipped there, from each initial state alike.

    The tables hold points as they are after clipping. So those at an end are asked for again.
    """
    mass = np.bincount(whole.initial_states(), minlength=len(asking.tables.spaces[0])).astype(float)
    taken, clipped = 0.0, defaultdict[End, float](float)
    known: dict[tuple[Step, bytes], dict[End, Array]] = {}
    for t, step in enumerate(asking.tables.steps):
        states = step.choices.split(np.flatnonzero(mass))[0]
        mass, pairs = mass[states], whole.plan.choices[t][states]
        after = step.after(pairs)
        near = after.rows.reduce(np.logical_or, after.landing.at_a_clipping_end(), False)
        if (key := (step, pairs[near].tobytes())) not in known and near.any():
            built = asking.step_with(t, step.choices.only(states[near], pairs[near]))
            again = built.after(np.arange(built.pairs))
            chances = {end: _shares(again) * mask for end, mask in again.landing.clipped().items()}
            known[key] = {end: again.rows.reduce(np.add, chance, 0) for end, chance in chances.items()}
        for end in step.next.lattice.clipping_ends if step.next.lattice else ():
            clipped[end] += mass[near] @ known[key][end] if near.any() else 0
        taken += mass.sum()
        flow, mass = after.rows.spread(mass) * _shares(after), np.zeros(len(step.next))
        for neighbours, weights in after.landing.corners():
            mass += np.bincount(neighbours, flow * weights, len(step.next))
    return {end: steps / (taken or 1) for end, steps in clipped.items()}


def _shares(after: Transitions) -> Array:
    """The chance of each transition within its row, as a simulation would draw them."""
    weights = np.ones(after.rows.total) if after.weights is None else after.weights.astype(float)
    shares: Array = weights / after.rows.spread(after.rows.reduce(np.add, weights, 1))
    return shares
