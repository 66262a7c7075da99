"""Build the first link of a step: list the controls, close those that fail a constraint, and find each z."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from sdp_contracts.base.columns import Records, concatenated, form
from sdp_contracts.base.growing import Growing
from sdp_contracts.base.limits import WORTH_COUNTING, Tally, limit_pairs
from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.stop import Stop
from sdp_contracts.base.types import Control, Indices, Mask, Values
from sdp_contracts.base.values import all_of
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating import UNANSWERED, Answers, Cases, matrix_of, size_of_answer, timed
from sdp_contracts.grids.interval import Span
from sdp_contracts.model import Callback
from sdp_contracts.screening import Asker, ElementScreen, Explorer, Odds
from sdp_contracts.spaces import Coded, Pool, Space, is_unlisted, short
from sdp_contracts.steps.building.states import States
from sdp_contracts.steps.lines import Lines
from sdp_contracts.steps.links import Choices, Closed, Posts


class Controls:
    """Asks `controls` about every state of a space."""

    def __init__(self, asker: Asker) -> None:
        self.asker, self.faults = asker, asker.faults
        self.callback = asker.model.choose.controls
        self.screen = ElementScreen(asker.model, asker.faults, "control")
        self.matrix = matrix_of(asker.model)
        self.timeless_menu: Pool | None = None

    def listing(self, t: int, space: Space, last: Choices | None) -> Choices:
        """The choices before any constraint. If they are those of an earlier step, `last`, it is returned."""
        if last and self.callback.ignores_t:
            return last
        self.faults.asked["controls"] += len(space)
        if self.matrix and space is self.matrix.states:
            return self.matrix.choices  # type: ignore[no-any-return]
        if (menu := self._menu(t, space)) is None:
            with timed(self.callback):
                choices = self._state_by_state(t, space)
        else:
            if len(menu) * len(space) > WORTH_COUNTING:
                limit_pairs(len(menu) * len(space))
            codes = np.tile(short(np.arange(len(menu)), menu), len(space))
            choices = Choices(space, even_rows(len(space), len(menu)), Coded(menu, codes), is_one_menu=True)
        if last and _are_the_same(choices, last):
            return last
        if choices.stops is not None:
            choices.stop_values = self.asker.terminal(Coded(space, np.flatnonzero(choices.stops)))
        if menu is None:
            self._inspect(t, choices)
        return choices

    def _menu(self, t: int, space: Space) -> Pool | None:
        """The controls that all states share, if the callback ignores x. None for a fault, or an interval."""
        if "x" not in self.callback.unread or not len(space):
            return None
        if self.timeless_menu is not None:
            return self.timeless_menu
        trial = self.screen.on_trial()
        if isinstance(answer := trial.ask(self.callback, t, space.items[0]), Stop | Span):
            return None
        menu = Pool(answer if isinstance(answer, range) or is_unlisted(answer) else widened(list(answer)))
        trial.inspect(menu.specimens, lambda _: (self.callback, (t, None)))
        if trial.faults.smallest:
            return None
        self.faults.doubtful = trial.faults.doubtful | self.faults.doubtful
        self.timeless_menu = menu if self.callback.ignores_t else None
        return menu

    def _state_by_state(self, t: int, space: Space) -> Choices:
        answers, stops = list[Sequence[Control]](), np.zeros(len(space), bool)
        tally = Tally(len(space), limit_pairs, lambda i: size_of_answer(self.callback, (t, space.items[i])))
        for state, x in enumerate(space.items):
            if isinstance(answer := self.screen.ask(self.callback, t, x), Stop):
                stops[state], answer = True, range(0)
            answers.append(answer)
            tally.add(1, len(answer))
        rows = Rows.of_sizes(list(map(len, answers)))
        lines = Lines(answers) if Span in set(map(type, answers)) else None
        controls = (
            lines.controls(lines.rows.owners(slice(None)), lines.numbers)
            if lines
            else _flattened(answers, rows)
        )
        return Choices(space, rows, controls, stops if stops.any() else None, lines=lines)

    def _inspect(self, t: int, choices: Choices) -> None:
        """Screen each distinct control. Only if one is faulty are they screened state by state."""
        trial = self.screen.on_trial()
        trial.inspect(choices.specimens, lambda _: (self.callback, (t, None)))
        for state, x in enumerate(choices.states.items) if trial.faults.smallest else ():
            self.screen.inspect(choices.controls_of(state), lambda _: (self.callback, (t, x)))  # noqa: B023 (used at once)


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
    """The same for answers that are all one `Grid.product`, or products of like numbers. Otherwise None."""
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
    return a.controls.equals(b.controls) and (a.lines and a.lines.menus) == (b.lines and b.lines.menus)


def constrained(asker: Asker, t: int, listing: Choices, last: Choices | None) -> Choices:
    """The open controls of a listing. If they are the same as the `last`, that is returned."""
    constraints = asker.model.choose.constraints
    last = last if last and last.listing is listing else None
    if not constraints or (last and all(callback.ignores_t for callback in constraints)):
        return last or listing
    names = Pool([*(callback.name for callback in constraints), None])
    choices = listing
    passed = short(np.zeros(len(listing.controls), np.int8), names)  # how many each pair has met so far
    for number, callback in enumerate(constraints):
        ask = partial(_met, asker, callback, t, choices.pairs)
        is_met, places = asker.where_read(callback, choices.pairs, ask)
        is_met = is_met if places is None else is_met.take(places)
        passed[slice(None) if choices is listing else passed == number] += is_met
        if not all_of(is_met):  # a pair that has met them all so far gets the last name, which is None
            codes = passed + (passed > number) * passed.dtype.type(len(constraints) - number - 1)
            choices = _only(choices, is_met, Closed(listing, Coded(names, codes)))
    is_as_before = last and last.closed and np.array_equal(last.closed.by.codes, passed)  # type: ignore[arg-type]
    return last if last and is_as_before else choices


def _met(asker: Asker, callback: Callback, t: int, pairs: Cases, which: Indices) -> Mask:
    """For each of these pairs, whether it meets the constraint. One that was not tried does not."""
    found = [asker.truths(callback, batch) for batch in asker.batches(callback, t, pairs, which)]
    return np.concatenate([*found, np.zeros(len(which) - sum(map(len, found)), bool)])


def _only(choices: Choices, pairs: Mask, closed: Closed) -> Choices:
    controls = choices.controls
    sizes = choices.by_state.reduce(np.add, pairs.astype(np.int64), 0)
    open_ = Coded(controls.pool, short(controls.numbers()[pairs], controls.pool))
    return replace(choices, by_state=Rows.of_sizes(sizes), controls=open_, closed=closed)


class Posting:
    """Makes the `Posts` of one problem. Steps with the same set of z get the same `zs`."""

    def __init__(self, asker: Asker) -> None:
        self.asker = asker
        self.states = States(asker.model, asker.faults, "post-decision state")
        self.cases: dict[Space, Cases] = {}

    def posts(self, t: int, choices: Choices, last: Posts | None = None) -> Posts:
        """`last` are the posts of an earlier step with these very choices, if there was one."""
        post, paid = self.asker.model.choose.post, self.asker.model.choose.paid
        pairs = choices.pairs
        if not post or not paid:
            return last or Posts(pairs)
        if last and post.ignores_t and paid.ignores_t:
            return last
        if last and post.ignores_t:
            zs, numbers = last.zs, last.numbers
        else:
            (zs, found), places = self.asker.where_read(post, pairs, partial(self._zs, post, t, pairs))
            numbers = found if places is None else found[places]
        if last and paid.ignores_t:
            return replace(last, zs=zs, numbers=numbers)
        amounts, places = self.asker.where_read(paid, pairs, partial(self._amounts, paid, t, pairs))
        is_by_control = choices.is_one_menu and not choices.closed and paid.unread & {"x", "y"} == {"x"}
        is_by_control = is_by_control and len(amounts) == len(choices.controls.pool)
        return Posts(zs, numbers, amounts, places, amounts if is_by_control else None)

    def _zs(self, post: Callback, t: int, pairs: Cases, which: Indices) -> tuple[Cases, Indices]:
        """The distinct z of these pairs, and the number of each pair's. With a fault, that means nothing."""
        finder = _ZFinder(self.states.screen, post, limit=lambda _: None)  # the pairs are limited already
        numbers, done = np.zeros(len(which), np.int32), 0
        for batch in self.asker.batches(post, t, pairs, which):
            target = finder.land(self.asker.outcomes(post, batch)).landing.target
            numbers[done : done + len(target)] = target
            done += len(batch.which)
        landing = finder.finished(numbers)
        landing = self.states.shared(landing) if len(landing.next) else landing
        zs = self.cases.setdefault(landing.next, Cases(z=Coded(Pool(landing.next.items))))
        return zs, short(landing.target, landing.next)

    def _amounts(self, paid: Callback, t: int, pairs: Cases, which: Indices) -> Values:
        amounts = Growing(len(which), np.int64)
        for batch in self.asker.batches(paid, t, pairs, which):
            amounts.extend(self.asker.values(paid, batch))
        return amounts.array()


class _ZFinder(Explorer):
    """Finds the z of a step as states are explored. Only what cannot be hashed is no z."""

    def blame(self, answers: Answers, strays: Indices, odds: Odds) -> None:
        for entry, z in zip(strays.tolist(), answers.coded().take(strays), strict=True):
            if z is not UNANSWERED:
                call = self.callback, answers.batch.arguments(self.callback, entry)
                self.screen.distinct([z], lambda _: call)  # noqa: B023 (used at once)
