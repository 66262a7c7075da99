"""What is chosen in the states of one step: controls with weights, of which one alone is the usual case."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.stop import STOP
from sdp_contracts.base.types import Array, Control, Indices, Mask, Weight
from sdp_contracts.spaces import Coded, Space
from sdp_contracts.steps import ENDING, Choices, joined, picked


class Mixtures(NamedTuple):
    """A row for each of some states, of the pairs that it may pick."""

    rows: Rows
    pairs: Indices
    odds: Array | None = None
    """The probability of each. None if every row has one pair."""

    def spread(self, per_state: Array) -> Array:
        """For each pair, the entry of its state."""
        return per_state if self.odds is None else self.rows.spread(per_state)

    def shared_out(self, per_state: Array) -> Array:
        """For each pair, its share of its state's probability."""
        return per_state if self.odds is None else self.rows.spread(per_state) * self.odds


class Picks(NamedTuple):
    """Only the entries of the states in which a policy is defined mean anything."""

    choices: Choices
    pairs: Indices
    """For each state, its likeliest pair or `ENDING`."""
    odds: Array | None = None
    """For each pair, the probability that its state picks it. None if no state mixes."""
    logs: Array | None = None
    """Their logarithms, which still tell apart the odds that are too small for a float."""

    def controls(self, states: Indices, ending: object = STOP) -> Coded:
        """The likeliest control in each of these states, with `ending` where the process stops."""
        return self.choices.controls_for(self.pairs[states], ending)

    def mixtures(self, states: Indices) -> Mixtures:
        """What may be picked in these states, in all of which the process goes on."""
        if self.odds is None:
            return Mixtures(even_rows(len(states), 1), self.pairs[states])
        rows, pairs = self._among(states, self.odds, 0)
        return Mixtures(rows, pairs, self.odds[pairs])

    def _among(self, states: Indices, per_pair: Array, least: float) -> tuple[Rows, Indices]:
        """A row for each of these states, of the pairs whose entry is above the least."""
        rows, pairs = self.choices.rows(states), self.choices.pairs_in(states)
        is_kept: Mask = per_pair[pairs] > least
        return Rows.of_sizes(rows.reduce(np.add, is_kept.astype(np.int64), 0)), pairs[is_kept]

    def in_state(self, state: int) -> dict[int, Weight]:
        """The probability of each choice that one state may pick, which may be `ENDING`."""
        if self.odds is None or self.choices.stops_in(state):
            return {self.pairs.item(state): 1}
        return {pair: p for pair in self.choices.pairs_of(state) if (p := self.odds.item(pair))}

    def by_control(self, state: int) -> dict[Control, Weight]:
        """The probability of each control that one state may pick, which may be `STOP`."""
        return {self.choices.control(pair): p for pair, p in self.in_state(state).items()}

    def log_odds(self, states: Indices, pairs: Indices) -> Array:
        """For one pair of each of these states, the logarithm of its probability."""
        return np.where(self.pairs[states] == pairs, 0, -np.inf) if self.logs is None else self.logs[pairs]

    def drawn(self, states: Indices, draws: Array) -> Indices:
        """The pair that each of some `draws`, from 0 to 1, picks in its state."""
        met, which = np.unique(states, return_inverse=True)
        rows, pairs, odds = self.mixtures(met)
        return pairs[which if odds is None else rows.bounds[which] + picked(odds, rows, which, draws)]

    def only(self, states: Indices) -> Picks:
        """These states alone, each with no pairs but those that it may pick."""
        goes_on, likeliest = ~self.choices.ends(states), np.full(len(states), ENDING)
        if self.odds is None or self.logs is None:
            likeliest[goes_on] = np.arange(len(pairs := self.pairs[states][goes_on]))
            return Picks(self.choices.only(states, Rows.of_sizes(goes_on), pairs), likeliest)
        rows, pairs = self._among(states, self.logs, -np.inf)
        likeliest[goes_on] = np.flatnonzero(pairs == rows.spread(self.pairs[states]))
        return Picks(self.choices.only(states, rows, pairs), likeliest, self.odds[pairs], self.logs[pairs])

    @staticmethod
    def joined(points: Space, parts: Sequence[Picks]) -> Picks:
        """The picks of these points, from those that `only` gave for consecutive runs of them."""
        choices = joined(points, [part.choices for part in parts])
        sizes = [len(p.choices.controls) for p in parts]
        shifts = np.cumsum([0, *sizes[:-1]]).repeat([len(part.pairs) for part in parts])
        pairs = np.concatenate([part.pairs for part in parts])
        pairs = np.where(pairs == ENDING, ENDING, pairs + shifts)
        if all(part.odds is None for part in parts):
            return Picks(choices, pairs)
        each = list(zip(parts, sizes, strict=True))
        odds = [np.ones(size, int) if part.odds is None else part.odds for part, size in each]
        logs = [np.zeros(size) if part.logs is None else part.logs for part, size in each]
        return Picks(choices, pairs, np.concatenate(odds), np.concatenate(logs))
