"""Find the state that each outcome is, and record the outcomes that are no states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.columns import Columns, form
from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Arguments, Array, Indices, State
from sdp_contracts.base.values import packed
from sdp_contracts.evaluating import Answers, Batch
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import ElementScreen, Source
from sdp_contracts.screening.strays import Odds, blame_strays
from sdp_contracts.spaces import Coded, Landing, Space, landing_in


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

    @property
    def arrays(self) -> int:
        """How many `arrays` its landings have."""
        return 1 + len(self.space.lattice.between if self.space.lattice else ())

    def land(self, answers: Answers, odds: Odds = None) -> Landed:
        """Where the answers land. `odds` gives the chance of each call, for a message."""
        landing, next_states = self.all_at_once(answers) or (None, None)
        if landing is None:
            landing = self.one_by_one(answers)
            if len(strays := np.flatnonzero(landing.target < 0)):
                self.blame(answers, strays, odds)
                is_kept = landing.target >= 0
                if (
                    answers.batch.ws is not None
                ):  # a distribution of noise is shared, so it stays whole or goes
                    is_kept = answers.batch.rows.spread(
                        answers.batch.rows.reduce(np.logical_and, is_kept, True)
                    )
                answers, landing = answers.only(is_kept), landing.part(is_kept)
            next_states = self.next_states(landing)
        batch = answers.batch.leading_to(landing, next_states)
        return Landed(batch, landing, answers.weights, answers.structures)

    def finished(self, *arrays: Array) -> Landing:
        """The landing of the whole step, from the joined `arrays` of its batches' landings."""
        return landing_in(self.space, *arrays)

    def all_at_once(self, answers: Answers) -> tuple[Landing, Columns | None] | None:
        """The landing, if every answer is plainly a state. With it, those states if they are at hand."""
        given = answers.values
        if isinstance(given, Coded):
            return (
                (Landing(self.space, given.numbers(slice(None))), None) if given.pool is self.space else None
            )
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
            places = reversed(list(enumerate(coded.numbers(slice(None)).tolist())))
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
        return np.array([_number(index, outcome) for outcome in outcomes], np.int32)


def _number(index: Any, outcome: State) -> int:
    try:
        return int(index[outcome])
    except TOO_LARGE:
        raise
    except Exception:
        return -1
