"""The one pass over the user's callbacks that both the checks and the fast solver rely on.

States come first, and then each step in turn. `reuse` gives what an earlier step has answered, the `pipeline`
builds the rest, and `keeping` decides whether the result stays in memory.
"""

from __future__ import annotations

import numbers
from collections.abc import Set

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.options import enforce_limit
from sdp_contracts.model import Model
from sdp_contracts.spaces.pools import Coded
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.builder import Pipeline
from sdp_contracts.steps.building.forecast import Forecast
from sdp_contracts.steps.building.growth_limit import counted_ahead, limit_growing, look_ahead
from sdp_contracts.steps.building.keeping import Keeper
from sdp_contracts.steps.building.limits import limit_values
from sdp_contracts.steps.building.reuse import Reuse
from sdp_contracts.steps.building.unchanging import Unchanging, with_unread_arguments
from sdp_contracts.steps.links import SharedPosts
from sdp_contracts.steps.step import Step, Tables
from sdp_contracts.workers.pool import pool
from sdp_contracts.workers.sharing import Sharing


def tabulate(model: Model, names: Set[str]) -> Tables:
    """`names` are those that the model's code mentions. Faults are recorded in the result, not raised."""
    model = with_unread_arguments(model, names)
    with pool() as workers:
        pipeline = Pipeline(model, Sharing(workers))
        faults, spaces = pipeline.faults, _listed_spaces(pipeline)
        unread = {name: callback.unread for name, callback in model.callbacks.items()}
        initial, starts = pipeline.states.initial(spaces[0])
        tables = Tables(spaces, initial=initial, faults=faults, unread=unread, starts=starts)
        if not faults.gaps:
            _Steps(pipeline, tables).add_all(may_look_ahead=not workers)
            if len(tables.steps) == model.horizon and not faults.stopped_early:
                tables.terminal = pipeline.asker.terminal(Coded(spaces[-1]))
        if tables.interpolates and not faults.gaps:
            _require_numbers(model, tables)
        return tables


def _require_numbers(model: Model, tables: Tables) -> None:
    if strangers := sorted(
        k.__name__ for k in tables.kinds if not issubclass(k, numbers.Real | np.bool_ | None)
    ):
        raise MalformedProblem(
            f"{model.name} interpolates between its states, so its values must be numbers, "
            f"and a {strangers[0]} is not.\n"
            "Leave `values` out and return numbers, or use a Grid that does not interpolate."
        )


def _listed_spaces(pipeline: Pipeline) -> list[Space]:
    if not pipeline.matrix:
        return pipeline.states.listed()
    space = pipeline.matrix.choices.states
    enforce_limit("max_states", len(space), "The model has more than {} states.")
    pipeline.controls.latest[space] = pipeline.matrix.choices
    pipeline.faults.asked.update(states=len(space), controls=len(space))
    return pipeline.states.listed(space)


class _Steps:
    def __init__(self, pipeline: Pipeline, tables: Tables) -> None:
        self.model, self.pipeline, self.tables = pipeline.model, pipeline, tables
        self.unchanging = Unchanging.of(self.model, tables.spaces)
        self.reuse = Reuse(pipeline, tables, self.unchanging)
        self.keeper, self.forecast = Keeper(pipeline, self.unchanging), Forecast(pipeline, self.unchanging)
        self.by_season: dict[tuple[int, Space, Space | None], Step] = {}

    def add_all(self, may_look_ahead: bool) -> None:
        model, faults, spaces, steps = self.model, self.tables.faults, self.tables.spaces, self.tables.steps
        size, looked = len(spaces[0]), 0
        for t in range(model.horizon):
            steps.append(self.step(t, spaces[t + 1] if model.land.states else None))
            if not model.land.states:
                spaces.append(steps[t].next)
                limit_values(size := size + len(spaces[-1]))
                if faults.gaps.keys() - {"rewardSpec"}:  # what lies beyond a fault would only confuse
                    break
                if self.unchanging.controls and self.unchanging.moves and not faults.gaps:
                    limit_growing(spaces[t], spaces[-1], size, model.horizon - t - 1)
                if t >= looked and may_look_ahead and not faults.gaps:
                    looked = look_ahead(model, t + 1, spaces[-1].items, len(spaces[t]))
            if faults.stopped_early:
                break

    def step(self, t: int, space: Space | None) -> Step:
        """Step t. It lands in this space, or with none explores the next states."""
        if not (period := self.model.period):
            return self.built(t, space)
        if (key := (t % period, self.tables.spaces[t], space)) in self.by_season:
            self.tables.repeated.add(t)
        else:
            self.by_season[key] = self.built(t, space)
        return self.by_season[key]

    def built(self, t: int, space: Space | None) -> Step:
        unbuilt = self.reuse.step(
            t, self.pipeline.choices(t, self.tables.spaces[t], self.keeper.stored), space
        )
        if isinstance(posts := unbuilt.outline.posts, SharedPosts):
            self.keeper.hold(posts.numbers, posts.amounts)
        if not (step := unbuilt.whole()):
            room = self.keeper.room(t, unbuilt.expected_size)
            batches = self.forecast.watched(unbuilt.batches())
            if not (self.model.chance.one_point_a_call or unbuilt.same_moves):  # otherwise the size is known
                batches = counted_ahead(batches, unbuilt.outline, self.model, room.stored)
            following = self.pipeline.following(unbuilt.next)
            built = self.pipeline.build(unbuilt.outline, batches, following, room)
            step = self.keeper.kept_or_dropped(built, unbuilt.outline)
        self.reuse.remember(unbuilt, step)
        return step
