"""Build the first link of a step: ask for the controls of every state."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, chain, repeat

import numpy as np

from sdp_contracts.base.columns import concatenated, form
from sdp_contracts.base.distinct import distinct_rows
from sdp_contracts.base.options import CURRENT
from sdp_contracts.base.records import Records
from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.stop import Stop
from sdp_contracts.base.types import Control, State
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.screening.asker import Asker
from sdp_contracts.screening.elements import Screen
from sdp_contracts.spaces.pools import Coded, Pool, is_unlisted, short
from sdp_contracts.spaces.space import Space
from sdp_contracts.steps.building.limits import limit_transitions, sizes
from sdp_contracts.steps.links import Choices

Answer = Sequence[Control] | Stop
MANY = 1 << 20
"""Pairs. Fewer are left to the limits that can say more about why a problem is too large."""


class Controls:
    """Makes the `Choices` of one problem. The same controls as before, in one space, give the same object."""

    def __init__(self, asker: Asker) -> None:
        self.asker, self.model, self.faults = asker, asker.model, asker.faults
        self.callback, self.screen = self.model.choose.controls, Screen(self.model, self.faults, "control")
        self.menu: tuple[int, Pool] | None = None
        """The latest, with its step."""
        self.latest: dict[Space, Choices] = {}

    def choices(self, t: int, space: Space, stored: int) -> Choices:
        """The choices at step t. `stored` transitions are held already."""
        last = self.latest.get(space)
        if last and self.callback.ignores_t:
            return last
        if (menu := self._menu(t, space)) is None:
            answers, stopped = self._each_answer(t, space, stored)
            rows = Rows.of_sizes(list(map(len, answers)))
            choices = Choices(space, rows, _flattened(answers, rows))
        else:
            if (size := len(menu) * len(space)) > MANY:
                limit_transitions(stored + size)
            stopped, codes = [], np.tile(short(np.arange(len(menu)), menu), len(space))
            choices = Choices(space, even_rows(len(space), len(menu)), Coded(menu, codes), is_one_menu=True)
        self.faults.asked["controls"] += len(space)
        if stopped:
            choices.stops = np.bincount(stopped, minlength=len(space)) > 0
        if last and _are_the_same(choices, last):
            return last
        if stopped:
            choices.stop_values = self.asker.terminal(Coded(space, np.array(stopped)))
        if menu is None:
            self._inspect(t, choices)
        self.latest[space] = choices
        return choices

    def _each_answer(self, t: int, space: Space, stored: int) -> tuple[list[Sequence[Control]], list[int]]:
        """The controls of each state, and the states in which the process ends."""
        answers, size, stopped, counted = list[Sequence[Control]](), 0, list[int](), False
        for answer in map(partial(self.screen.ask, self.callback, t), space.items):
            if isinstance(answer, Stop):
                stopped.append(len(answers))
                answer = range(0)
            answers.append(answer)
            if (size := size + len(answer)) > MANY:
                limit_transitions(stored + size)
                if not counted and stored + size * len(space) // len(answers) > CURRENT.get().max_transitions:
                    counted = True
                    self._count_ahead(t, space.items[len(answers) :], stored + size)
        return answers, stopped

    def _menu(self, t: int, space: Space) -> Pool | None:
        """The controls of all the states, if the callback ignores x. With a fault, each must be blamed."""
        if "x" not in self.callback.unread or not len(space):
            return None
        if self.menu and (self.callback.ignores_t or self.menu[0] == t):
            return self.menu[1]
        trial = Screen(self.model, Faults(), "control", self.screen.guard)
        trial.faults.doubtful, trial.annotated = self.faults.doubtful, set(self.screen.annotated)
        if isinstance(answer := trial.ask(self.callback, t, space.items[0]), Stop):
            return None
        menu = Pool(answer if isinstance(answer, range) or is_unlisted(answer) else widened(list(answer)))
        trial.inspect(menu.specimens, lambda _: (self.callback, (t, None)))
        if trial.faults.smallest:
            return None
        self.screen.annotated, self.menu = trial.annotated, (t, menu)
        return menu

    def _count_ahead(self, t: int, xs: Sequence[State], size: int) -> None:
        """Refuse these states if their controls, with `size` more, are too many."""
        # Under half of the states can have over twice the mean, so 64 drawn at random all do once in 2^64.
        drawn = random.Random(0).choices(xs, k=64) if len(xs) > 1000 else []
        limit_transitions(size + min(sizes(self.callback, zip(repeat(t), drawn)), default=0) * len(xs) // 2)
        for ahead in accumulate(sizes(self.callback, zip(repeat(t), xs))):
            limit_transitions(size + ahead)

    def _inspect(self, t: int, choices: Choices) -> None:
        pool = choices.controls.pool
        # Equal controls of different types, like 1 and 1.0, are each inspected.
        distinct = pool.take(distinct_rows([pool.keys], len(pool))[0]) if pool.has_repeats else pool.specimens
        trial = Screen(self.model, Faults(), "control", self.screen.guard)
        trial.inspect(distinct, lambda _: (self.callback, (t, None)))
        if trial.faults.smallest:
            for state, x in enumerate(choices.states.items):
                controls = choices.controls.take(choices.by_state[state])
                self.screen.inspect(controls, lambda _: (self.callback, (t, x)))  # noqa: B023 (used at once)


def _flattened(answers: list[Sequence[Control]], rows: Rows) -> Coded:
    """The control of each pair. Ranges need no Python work for each control."""
    if products := _of_products(answers, rows):
        return products
    starts = [answer.start for answer in answers if type(answer) is range and answer.step == 1]
    if len(starts) < len(answers) or max(map(abs, starts), default=0) >= 2**62 or not rows.total:
        return Coded(Pool(widened(list(chain.from_iterable(answers))), has_repeats=True))
    controls = rows.counting_from(np.array(starts, np.int64))
    low, high = int(controls.min()), int(controls.max())
    if high - low >= rows.total or not np.bincount(controls - low).all():  # some between are no controls
        return Coded.of(controls)
    return Coded(pool := Pool(range(low, high + 1)), short(controls - low, pool))


def _of_products(answers: list[Sequence[Control]], rows: Rows) -> Coded | None:
    """Nor do products, where they are all one, or all of numbers of the same types."""
    if not rows.total or not all(is_unlisted(answer) or not len(answer) for answer in answers):
        return None
    numbers: dict[object, int] = {}
    which = [numbers.setdefault(answer, len(numbers)) if len(answer) else 0 for answer in answers]
    pool, *others = pools = [Pool(answer) for answer in numbers]  # type: ignore[arg-type]
    if others:
        if not all(one.fits_in_columns for one in pools) or len({form(one.columns) for one in pools}) > 1:
            return None
        columns = concatenated(*(one.columns for one in pools))
        pool = Pool(Records(columns), has_repeats=True)
    starts = np.cumsum([0, *map(len, pools)])[which]
    return Coded(pool, short(rows.counting_from(starts), pool))


def _are_the_same(a: Choices, b: Choices) -> bool:
    if not a.by_state.equals(b.by_state) or not np.array_equal(a.stops, b.stops):  # type: ignore[arg-type]
        return False
    return a.controls.equals(b.controls)
