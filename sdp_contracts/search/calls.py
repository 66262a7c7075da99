"""The calls that the tables stand for, so that a search can make them again."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sdp_contracts.base.types import Arguments
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.callback import Reader, as_it_is
from sdp_contracts.tables.links import Choices
from sdp_contracts.tables.stage import Stage


class Call(NamedTuple):
    callback: Callback
    arguments: Arguments
    answer: object
    """As the tables have it."""
    settled: Reader = as_it_is
    """Makes the same of an answer that the tables do, where they round and clip a point."""

    def again(self) -> object:
        return self.settled(self.callback.ask(*self.arguments))


def recorded_draw(model: Model, t: int, stage: Stage, z: int) -> Call:
    """The call of `step` or `noise`."""
    chance, lattice = model.chance, stage.next.lattice
    settled = partial(chance.monad.fmap, lattice.settled) if lattice and not chance.move else as_it_is
    return Call(chance.draw, (t, *stage.posts.zs.at(z)), settled(stage.drawn(chance.monad, z)), settled)


def recorded_listing(model: Model, t: int, choices: Choices, pair: int) -> Iterator[Call]:
    """The calls of the constraints about a pair of the listing, open or not."""
    arguments, failed = (t, *choices.listing.pairs.at(pair)), choices.closed and choices.closed.by.item(pair)
    for constraint in model.choose.constraints:
        yield Call(constraint, arguments, constraint.name != failed)
        if constraint.name == failed:
            return


def recorded(model: Model, t: int, stage: Stage, pair: int, which: slice) -> Iterator[Call]:
    """The calls about a pair and some of its transitions, apart from the one that draws."""
    chance, z = model.chance, stage.posts.z(pair)
    origin = t, *stage.posts.zs.at(z)
    for constraint in model.choose.constraints:
        yield Call(constraint, (t, *stage.pair(pair)), True)
    if model.choose.post and model.choose.paid:
        yield Call(model.choose.post, (t, *stage.pair(pair)), origin[1])
        yield Call(model.choose.paid, (t, *stage.pair(pair)), stage.posts.paid_by(pair))
    for w, x_next, reward in stage.transitions(z, which):
        if chance.move:
            yield Call(
                chance.move, (*origin, w), x_next, stage.next.settled if stage.next.lattice else as_it_is
            )
        if chance.reward:
            yield Call(chance.reward, chance.reward_arguments(origin, w, x_next), reward)
