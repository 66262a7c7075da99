"""The one pass over the user's callbacks that both the checks and the fast solver rely on.

States come first, and then each step in turn. A step takes over what an earlier one is known to share with
it, the `builder` asks for the rest, and `keeping` decides whether the result stays in memory.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Set
from functools import partial

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.limits import Tally, limit_transitions, limit_values
from sdp_contracts.base.options import CURRENT, progress
from sdp_contracts.evaluating import Batch, Cases, size_of_answer
from sdp_contracts.model import Model
from sdp_contracts.screening import Asker
from sdp_contracts.spaces import Coded, Space
from sdp_contracts.steps.building.builder import Outline, StepBuilder
from sdp_contracts.steps.building.foresight import limit_growing, scout
from sdp_contracts.steps.building.keeping import Keeper, Unchanging, with_unread_arguments
from sdp_contracts.steps.building.noise import ask_noise
from sdp_contracts.steps.building.recalling import Recaller
from sdp_contracts.steps.links import Chances, have_same_disturbances
from sdp_contracts.steps.step import Step
from sdp_contracts.steps.tables import Tables
from sdp_contracts.workers.pool import pool


def tabulate(model: Model, names: Set[str]) -> Tables:
    """The tables of a model whose code mentions these `names`. Faults are recorded in them, not raised."""
    model = with_unread_arguments(model, names)
    with pool() as workers:
        builder = StepBuilder(asker := Asker(model, workers=workers))
        spaces = builder.states.listed()
        initial, starts = builder.states.initial(spaces[0])
        unread = {name: callback.unread for name, callback in model.callbacks.items()}
        tables = Tables(spaces, initial=initial, faults=asker.faults, unread=unread, starts=starts)
        if not tables.faults.gaps:
            _Tabulation(builder, tables).add_steps()
            if len(tables.steps) == model.horizon and not tables.faults.stopped_early:
                tables.terminal = asker.terminal(Coded(spaces[-1]))
    if tables.interpolates and not tables.faults.gaps:
        _require_numbers(model, tables)
    return tables


def _require_numbers(model: Model, tables: Tables) -> None:
    strangers = (kind for kind in tables.kinds if not issubclass(kind, numbers.Real | np.bool_ | None))
    if stranger := min((kind.__name__ for kind in strangers), default=None):
        raise MalformedProblem(
            f"{model.name} interpolates between its states, so its values must be numbers, "
            f"and a {stranger} is not.\n"
            "Leave `values` out and return numbers, or use a Grid that does not interpolate."
        )


class _Tabulation:
    """Adds the steps to the tables, and remembers what later steps may take over."""

    def __init__(self, builder: StepBuilder, tables: Tables) -> None:
        self.builder, self.model, self.tables = builder, builder.model, tables
        self.unchanging = Unchanging.of(self.model, tables.spaces)
        self.keeper = Keeper(self.model, self.unchanging)
        self.to_build = 1 if self.unchanging.everything else self.model.steps_to_build(0)
        self.recaller = Recaller(builder)
        self.by_season: dict[tuple[int, Space, Space | None], Step] = {}
        self.outlines: dict[Space, Outline] = {}
        """The latest from each space."""
        self.latest: dict[tuple[Cases, Space | None], tuple[Step, Chances | None]] = {}
        """The latest step from each set of z into each listed space, with its noise."""
        self.last_draws: Chances | None = None

    def add_steps(self) -> None:
        model, faults, spaces, steps = self.model, self.tables.faults, self.tables.spaces, self.tables.steps
        size, scouted = len(spaces[0]), 0
        for t in range(model.horizon):
            steps.append(self._step(t, spaces[t + 1] if model.land.states else None))
            if not model.land.states:
                spaces.append(steps[t].next)
                limit_values(size := size + len(spaces[-1]))
                if faults.gaps.keys() - {"rewardSpec"}:  # what lies beyond a fault would only confuse
                    break
                if self.unchanging.controls and self.unchanging.moves and not faults.gaps:
                    limit_growing(spaces[t], spaces[-1], size, model.horizon - t - 1)
                if t >= scouted and not CURRENT.get().parallel and not faults.gaps:
                    scouted = scout(model, t + 1, spaces[-1].items, len(spaces[t]))
            if faults.stopped_early:
                break

    def _step(self, t: int, following: Space | None) -> Step:
        """Step t. It lands among the `following` states, or with none explores them."""
        season = t % self.model.period if self.model.period else t
        if (key := (season, self.tables.spaces[t], following)) in self.by_season:
            self.tables.repeated.add(t)
            return self.by_season[key]
        outline = self._outline(t, following)
        self.keeper.hold_outline(outline)
        step = self.by_season[key] = self._built(outline, following)
        self.latest[step.zs, following] = step, outline.draws
        return step

    def _outline(self, t: int, following: Space | None) -> Outline:
        space = self.tables.spaces[t]
        last = self.outlines.get(space)
        choices = self.builder.choices(t, space, last and last.choices)
        known = last.posts if last and last.choices is choices else None
        posts = self.builder.posting.posts(t, choices, known)
        if self.unchanging.chance and (posts.zs, following) in self.latest:
            draws = self.latest[posts.zs, following][1]
        else:
            draws = self.last_draws = ask_noise(self.builder.asker, t, posts.zs, self.last_draws)
        self.outlines[space] = Outline(t, choices, posts, draws)
        return self.outlines[space]

    def _built(self, outline: Outline, following: Space | None) -> Step:
        """The step. If its moves are those of an earlier one, at most its rewards are asked for."""
        last, draws = self.latest.get((outline.posts.zs, following), (None, None))
        may_be_alike = last and self.model.chance.outcome.ignores_t
        last = last if may_be_alike and have_same_disturbances(draws, outline.draws) else None
        if last is None and (step := self.recaller.step(outline, self._watch(outline))):
            return self._kept(step, outline)
        if last is None or not last.is_kept:
            locator = self.builder.locator(outline.t, last.next if last else following)
            return self._kept(self.builder.build(outline, locator, self._watch(outline)), outline)
        chances = last.chances if outline.draws is draws else outline.chances(last.by_z)
        if not self.unchanging.rewards:
            reward = self.builder.rewarded_anew(outline, last, self._watch(outline))
            return self._kept(Step(outline.choices, outline.posts, chances, last.landing, reward), outline)
        if chances is last.chances and outline.choices is last.choices and outline.posts is last.posts:
            return last
        return Step(outline.choices, outline.posts, chances, last.landing, last.reward)

    def _kept(self, step: Step, outline: Outline) -> Step:
        return step if self.tables.faults.stopped_early else self.keeper.kept_or_dropped(step, outline)

    def _watch(self, outline: Outline) -> Callable[[Batch], None]:
        """What reports a step's progress, and refuses it as soon as it is known to be too large."""
        t, zs, draw, taken = outline.t, outline.posts.zs, self.model.chance.draw, self.keeper.taken
        if outline.draws or self.model.monad.is_certain:  # its size is known already
            limit_transitions(taken + (outline.draws.by_z.total if outline.draws else len(zs)))
            return partial(self._show_progress, t)
        # On arrays every answer has as many outcomes, so the rate is sure.
        size_of = None if draw.on_arrays else lambda z: size_of_answer(draw, (t, *zs.at(z)))
        tally = Tally(len(zs), lambda size: limit_transitions(taken + size), size_of)

        def watch(batch: Batch) -> None:
            tally.add(len(batch.which), batch.rows.total)
            self._show_progress(t, batch)

        return watch

    def _show_progress(self, t: int, batch: Batch) -> None:
        done = t + (batch.which.item(-1) + 1) / len(batch.cases)
        progress("Asking the callbacks", done / max(self.to_build, t + 1))
