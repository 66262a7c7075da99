"""Find the listed state that each outcome is, or the grid points around it. Record those that are neither."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.columns import Columns, NotColumns, as_columns, form, mapped
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Arguments, Array, Indices, State
from sdp_contracts.base.values import packed
from sdp_contracts.evaluating import Answers, Batch, Frame
from sdp_contracts.grids.lattice import OffTheGrid
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import ElementScreen, Source
from sdp_contracts.screening.strays import Odds, blame_strays
from sdp_contracts.spaces import Between, Coded, Landing, Space, landing_of, placed


class Landed(NamedTuple):
    """The transitions of a batch, without those that have a fault."""

    batch: Batch
    """The calls of the reward."""
    landing: Landing
    weights: Array | None
    structures: Array | None


class Locator:
    """Finds the answers of a `callback` among the listed states of a `space`."""

    def __init__(self, screen: ElementScreen, callback: Callback, space: Space) -> None:
        self.screen, self.callback, self.space = screen, callback, space
        self.arrays = len(space.lattice.between) + 2 if space.lattice else 1
        """How many `arrays` its landings have."""

    def land(self, answers: Answers, odds: Odds = None) -> Landed:
        """Where the answers land. `odds` gives the chance of each call, for a message."""
        landing, next_states = self.all_at_once(answers) or (None, None)
        if landing is None:
            landing, rows = self.one_by_one(answers), answers.batch.rows
            if not (is_kept := landing.target >= 0).all():
                self.blame(answers, np.flatnonzero(~is_kept), odds)
                if answers.batch.ws is not None:  # noise is shared, so a row of it stays whole or goes
                    is_kept = rows.spread(rows.reduce(np.logical_and, is_kept, True))
                answers, landing = answers.only(is_kept), landing.part(is_kept)
            next_states = self.next_states(landing)
        return Landed(
            answers.batch.leading_to(landing, next_states), landing, answers.weights, answers.structures
        )

    def finished(self, *arrays: Array) -> Landing:
        """The landing of the whole step, from the joined `arrays` of its batches' landings."""
        target, *more = arrays
        return Between(self.space, target, more[:-1], more[-1]) if more else Landing(self.space, target)

    def all_at_once(self, answers: Answers) -> tuple[Landing, Columns | None] | None:
        """The landing, if every answer is plainly a state. With it, those states if they are at hand."""
        given = answers.values
        if isinstance(given, Coded):
            return (Landing(self.space, given.numbers()), None) if given.pool is self.space else None
        if (found := self.space.numbering.find(given)) is None:
            return None
        are_the_states = form(given) == form(self.space.columns)  # 1.0 passes for the state 1, but is not it
        return Landing(self.space, answers.batch.frame.flat(found)), given if are_the_states else None

    def one_by_one(self, answers: Answers) -> Landing:
        """The landing, with the target -1 for each answer that is no state."""
        coded = answers.coded()
        outcomes = list(coded.pool.items)

        @cache
        def first_entries() -> dict[int, int]:
            places = reversed(list(enumerate(coded.numbers().tolist())))
            return {id(outcomes[place]): entry for entry, place in places}

        def source(outcome: State) -> tuple[Callback, Arguments]:
            return self.callback, answers.batch.arguments(self.callback, first_entries()[id(outcome)])

        numbers = self.numbers(outcomes, source)
        return Landing(self.space, numbers if coded.codes is None else numbers[coded.codes])

    def numbers(self, outcomes: list[State], source: Source) -> Indices:
        """The number of each outcome, or -1."""
        numbers = looked_up(self.space.index, outcomes)
        if self.space.tagged:
            self.screen_twins(outcomes, numbers, source)
        return numbers

    def screen_twins(self, outcomes: list[State], numbers: Indices, source: Source) -> None:
        """Record an outcome that only passes for the state that it was taken for."""
        if len(numbers) and numbers.min() >= 0:
            self.screen.twins(self.space.take(np.unique(numbers)) + outcomes, source)

    def next_states(self, landing: Landing) -> Coded | None:
        """What a reward on arrays is given for these points. By default, it reads them from the space."""
        return None

    def blame(self, answers: Answers, strays: Indices, odds: Odds) -> None:
        """Record the entries that are no states."""
        listed = self.space if self.screen.model.land.states else None
        blame_strays(self.screen.model, self.screen.faults, listed, answers, strays, odds)


def looked_up(index: Mapping[State, int], outcomes: Sequence[State]) -> Indices:
    """The number of each outcome in the index, or -1 if it has none or cannot be looked up."""
    try:
        return packed([index[outcome] for outcome in outcomes], np.int32)
    except TOO_LARGE:
        raise
    except Exception:
        each = [looked_up(index, [outcome]) for outcome in outcomes] if len(outcomes) > 1 else [[-1]]
        return np.concatenate(each, dtype=np.int32)


class Interpolator(Locator):
    """Finds points on the lattice of its `space`. A point is rounded and clipped as the grid says."""

    def all_at_once(self, answers: Answers) -> tuple[Landing, Columns] | None:
        frame, given = answers.batch.frame, answers.values
        with suppress(NotColumns, OffTheGrid):
            if isinstance(given, Coded):
                given = mapped(frame.of_entries, as_columns(given.take(), text=False))
            return self._placed(frame, given) if frame.size else None
        return None

    def _placed(self, frame: Frame, points: Columns) -> tuple[Landing, Columns] | None:
        if (found := placed(self.space, points)) is None:
            return None
        (lowest, fields), lattice = found, self.space.lattice
        assert lattice
        coordinates = list(map(frame.flat, lattice.coordinates(fields)))
        clips = frame.flat(frame.fitted(lattice.clips(lattice.fields(points))))
        return Between(self.space, frame.flat(lowest, np.int32), coordinates, clips), lattice.joined(fields)

    def one_by_one(self, answers: Answers) -> Landing:
        return landing_of(self.space, answers.coded().take())
