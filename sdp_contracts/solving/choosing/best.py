"""Choose the best of a list of controls."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.values import all_of
from sdp_contracts.model import Model
from sdp_contracts.solving.choosing.picks import Picks
from sdp_contracts.solving.choosing.stage import Decisions, Rule, Stage
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.solving.maximising import choose, is_overridden


class Best(Rule):
    """In each state, the good pair that `argmax` picks."""

    def __init__(self, model: Model) -> None:
        self.wants_only_the_best = model.objective.is_shipped and not is_overridden(model)

    def decide(self, stage: Stage) -> Decisions:
        if not (self.wants_only_the_best and stage.kernel.ranks):
            return _among_worths(stage)
        # The kernel need not know which states are reachable.
        values, chosen = stage.kernel.best(stage.t, stage.later, stage.feasible)
        viable = stage.domain.viable[stage.t]
        if stage.step.states is stage.domain.tables.spaces[stage.t] and not all_of(viable):
            values[~viable] = 0
        return Decisions(values, stage.step, Picks(stage.step.choices, chosen))


def _among_worths(stage: Stage) -> Decisions:
    model, choices, worths, good = stage.model, stage.step.choices, stage.worths, stage.good
    deciding = np.flatnonzero(choices.reduce(np.logical_or, good, no_choice=False, ending=False))
    chosen, values = np.zeros(len(choices.states), np.int32), np.zeros(len(choices.states), worths.dtype)
    if worths.dtype == np.float64 and not is_overridden(model):
        _, best = first_best(choices.rows(slice(None)), worths.copy(), good, model.objective.costs)
        chosen[deciding] = best[deciding]
    else:
        starts = choices.state_of(pairs := np.flatnonzero(good)).searchsorted(deciding)
        for state, its in zip(deciding.tolist(), np.split(pairs, starts[1:]), strict=False):
            x, ys = choices.states.items[state], tuple(choices.controls.take(its))
            chosen[state] = its[choose(model, stage.t, x, ys, worths[its].tolist())]
    values[deciding] = worths[chosen[deciding]]
    return Decisions(values, stage.step, Picks(choices, chosen))
