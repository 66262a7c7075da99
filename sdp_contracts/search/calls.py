"""The calls that the tables stand for, so that a search can make them again."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from sdp_contracts.base.types import Arguments
from sdp_contracts.model import Callback, Model
from sdp_contracts.tables.stage import Stage


class Call(NamedTuple):
    callback: Callback
    arguments: Arguments
    answer: object
    """As the tables have it."""


def recorded(model: Model, t: int, stage: Stage, pair: int, which: slice) -> Iterator[Call]:
    """The calls about some of a pair's transitions, apart from the one that draws."""
    chance, z = model.chance, stage.posts.z(pair)
    origin = t, *stage.posts.zs.at(z)
    for w, x_next, reward in stage.transitions(z, which):
        if chance.move:
            yield Call(chance.move, (*origin, w), x_next)
        yield Call(chance.reward, chance.reward_arguments(origin, w, x_next), reward)
