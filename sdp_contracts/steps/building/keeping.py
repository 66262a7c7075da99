"""Decide which steps stay in memory, from what is known not to change with t, and count what is kept."""

from __future__ import annotations

from collections.abc import Sequence, Set, Sized
from typing import NamedTuple

from sdp_contracts.base.limits import limit_corners, limit_pairs, limit_transitions, limit_work
from sdp_contracts.base.options import CURRENT
from sdp_contracts.evaluating import is_lookup
from sdp_contracts.introspection.bytecode import unread_arguments
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.forms import ignoring
from sdp_contracts.spaces import Space
from sdp_contracts.steps.building.builder import Outline
from sdp_contracts.steps.dropped import StepRebuilder
from sdp_contracts.steps.step import Step
from sdp_contracts.vectorizing import array_form


def with_unread_arguments(model: Model, names: Set[str]) -> Model:
    """The model, knowing what the callbacks of its links never read. Its code mentions these `names`."""

    def unread(callback: Callback) -> frozenset[str]:
        function = array_form(callback.function) or callback.function
        places = {0} if is_lookup(callback) else unread_arguments(function, names)
        return frozenset(name for place, name in enumerate(callback.parameters) if place in places)

    return ignoring(model, {name: unread(c) for name, c in model.callbacks.items() if c.role})


class Unchanging(NamedTuple):
    """Which parts of a step are the same at every t."""

    states: bool
    controls: bool
    """Which are open, and the z that each leads to."""
    chance: bool
    """What can be drawn, and with which weights."""
    moves: bool
    """That, and where each w leads."""
    rewards: bool

    @classmethod
    def of(cls, model: Model, spaces: Sequence[Space]) -> Unchanging:
        def ignore_t(*roles: str) -> bool:
            return all(callback.ignores_t for callback in model.in_roles(*roles))

        states = bool(model.land.states) and len(set(spaces)) == 1
        controls, chance = ignore_t("controls", "constraint", "post_decision"), ignore_t("step", "noise")
        return cls(states, controls, chance, chance and ignore_t("transition"), ignore_t("reward"))

    @property
    def transitions(self) -> bool:
        """Whether a pair that comes back has the same outcomes and rewards."""
        return self.moves and self.rewards

    @property
    def everything(self) -> bool:
        """Whether the first step stands for them all."""
        return self.states and self.controls and self.transitions


class Keeper:
    """A step can be dropped only if it is quick to build again, which takes callbacks on arrays."""

    def __init__(self, model: Model, unchanging: Unchanging) -> None:
        self.model, self.unchanging = model, unchanging
        self.can_drop = not model.chance.one_at_a_time and not unchanging.everything
        self.are_alike_in_size = unchanging.states and not unchanging.transitions
        """Whether each step to come is new, and can be expected to be as large as this one."""
        self.rebuilder = StepRebuilder(model.context, {name: c.unread for name, c in model.callbacks.items()})
        self.held: dict[int, object] = {}
        self.stored = self.work = self.pairs = 0
        """In transitions: what is kept of them, all that were built, and what is kept of the pairs."""

    @property
    def taken(self) -> int:
        """The transitions that count against the limit while the next step is built."""
        return 0 if self.can_drop else self.stored

    def hold_outline(self, outline: Outline) -> None:
        """Count what is kept of a step's pairs, whether or not it is dropped.

        A pair takes a byte or two, so eight count as one transition. So does each control that is stored.
        """
        controls = outline.choices.listing.controls
        self.pairs += self._is_new(outline.choices) * len(controls) // 8
        self.pairs += self._is_new(controls.pool) * len(controls.pool)
        limit_pairs(self.pairs)
        self._hold(outline.posts.numbers, outline.posts.amounts)

    def kept_or_dropped(self, step: Step, outline: Outline) -> Step:
        """The step, or what is left of it once it is dropped."""
        to_come, unchanging = self.model.steps_to_build(outline.t), self.unchanging
        self.work += step.size
        limit_corners(step.size, step.next.corners)
        if self.can_drop:
            limit_transitions(step.size)
            limit_work(self.work + step.size * (to_come - 1) * self.are_alike_in_size)
            # Once steps must be built again anyway, keeping many of the rest would save little.
            most = CURRENT.get().max_transitions // (4 if self.rebuilder.latest else 1)
            to_keep = step.size * (1 if unchanging.transitions else to_come)  # the rest may well be this one
            if self.stored + to_keep > most and _holds_no_objects(step):
                if outline.draws and self.model.chance.draw.on_arrays:
                    self._hold(outline.draws.noise)  # it may be as long as the transitions
                self.pairs += 0 if step.by_z.width or not self._is_new(step.by_z) else len(step.zs) // 2
                return self.rebuilder.drop(step, outline)
        same_rows = unchanging.controls and (unchanging.chance or self.model.monad.is_certain)
        all_as_large = self.are_alike_in_size and same_rows and not self.can_drop
        limit_transitions(self.stored + step.size * (to_come if all_as_large else 1))
        self.stored += step.size
        return step

    def _hold(self, *arrays: Sized | None) -> None:
        """Count the longest of these arrays as so many transitions. One that steps share counts once."""
        new = [array for array in arrays if array is not None and self._is_new(array)]
        self.stored += max(map(len, new), default=0)
        limit_transitions(self.stored)

    def _is_new(self, kept: object) -> bool:
        """Whether this is counted for the first time."""
        is_new = id(kept) not in self.held
        self.held[id(kept)] = kept
        return is_new


def _holds_no_objects(step: Step) -> bool:
    """Whether the step can have a checksum, as only arrays of numbers do."""
    return all(array is None or array.dtype != object for array in (step.chances.weight, step.reward))
