"""Run the paper's algorithm a step at a time, and file its results under the tables' numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from sdp_contracts.base.types import Control, Indices, State, Values
from sdp_contracts.model import Model
from sdp_contracts.solving.induction import Backup, Decisions
from sdp_contracts.solving.policies import position
from sdp_contracts.solving.reference import PolicySeq, Reference, nil
from sdp_contracts.steps import Domain


class LiteralBackup(Backup):
    """The literal solver keeps its own values, so it takes none from the loop."""

    def __init__(self, model: Model, domain: Domain, policy: Sequence[Indices] | None) -> None:
        super().__init__(model, domain, policy)
        self.literal = Reference[State, Control](model, domain.is_widened)
        self.ps: PolicySeq[State, Control] = nil(model.horizon)

    def step(self, t: int, later: Values) -> Decisions:
        step, tail, keeps_worths = self.domain.tables.steps[t], self.ps, not self.model.objective.is_shipped
        if self.policy is None:
            self.ps = tail.cons(self.literal.opt_ext(tail))
        else:
            self.ps = tail.cons(dict(map(step.pair, self.policy[t][self.domain.deciding(t)])))
        values, chosen = np.zeros(len(step.states), object), np.zeros(len(step.states), np.int32)
        worths = np.zeros(step.pairs, object)
        for x, y in self.ps.head.items():
            state = step.states.index[x]
            pairs = step.choices.pairs_of(state)
            values[state] = self.literal.val(x, self.ps)
            chosen[state] = pairs[cast(int, position(step.choices.controls_of(state), y))]
            if keeps_worths:
                for pair in self.domain.good_pairs(t, state):
                    worths[pair] = self.literal.cval(x, step.choices.control(pair), tail)
        return Decisions(values, chosen, worths if keeps_worths else None)
