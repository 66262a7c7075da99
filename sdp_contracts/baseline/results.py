"""A solution reduced to sums, in which every usable state counts and their order does not."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.options import progress
from sdp_contracts.base.types import Array, Indices, Mask, State
from sdp_contracts.baseline.keys import Keys, digest, paired
from sdp_contracts.baseline.record import Sums
from sdp_contracts.baseline.scale import Scale, amounts
from sdp_contracts.grids.interval import Span, span_of, with_number
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Coded, Pool
from sdp_contracts.steps import ENDING
from sdp_contracts.text.display import stable_key


class Place(NamedTuple):
    """A state, by its number at step t."""

    t: int
    state: int


class Results(NamedTuple):
    solved: Solved
    keys: Keys
    span: int
    """How many steps make one block."""

    def blocks(self) -> Iterator[Block]:
        """Those that have a usable state. Each is made afresh, since together they may be large."""
        for first in range(0, steps := self.solved.model.horizon + 1, self.span):
            progress("Comparing with the baseline", first / steps)
            if len((block := Block(self, first)).ids):
                yield block

    def state(self, at: Place) -> State:
        return self.solved.domain.tables.spaces[at.t].items[at.state]

    def find(self, t: int, key: str) -> Place | None:
        """The state with this key, whether or not it is usable."""
        spaces = self.solved.domain.tables.spaces
        if not 0 <= t < len(spaces):
            return None
        found = np.flatnonzero(self.keys.of_pool(spaces[t]) == np.uint64(int(key, 16)))
        usable = found[self.solved.domain.usable(t)[found]]
        return Place(t, int((usable if len(usable) else found)[0])) if len(found) else None

    def first_states(self, most: int) -> list[int]:
        """The numbers of the smallest initial states. Of very many, only some are looked at."""
        space, initial = self.solved.domain.tables.spaces[0], self.solved.initial_states()
        some = initial[self.keys.of_pool(space)[initial].argsort()[:50_000]]
        return [
            state
            for _, state in sorted(zip(map(stable_key, space.take(some)), some.tolist(), strict=True))[:most]
        ]

    def choices(self, t: int, states: Indices) -> Indices:
        """The chosen pairs, and `ENDING` wherever the process ends, as it does at the horizon."""
        chosen = self.solved.plan.picks
        return chosen[t].pairs[states] if t < len(chosen) else np.full(len(states), ENDING)

    def control_keys(self, t: int, pairs: Indices) -> Array:
        """A key for each of these pairs of the plan's step, or 0 for `ENDING`.

        The key of a control from an interval leaves its number out.
        """
        keys, goes_on = np.zeros(len(pairs), np.uint64), pairs != ENDING
        if goes_on.any():
            choices = self.solved.plan.steps[t].choices
            lines = self.solved.domain.tables.steps[t].choices.lines
            controls = choices.controls.only(pairs[goes_on])
            if lines:
                menus = map(lines.menus.__getitem__, choices.state_of(pairs[goes_on]).tolist())
                each = zip(menus, controls.take(), strict=True)
                controls = Coded(
                    Pool([with_number(y, m.place, 0.0) if isinstance(m, Span) else y for m, y in each])
                )
            keys[goes_on] = self.keys.of_coded(controls)
        return keys

    def span_at(self, at: Place) -> Span | None:
        """The controls there, if they have an interval."""
        steps = self.solved.domain.tables.steps
        return (
            span_of(lines.menus[at.state])
            if at.t < len(steps) and (lines := steps[at.t].choices.lines)
            else None
        )


class Block:
    """The usable states of some steps in a row. Each array has an entry for each of them, step after step.

    Twins are states so close that they have one key. They count as one, with their mean value.
    """

    def __init__(self, results: Results, first: int) -> None:
        self.results, self.first = results, first
        model, domain, plan = results.solved
        steps = range(first, min(first + results.span, model.horizon + 1))
        self.by_step = {t: np.flatnonzero(domain.usable(t)) for t in steps}
        each, spaces = self.by_step.items(), domain.tables.spaces
        self.ts = np.array(steps).repeat([len(states) for _, states in each])
        self.ids = paired(np.concatenate([results.keys.of_pool(spaces[t])[s] for t, s in each]), self.ts)
        self.amounts = amounts(np.concatenate([plan.values[t][s] for t, s in each]), model.objective)

    def place(self, entry: int) -> Place:
        t = self.ts.item(entry)
        return Place(t, self.by_step[t].item(entry - int(self.ts.searchsorted(t))))

    @cached_property
    def twins(self) -> Array | None:
        """For each state, how many have its key. None if each has its own."""
        ordered = np.sort(self.ids)
        if not (ordered[1:] == ordered[:-1]).any():
            return None
        return ordered.searchsorted(self.ids, "right") - ordered.searchsorted(self.ids)

    def digest(self, keys: Array) -> str:
        return digest(keys if self.twins is None else np.unique(keys))

    @cached_property
    def _number_ids(self) -> Array:
        _, owners, places = self.amounts
        return self.ids if owners is None or places is None else paired(self.ids[owners], places)

    def weights(self) -> Array:
        """Three rows, with a weight for each number. They lie from 1 to 2 or from -2 to -1, by its key."""
        bits = self._number_ids.astype("<u8", copy=False).view("<i2").reshape(-1, 4).T[:3]
        weights: Array = bits.astype(np.float64, order="C") / 2**15
        weights += np.copysign(1, weights)
        if self.twins is not None:
            weights /= self.twins if self.amounts.owners is None else self.twins[self.amounts.owners]
        return weights

    @cached_property
    def _choice_ids(self) -> Array:
        results, each = self.results, self.by_step.items()
        return paired(
            self.ids, np.concatenate([results.control_keys(t, results.choices(t, s)) for t, s in each])
        )

    def sums(self, scale: Scale) -> Sums:
        """All but what takes `with_ties` to tell."""
        values = np.einsum("kn,n->k", self.weights(), scale.levels(self.amounts))  # BLAS would vary by thread
        exactly = self.amounts.exactly()
        exact = "" if exactly is None else self.digest(paired(self._number_ids, exactly))
        count = len(self.ids if self.twins is None else np.unique(self.ids))
        rounded = [round(value, 11) + 0.0 for value in values.tolist()]
        return Sums(
            self.first, count, rounded, self.digest(self.ids), exact, self.digest(self._choice_ids), "", ""
        )

    def with_ties(self, sums: Sums, scale: Scale) -> Sums:
        """It values every good control, which takes as long as to solve."""
        untied = np.concatenate([self._untied(t, scale)[states] for t, states in self.by_step.items()])
        return sums._replace(
            untied=self.digest(self.ids[untied]), untied_controls=self.digest(self._choice_ids[untied])
        )

    def _untied(self, t: int, scale: Scale) -> Mask:
        model, domain, plan = self.results.solved
        size = len(domain.tables.spaces[t])
        if t == model.horizon or not len(pairs := np.flatnonzero(domain.open_pairs(t, plan.steps[t]))):
            return np.ones(size, bool)
        owners = plan.steps[t].choices.state_of(pairs)
        are_best = scale.as_good(
            model.objective,
            self.results.solved.worths(t, plan.steps[t], pairs),
            self.results.solved.best_worths(t, owners),
        )
        return np.bincount(owners[are_best], minlength=size) <= 1
