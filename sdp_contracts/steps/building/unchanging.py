"""What is known to be the same at every step, because a callback never reads t."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import NamedTuple

from sdp_contracts.evaluating import is_lookup
from sdp_contracts.introspection.bytecode import unread_arguments
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.forms import ignoring
from sdp_contracts.spaces import Space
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
        chance, states = model.chance, bool(model.land.states) and len(set(spaces)) == 1
        moves = chance.draw.ignores_t and chance.outcome.ignores_t
        controls = all(
            callback.ignores_t for callback in model.in_roles("controls", "constraint", "post_decision")
        )
        return cls(
            states, controls, chance.draw.ignores_t, moves, not chance.reward or chance.reward.ignores_t
        )

    @property
    def transitions(self) -> bool:
        """Whether a pair that comes back has the same outcomes and rewards."""
        return self.moves and self.rewards

    @property
    def everything(self) -> bool:
        """Whether the first step stands for them all."""
        return self.states and self.controls and self.transitions
