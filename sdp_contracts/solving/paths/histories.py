"""Outcomes that follow from recorded disturbances, which the problem's callbacks are asked about."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from sdp_contracts.base.columns import rebuilt, wide_column
from sdp_contracts.base.errors import BadHistory
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Array, Disturbance, Indices
from sdp_contracts.base.values import holds
from sdp_contracts.base.widening import wide
from sdp_contracts.solving.asking import Asking
from sdp_contracts.solving.paths.runs import Going, Outcomes, refuse
from sdp_contracts.solving.solved import Solved
from sdp_contracts.tables.batch import Batch
from sdp_contracts.tables.elements import unhashable
from sdp_contracts.tables.links import Chances
from sdp_contracts.tables.pools import Cases, Coded, Pool
from sdp_contracts.text.display import count, show


def rows_of(histories: Any, first: int, horizon: int) -> Array | list[Sequence[Disturbance]]:
    """The rows, if each has a disturbance for every step left. A matrix of numbers stays an array."""
    given = histories
    if np.ma.isMaskedArray(histories):
        given = histories.tolist()  # with None for what is masked
    elif hasattr(histories, "__array__"):
        table = np.asarray(histories)
        if table.dtype.kind in "biuf" and table.shape[1:] == (horizon - first,) and len(table):
            return wide_column(table)
        given = table.tolist()
    if not _is_a_row(given) or not (rows := list(given)):
        raise BadHistory(
            f"histories must hold a row of disturbances for each path, unlike {show(histories, 60)}."
        )
    for path, row in enumerate(rows):
        if not _is_a_row(row):
            raise BadHistory(
                f"Path {path} is {show(row, 60)}, where there must be a row of disturbances "
                f"from step {first} on.\nFor a single history, write [history]."
            )
        rows[path] = row = list(row)
        if len(row) != horizon - first:
            trouble = "none for" if len(row) < horizon - first else "one for the horizon, at"
            raise BadHistory(
                f"Path {path} has {count(len(row), 'disturbance')}, and so {trouble} step "
                f"{min(first + len(row), horizon)}.\nFrom step {first}, it needs {horizon - first:,}."
            )
    return rows


def _is_a_row(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set | frozenset)


class Recorded:
    """What a row holds after its path has stopped is never looked at."""

    task, asks_the_problem = "Replaying", True

    def __init__(
        self, whole: Solved, asking: Asking, rows: Array | list[Sequence[Disturbance]], first: int
    ) -> None:
        self.whole, self.asking, self.rows, self.first = whole, asking, rows, first

    def outcomes(self, going: Going) -> Outcomes:
        (t, stage, paths, _, pairs), chance = going, self.asking.model.chance
        zs, size = stage.posts.of(pairs), len(paths)
        ws = self._given(t, paths, stage.ws(zs.item(0)))
        cases = Cases(**{name: argument.only(zs) for name, argument in stage.posts.zs.arguments.items()})
        draws = Chances(even_rows(size, 1), noise=ws) if chance.move else None
        batch = Batch((t,), cases, np.arange(size), draws)
        with self.asking.pipeline(size) as pipeline:
            if chance.move:
                pipeline.asker.outcomes(chance.move, batch)
            else:
                batch.outcomes = ws.take()
            pipeline.following(stage.next, noting_clips=True).land(batch)
            # Among several paths, any fault will do: the one to blame is then looked for, and asked alone.
            if size == 1 and (stray := pipeline.faults.violation("stepSpec")) and "x_next" in stray.witness:
                refuse(self.whole, going, 0, ws.item(0), stray.witness["x_next"])
            rewards = pipeline.rewarded(batch).rewards
        assert batch.landing
        return Outcomes(ws, batch.landing, rewards)

    def _given(self, t: int, paths: Indices, listed: list[Disturbance]) -> Coded:
        """The disturbances of step t, each in the form of some that the problem lists, where it fits that."""
        like = next((w for w in listed if w is not None), None)
        if isinstance(self.rows, list):
            values = [_as_listed(self.rows[path][t - self.first], like) for path in paths.tolist()]
            ws, missing = Coded(Pool(values, has_repeats=True)), [w for w in values if holds(w, _is_missing)]
        else:
            column = self.rows[paths, t - self.first]
            with np.errstate(all="ignore"):
                alike = column.astype(_plain_type(like) or column.dtype)
            ws = Coded.of(alike if (alike == column).all() else column)
            missing = column[column != column].tolist()
        if missing := [w for w in missing if unhashable(w) or w not in self._with_none]:
            raise BadHistory(
                f"the disturbance is {show(missing[0])}, which is missing or holds a missing value.\n"
                "Fill the gap, or leave that history out."
            )
        return ws

    @cached_property
    def _with_none(self) -> set[Disturbance]:
        """Those that the problem lists, as it may list None for an hour with no customer."""
        tables = self.whole.domain.tables
        noises = (stage.chances.noise for stage in tables.distinct())
        pools = (
            {noise.pool for noise in noises if noise} if self.whole.model.chance.move else set(tables.spaces)
        )
        return {w for pool in pools for w in pool.specimens if holds(w, _is_missing)}


def _plain_type(value: object) -> type | None:
    value = value.item() if isinstance(value, np.generic) else value
    return type(value) if type(value) in (bool, int, float) else None


def _as_listed(given: Any, like: Disturbance) -> Disturbance:
    """A file or a data frame turns 3 into 3.0, and a named tuple into a list."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if type(given) in (list, tuple, type(like)) and isinstance(like, tuple) and len(given) == len(like):
        return rebuilt(like, map(_as_listed, given, like))
    if (kind := _plain_type(like)) and _plain_type(given):
        with suppress(ValueError, OverflowError):
            return kind(given) if kind(given) == given else given
    return wide(given)


def _is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself
        return True
