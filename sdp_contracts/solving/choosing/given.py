"""Choose as a given policy does."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sdp_contracts.base.types import Indices, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.logit import gain_from_shocks
from sdp_contracts.solving.choosing.picks import Picks
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.steps import Step, types_in


class Given(Rule):
    """The policy has been asked already, by `policies.follow`. For each t, it has a step and picks in it."""

    def __init__(self, steps: Sequence[Step], picks: Sequence[Picks]) -> None:
        self.steps, self.picks = steps, picks
        self.kinds = types_in(*(each.odds for each in picks)).union(*(step.kinds for step in set(steps)))

    def decide(self, stage: Stage) -> Decisions:
        step, picks, deciding = self.steps[stage.t], self.picks[stage.t], stage.domain.deciding(stage.t)
        worths = worth_of(stage.model, picks, deciding, stage.on(step).worths_of)
        values = np.zeros(len(picks.pairs), worths.dtype)
        values[deciding] = worths
        return Decisions(values, step, picks)


def worth_of(model: Model, picks: Picks, states: Indices, worths: Callable[[Indices], Values]) -> Values:
    """What is picked in each of these states is worth, given the `worths` of pairs. No measure applies."""
    rows, pairs, odds = mixtures = picks.mixtures(states)
    if odds is None:
        return worths(pairs)
    found = worths(pairs)
    odds = odds.astype(np.float64, copy=False) if found.dtype == np.float64 else odds
    means: Values = rows.reduce(np.add, found * odds, 0)
    return means + gain_from_shocks(model, picks.choices, mixtures)
