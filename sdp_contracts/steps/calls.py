"""The calls that the tables stand for, so that a search can make them again."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sdp_contracts.base.types import Arguments
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.callback import Reader, as_it_is
from sdp_contracts.steps.links import Choices
from sdp_contracts.steps.step import Step


class Call(NamedTuple):
    callback: Callback
    arguments: Arguments
    answer: object
    """As the tables have it."""
    settled: Reader = as_it_is
    """Makes the same of an answer that the tables do, where they round and clip a point."""

    def again(self) -> object:
        return self.settled(self.callback.ask(*self.arguments))


def recorded_draw(model: Model, t: int, step: Step, z: int) -> Call:
    """The call of `step` or `noise`."""
    chance, lattice = model.chance, step.next.lattice
    settled = partial(chance.monad.fmap, lattice.settled) if lattice and not chance.move else as_it_is
    return Call(chance.draw, (t, *step.zs.at(z)), settled(step.drawn(chance.monad, z)), settled)


def recorded_listing(model: Model, t: int, choices: Choices, pair: int) -> Iterator[Call]:
    """The calls of the constraints about a pair of the listing, open or not."""
    arguments, failed = (t, *choices.listing.pairs.at(pair)), choices.closed and choices.closed.by.item(pair)
    for constraint in model.choose.constraints:
        yield Call(constraint, arguments, constraint.name != failed)
        if constraint.name == failed:
            return


def recorded(model: Model, t: int, step: Step, pair: int, which: slice) -> Iterator[Call]:
    """The calls about a pair and some of its transitions, apart from the one that draws."""
    chance, z = model.chance, step.z_of(pair)
    origin = t, *step.zs.at(z)
    for constraint in model.choose.constraints:
        yield Call(constraint, (t, *step.pair(pair)), True)
    if model.choose.post and model.choose.paid:
        yield Call(model.choose.post, (t, *step.pair(pair)), origin[1])
        yield Call(model.choose.paid, (t, *step.pair(pair)), step.paid(slice(pair, pair + 1)).item(0))  # type: ignore[union-attr]
    after = step.after_one(pair)
    points = after.landing.points(which).take()
    ws = points if after.noise is None else after.noise.take(which)
    for w, x_next, reward in zip(ws, points, after.rewards[which].tolist(), strict=True):
        if chance.move:
            yield Call(
                chance.move, (*origin, w), x_next, step.next.settled if step.next.lattice else as_it_is
            )
        if chance.reward:
            yield Call(chance.reward, chance.reward_arguments(origin, w, x_next), reward)
