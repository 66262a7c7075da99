"""Choose as a given policy does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sdp_contracts.base.types import Indices
from sdp_contracts.solving.choosing.picks import Picks
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.steps import Tables


class Given(Rule):
    """The policy has been asked already, by `policies.follow`. These are its picks at each step."""

    def __init__(self, picks: Sequence[Picks]) -> None:
        self.picks = picks

    @staticmethod
    def of(tables: Tables, pairs: Sequence[Indices]) -> Given:
        """The policy that picks these pairs of the tables' steps."""
        return Given([Picks(step.choices, some) for step, some in zip(tables.steps, pairs, strict=True)])

    def decide(self, stage: Stage) -> Decisions:
        picks, deciding = self.picks[stage.t], stage.domain.deciding(stage.t)
        worths = stage.worths_of(picks.pairs[deciding])
        values = np.zeros(len(picks.pairs), worths.dtype)
        values[deciding] = worths
        return Decisions(values, stage.step, picks)
