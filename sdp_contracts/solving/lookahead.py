"""The controls at a point between grid points, each valued by looking one step ahead from there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sdp_contracts.base.errors import NotReachable, NotViable, SdpError
from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.solving.induction import Worth
from sdp_contracts.solving.kernels import MatrixKernel
from sdp_contracts.solving.maximising import choose
from sdp_contracts.solving.policies import Policy, chosen_by
from sdp_contracts.solving.solved import Solved
from sdp_contracts.tables.assembly import Room
from sdp_contracts.tables.links import ENDING
from sdp_contracts.tables.pipeline import Pipeline
from sdp_contracts.tables.screening.agreement import roughly_equal
from sdp_contracts.tables.space import Space
from sdp_contracts.tables.stage import Stage
from sdp_contracts.text.display import show
from sdp_contracts.workers.sharing import Sharing


class Lookahead:
    """A step from two states: the point, and a neighbour that shows whether the problem has changed."""

    def __init__(self, whole: Solved, t: int, x: State, neighbour: int) -> None:
        self.model, self.domain, self.later = whole.model, whole.domain, whole.plan.values[t + 1]
        old, pipeline = self.domain.tables.stages[t], Pipeline(self.model, Sharing(None), first_time=False)
        pipeline.asker.arrays.use_long_arrays()
        self.t, self.x = t, old.states.settled(x)
        outline = pipeline.outline(t, pipeline.choices(t, Space([self.x, old.states.items[neighbour]])))
        self.stage = pipeline.build(outline, pipeline.asked(outline), old.next, Room(0, 0))
        if violation := next(map(pipeline.faults.violation, pipeline.faults.gaps), None):
            first, *_, advice = violation.message.split("\n")
            raise SdpError(f"There is no looking ahead from {show(self.x)} at step {t}: {first}\n{advice}")
        if not all(map(_is_alike, _content(self.stage, 1), _content(old, neighbour))):
            raise SdpError(
                f"{self.model.name} has changed since it was solved, so there is no looking ahead from "
                f"{show(self.x)}.\nSolve it again."
            )
        self.choices, self.good = self.stage.choices, self.stage.feasible(self.domain.viable[t + 1])

    def control(self, policy: Policy | None) -> Control:
        """That of the policy, or else the best."""
        if self.choices.stops_in(0):
            return self.choices.control(ENDING)
        if policy:
            return self.choices.control(chosen_by(policy, self.t, self.choices, 0, self.good))
        worths = self.control_values()
        return (ys := tuple(worths))[choose(self.model, self.t, self.x, ys, list(worths.values()))]

    def control_values(self) -> dict[Control, Value]:
        stage, objective = self.stage, self.model.objective
        if self.choices.stops_in(0):
            return {self.choices.control(ENDING): self.choices.stop_value(0)}
        if not len(pairs := np.flatnonzero(self.good[stage.by_state[0]])):
            raise self._stuck()
        if not stage.feasible(self.domain.usable(self.t + 1))[pairs].all():
            raise NotReachable(
                f"In {show(self.x)} at step {self.t}, a control leads where the policy does not go from the "
                "given start, so it has no value. Evaluate the policy without start."
            )
        if objective.is_shipped and objective.meas._traits.matrix and self.later.dtype == np.float64:
            with np.errstate(all="ignore"):
                worths = MatrixKernel(self.model, stage).worths(objective.at(self.t).brought_back(self.later))
            values = worths[pairs].tolist()
        else:
            values = Worth(self.model, self.t, stage, self.later).of(pairs).tolist()
        return dict(zip(stage.controls.take(pairs), values, strict=True))

    def _stuck(self) -> NotViable:
        names = " or ".join(dict.fromkeys(name for _, name in self.choices.closed_in(0)))
        error = NotViable(
            f"{show(self.x)} has no feasible control at step {self.t}, though the grid points around it have."
            + (f" Some that are listed fail the constraint {names}." if names else "")
            + "\nRefine the grid there."
        )
        error.steps_possible, error.path, error.probability = 0, (self.x,), None
        return error


def _content(stage: Stage, state: int) -> Iterator[object]:
    """All that the tables hold of one state."""
    pairs = np.array(stage.by_state.span(state), np.int64)
    entries = stage.by_z.entries(zs := stage.posts.of(pairs))
    yield stage.choices.stops_in(state) and stage.choices.stop_value(state)
    yield stage.controls.take(pairs)
    yield from (stage.posts.paid(pairs), stage.rewards(entries), *stage.landing.part(entries).arrays)
    yield None if stage.chances.weight is None else stage.chances.weights(zs)


def _is_alike(new: object, old: object) -> bool:
    if not (isinstance(new, np.ndarray) and isinstance(old, np.ndarray)):
        return new == old or roughly_equal(new, old)
    if object in (new.dtype, old.dtype):
        return roughly_equal(new.tolist(), old.tolist())
    return new.shape == old.shape and np.allclose(new, old, rtol=1e-6 * (new.dtype.kind == "f"), atol=1e-12)
