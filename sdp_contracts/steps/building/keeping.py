"""Decide which steps stay in memory, and refuse a problem whose steps can be neither kept nor built again."""

from __future__ import annotations

from collections.abc import Callable, Sized

from sdp_contracts.base.options import CURRENT
from sdp_contracts.evaluating.batch import Outline
from sdp_contracts.steps.building.assembly import Room
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.building.limits import limit_transitions, limit_work
from sdp_contracts.steps.building.unchanging import Unchanging
from sdp_contracts.steps.dropped import StepRebuilder
from sdp_contracts.steps.step import Step


class Keeper:
    """A step can be dropped only if it is quick to build again, which takes callbacks on arrays."""

    def __init__(self, pipeline: Pipeline, unchanging: Unchanging) -> None:
        self.model, self.faults, self.unchanging = pipeline.model, pipeline.faults, unchanging
        is_quick = not self.model.chance.one_at_a_time
        self.can_drop = is_quick and not unchanging.everything
        self.rebuilder = StepRebuilder(
            self.model.context, {n: c.unread for n, c in self.model.callbacks.items()}
        )
        self.held: dict[int, Sized] = {}
        self.stored = self.work = 0
        """Transitions that are kept, and that were built."""

    @property
    def steps_are_alike_in_size(self) -> bool:
        """Whether each step to come is new, and can be expected to be as large as this one."""
        return self.unchanging.states and not self.unchanging.transitions

    def hold(self, *arrays: Sized | None) -> None:
        """Count what a step keeps whether or not it is dropped. An array that steps share counts once."""
        new = {id(array): array for array in arrays if array is not None and id(array) not in self.held}
        self.held |= new
        if size := max(map(len, new.values()), default=0):
            self.stored += size
            limit_transitions(self.stored)

    def room(self, t: int, expected_size: Callable[[int], int]) -> Room:
        """The memory in which to build step t."""
        stored = 0 if self.can_drop else self.stored
        return Room(stored, expected_size(stored))

    def kept_or_dropped(self, step: Step, outline: Outline) -> Step:
        """The step, or what is left of it once it is dropped."""
        size, to_come, unchanging = step.by_z.total, self.model.steps_to_build(outline.t), self.unchanging
        self.work += size
        if self.can_drop and not self.faults.stopped_early:
            limit_work(self.work + size * (to_come - 1) * self.steps_are_alike_in_size)
            # Once steps must be built again anyway, keeping many of the rest would save little.
            most = CURRENT.get().max_transitions // (4 if self.rebuilder.latest else 1)
            to_keep = size if unchanging.transitions else size * to_come  # the rest may well be this one
            if self.stored + to_keep > most and _holds_no_objects(step):
                if (
                    outline.draws and self.model.chance.draw.on_arrays
                ):  # they may be as many as its transitions
                    self.hold(outline.draws.noise)
                return self.rebuilder.drop(step, outline)
        same_rows = unchanging.controls and (unchanging.chance or self.model.monad.is_certain)
        all_as_large = self.steps_are_alike_in_size and same_rows and not self.can_drop
        limit_transitions(self.stored + size * (to_come if all_as_large else 1))
        self.stored += size
        return step


def _holds_no_objects(step: Step) -> bool:
    """Only arrays of numbers have a checksum."""
    return all(array is None or array.dtype != object for array in (step.chances.weight, step.reward))
