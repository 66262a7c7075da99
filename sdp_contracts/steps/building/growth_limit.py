"""Refuse a problem that is too large early, by running ahead of the tables and keeping almost nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence

from sdp_contracts.base.options import CURRENT, progress
from sdp_contracts.base.types import State
from sdp_contracts.evaluating.batch import Batch, Outline
from sdp_contracts.model import Model
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.building.limits import WORTH_COUNTING, limit_transitions, limit_values
from sdp_contracts.workers.sharing import Sharing

GROWTH = 1.5
"""Looking ahead lasts only while states multiply this fast, so a false alarm costs a few steps at most."""


def counted_ahead(batches: Iterable[Batch], outline: Outline, model: Model, stored: int) -> Iterator[Batch]:
    """The batches of one step. If at their rate the step will be too large, it is counted first."""
    pairs = size = 0
    counted = False
    for batch in batches:
        pairs, size, whole = pairs + len(batch.which), size + batch.rows.total, len(batch.cases)
        is_on_course = stored + size * whole / pairs > CURRENT.get().max_transitions
        if is_on_course and size > WORTH_COUNTING and not counted:
            counted, scout, total = True, Pipeline(model, Sharing(None), first_time=False), stored
            for some in scout.asked(outline):
                scout.pacing.note(len(some.which), some.rows.total)
                limit_transitions(total := total + some.rows.total)
        yield batch


def limit_growing(before: Space, now: Space, size: int, steps: int) -> None:
    """Where moves ignore t, an exploration that keeps all its states for one step keeps them for good."""
    if size + len(now) * steps > CURRENT.get().max_values and all(x in now.index for x in before.items):
        limit_values(size + len(now) * steps)


def look_ahead(model: Model, t: int, states: Sequence[State], before: int) -> int:
    """Look ahead from the states at step t, of which the step before had `before`. Returns how far."""
    most = CURRENT.get().max_states
    while len(states) > max(most // 100, GROWTH * before):
        if model.horizon - t < math.log(most / len(states), len(states) / before) or t == model.horizon:
            break
        before, states, t = len(states), _frontier(Pipeline(model, Sharing(None)), t, states), t + 1
    return t


def _frontier(pipeline: Pipeline, t: int, states: Sequence[State]) -> Sequence[State]:
    """The states after these. None if there is a fault, which tabulation will meet and explain."""
    following = pipeline.following(None)
    for start in range(0, len(states), 4096):
        progress("Sizing the problem", len(following.space) / CURRENT.get().max_states)
        choices = pipeline.choices(t, Space(states[start : start + 4096]))
        for _ in pipeline.numbered(pipeline.asked(pipeline.outline(t, choices)), following):
            pass
        pipeline.forget()
        if pipeline.faults.gaps:
            return []
    return following.space.items
