"""The controls at points between grid points, each valued by looking one step ahead from there."""

from __future__ import annotations

import numpy as np

from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.errors import NotViable
from sdp_contracts.base.types import Indices
from sdp_contracts.solving.choosing import Picks, Stage, optimal_rule
from sdp_contracts.solving.kernels import Task, kernel_for
from sdp_contracts.solving.picking import Policy, chosen_in
from sdp_contracts.solving.policies import require_as_evaluated
from sdp_contracts.solving.solved import Solved
from sdp_contracts.spaces import Landing, Space
from sdp_contracts.steps import ENDING, Asking, Choices, Step, at_once
from sdp_contracts.text.display import show


def looking_ahead(whole: Solved, asking: Asking, t: int, points: Space) -> Stage:
    """One step from some points, with all their open controls. The points are its states."""
    step = asking.step(t, points)
    if not (can_go_on := step.can_go_on(whole.domain.viable[t + 1])).all():
        raise _stuck(t, step.choices, int(can_go_on.argmin()))
    return valued(whole, asking, t, step)


def valued(whole: Solved, asking: Asking, t: int, step: Step) -> Stage:
    """The stage of a step, after which a solution is followed."""
    model, domain, plan = whole
    objective, later = model.objective.at(t), plan.values[t + 1]
    only_best = optimal_rule(model, domain.tables).wants_only_the_best
    kernel = kernel_for(Task(model, step, objective.meas, objective.has_matrices, only_best))
    later = later.astype(np.float64, copy=False) if objective.has_matrices else later
    return Stage(model, domain, t, step, asking, kernel, later)


def _stuck(t: int, choices: Choices, point: int) -> NotViable:
    x = choices.states.items[point]
    names = " or ".join(dict.fromkeys(name for _, name in choices.closed_in(point)))
    error = NotViable(
        f"{show(x)} has no feasible control at step {t}, though the grid points around it have."
        + (f" Some that are listed fail the constraint {names}." if names else "")
        + "\nRefine the grid there."
    )
    error.steps_possible, error.path, error.probability = 0, (x,), None
    return error


def chosen(stage: Stage, policy: Policy | None) -> tuple[Step, Picks]:
    """For each point, the policy's choice, or else the best. With it, the step that has those pairs."""
    deciding, ending, _ = stage.step.choices.split(np.arange(len(stage.step.states)))
    rule = optimal_rule(stage.model, stage.domain.tables)
    step, picks = chosen_in(policy, stage, deciding) if policy else rule.decide(stage)[1:3]
    picks.pairs[ending] = ENDING
    return step, picks


def decided(
    whole: Solved, asking: Asking, policy: Policy | None, t: int, where: Landing
) -> tuple[Picks, Indices]:
    """The distinct ones among these points, each with only the controls chosen there. And where each is."""
    if policy:
        require_as_evaluated(whole, asking, policy, t, np.flatnonzero(where.reached(slice(None))))
    first, numbers = distinct_rows(where.arrays, len(where.target))
    distinct = where.part(first)
    is_known = distinct.are_states() & whole.domain.usable(t)[distinct.target]
    known = distinct.target[is_known]  # these are grid points, and so need no looking ahead
    places = np.where(is_known, is_known.cumsum(), len(known) + (~is_known).cumsum()) - 1
    points = Space(distinct.part(np.argsort(~is_known, kind="stable")).points().pool.items)

    parts, size, done = [whole.plan.picks[t].only(known)], at_once(whole.domain.tables.steps[t]), len(known)
    while done < len(points):
        stage = looking_ahead(whole, asking, t, Space(points.items[done : done + size]))
        parts.append(chosen(stage, policy)[1].only(np.arange(len(stage.step.states))))
        done, size = done + size, at_once(stage.step)
    return Picks.joined(points, parts), places[numbers]
