"""Put the screened batches of one step together."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.growing import Growing
from sdp_contracts.base.rows import Rows, all_the_same, as_slice, rows_repeat
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.evaluating import Batch
from sdp_contracts.screening import Landed
from sdp_contracts.steps.links import Chances, Choices, Posts


class Outline(NamedTuple):
    """What is known of step t before its transitions are asked for."""

    t: int
    choices: Choices
    posts: Posts
    draws: Chances | None
    """Its noise. None where w is the next state, so that chance comes with the moves."""

    def batch(self, zs: Indices, chances: Chances | None) -> Batch:
        """The calls about these z: one for each transition that `chances` has, or else one for each z."""
        if chances is None:
            return Batch((self.t,), self.posts.zs, zs)
        rows = chances.by_z.take(some := as_slice(zs))
        return Batch((self.t,), self.posts.zs, zs, rows, chances.ws(some, rows))

    def chances(self, rows: Rows, weight: Array | None = None, structures: Array | None = None) -> Chances:
        """The step's second link, given what came with the moves. Equal rows of weights are kept once."""
        if self.draws:
            return self.draws if rows.equals(self.draws.by_z) else replace(self.draws, by_z=rows)
        is_matrix = len(rows) > 1 and rows.width > 1
        if weight is not None and weight.dtype != object and is_matrix and rows_repeat(weight, rows.width):
            return Chances(rows, weight[: rows.width].copy(), all_the_same(0, len(rows)))
        return Chances(rows, weight, structures=structures)


class Moves:
    """Collects where a step's transitions land, and their chances. About so many are `expected`."""

    def __init__(self, expected: int, arrays: int) -> None:
        self.rows: list[Rows] = []
        self.landing = [
            Growing(expected, np.int32, fixed=True),
            *(Growing(expected, float) for _ in range(1, arrays)),
        ]
        self.weights, self.structures = Growing(expected, np.int64), Growing(0, object)

    def add(self, landed: Landed) -> None:
        self.rows.append(landed.batch.rows)
        parts = landed.weights, landed.structures, *landed.landing.arrays
        for whole, part in zip((self.weights, self.structures, *self.landing), parts, strict=True):
            if part is not None:
                whole.extend(part)


def joined_rewards(parts: Iterable[tuple[Rows, Values]], expected: int) -> Values:
    """A reward for each z if every batch has that and all rows are as wide. Otherwise for each transition."""
    whole, per_z = Growing(expected, np.int64), list[tuple[Rows, Values]]()
    for rows, rewards in parts:
        per_z.append((rows, rewards))
        if whole.size or len(rewards) == rows.total or rows.width != per_z[0][0].width:
            for its_rows, values in per_z:
                whole.extend(values if len(values) == its_rows.total else its_rows.spread(values))
            per_z.clear()
    return np.concatenate([rewards for _, rewards in per_z]) if per_z else whole.array()
