"""The controls at points between grid points, each valued by looking one step ahead from there."""

from __future__ import annotations

from functools import partial

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import NotViable
from sdp_contracts.base.types import Indices
from sdp_contracts.solving.induction import best_decisions
from sdp_contracts.solving.kernels import Task, kernel_for
from sdp_contracts.solving.maximising import is_overridden
from sdp_contracts.solving.policies import Policy, chosen_in, require_as_evaluated
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing, Space
from sdp_contracts.steps import ENDING, Asking, Choices, at_once, joined
from sdp_contracts.text.display import show


class Lookahead:
    """One step from some points, with all their open controls. The points are its states."""

    def __init__(self, whole: Solved, asking: Asking, t: int, points: Space) -> None:
        self.model, self.domain, self.t, self.later = whole.model, whole.domain, t, whole.plan.values[t + 1]
        self.step = step = asking.step(t, points)
        self.choices, self.good = step.choices, step.feasible(self.domain.viable[t + 1])
        if not (can_go_on := step.can_go_on(self.domain.viable[t + 1])).all():
            raise self._stuck(int(can_go_on.argmin()))
        objective = self.model.objective.at(t)
        only_best = objective.is_shipped and not is_overridden(self.model)
        self.kernel = kernel_for(Task(self.model, step, objective.meas, objective.has_matrices, only_best))
        self.later = self.later.astype(np.float64, copy=False) if objective.has_matrices else self.later

    def chosen(self, policy: Policy | None) -> Indices:
        """For each point, the policy's choice, or else the best."""
        kernel, chosen = self.kernel, np.full(len(self.step.states), ENDING)
        deciding = self.choices.split(np.arange(len(chosen)))[0]
        if policy:
            chosen[deciding] = chosen_in(policy, self.t, self.choices, deciding, self.good)
        else:
            ranks = kernel.ranks and kernel.task.wants_only_the_best
            rule = kernel.best if ranks else partial(best_decisions, kernel)
            chosen[deciding] = rule(self.t, self.later, self.good)[1][deciding]
        return chosen

    def _stuck(self, point: int) -> NotViable:
        x = self.step.states.items[point]
        names = " or ".join(dict.fromkeys(name for _, name in self.choices.closed_in(point)))
        error = NotViable(
            f"{show(x)} has no feasible control at step {self.t}, though the grid points around it have."
            + (f" Some that are listed fail the constraint {names}." if names else "")
            + "\nRefine the grid there."
        )
        error.steps_possible, error.path, error.probability = 0, (x,), None
        return error


def decided(
    whole: Solved, asking: Asking, policy: Policy | None, t: int, where: Landing
) -> tuple[Choices, Indices]:
    """The distinct ones among these points, each with only the control chosen there. And where each is."""
    if policy:
        around = np.flatnonzero(where.reached(slice(None)))
        require_as_evaluated(whole.domain, policy, t, whole.plan.choices[t], around)
    first, numbers = distinct_rows(where.arrays, len(where.target))
    distinct = where.part(first)
    is_known = distinct.are_states() & whole.domain.usable(t)[distinct.target]
    known = distinct.target[is_known]  # these are grid points, and so need no looking ahead
    places = np.where(is_known, is_known.cumsum(), len(known) + (~is_known).cumsum()) - 1
    points = Space(distinct.part(np.argsort(~is_known, kind="stable")).points().pool.items)

    old, done = whole.domain.tables.steps[t], len(known)
    parts, size = [old.choices.only(known, whole.plan.choices[t][known])], at_once(old)
    while done < len(points):
        ahead = Lookahead(whole, asking, t, Space(points.items[done : done + size]))
        parts.append(ahead.choices.only(np.arange(len(ahead.step.states)), ahead.chosen(policy)))
        done, size = done + size, at_once(ahead.step)
    return joined(points, parts), places[numbers]
