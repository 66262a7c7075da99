"""Make states of the outcomes, where a problem lists none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count, islice

import numpy as np

from sdp_contracts.base.columns import Columns, Records, concatenated, form, leaves, mapped, wide_column
from sdp_contracts.base.distinct import distinct_combinations, distinct_in_a_box, distinct_rows
from sdp_contracts.base.types import Array, Indices, State
from sdp_contracts.base.widening import widened
from sdp_contracts.evaluating import UNANSWERED, Answers
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import ElementScreen, Source
from sdp_contracts.screening.locating import Locator, looked_up
from sdp_contracts.spaces import Coded, Landing, Space

MANY = 10_000
"""Outcomes in a batch. Fewer give their states in the order in which they come, as a plain callback does."""


class Explorer(Locator):
    """Numbers states in the order in which they are found. `limit` is told how many there are so far.

    While batches come as columns of one form, each lands in a space of its own. Those spaces are merged
    whenever they outgrow the states merged so far, so that the work stays linear. After any other batch, the
    states are a list with an index.
    """

    def __init__(self, screen: ElementScreen, callback: Callback, limit: Callable[[int], None]) -> None:
        self.listed: list[State] = []
        super().__init__(screen, callback, Space(self.listed))
        self.limit = limit
        self.index: dict[State, int] = defaultdict(count().__next__, {UNANSWERED: -1})
        self.unmerged: list[Space] = []
        self.sizes: list[int] = []
        """The transitions of each batch that came as columns."""
        self.renumberings: list[Indices | None] = []
        """For each of those that has been merged, the final numbers of its states, if those differ."""

    def found(self) -> Sequence[State]:
        """All the states so far."""
        self._merge()
        return self.space.items

    def finished(self, *arrays: Array) -> Landing:
        self._merge()
        (target,), start = arrays, 0
        for size, numbers in zip(self.sizes, self.renumberings, strict=True):
            if numbers is not None:
                target[start : start + size] = numbers.take(target[start : start + size], mode="clip")
            start += size
        return Landing(self.space, target)

    def all_at_once(self, answers: Answers) -> tuple[Landing, Columns] | None:
        if isinstance(answers.values, Coded) or self.listed or not answers.batch.rows.total:
            return None
        frame, columns = answers.batch.frame, mapped(wide_column, answers.values)
        if not self._are_plainly_states(columns):
            return None
        quick_ways = (distinct_combinations, distinct_in_a_box) if frame.size > MANY else ()
        if quick := next(filter(None, (way(leaves(columns), frame.size) for way in quick_ways)), None):
            fields = iter(quick[0])
            found, numbers = mapped(lambda _: next(fields), columns), frame.flat(quick[1], np.int32)
        else:
            first, numbers = distinct_rows(leaves(columns), frame.size, frame.flat)
            found = frame.picked(columns, first)
        self.unmerged.append(space := Space(Records(found)))
        self.sizes.append(frame.size)
        if sum(map(len, self.unmerged)) > 2 * len(self.space):
            self._merge()
        return Landing(space, numbers), columns

    def _are_plainly_states(self, columns: Columns) -> bool:
        """Whether the screen would find nothing wrong with any of them."""
        guard = self.screen.guard
        if any(column.dtype.kind == "f" and np.isnan(column).any() for column in leaves(columns)):
            return False
        if len(self.space):
            return bool(form(columns) == form(self.space.columns))
        one = mapped(lambda column: column.item(0), columns)
        return bool(leaves(columns)) and not guard.by_value and not list(guard.strangers([one], {type(one)}))

    def _merge(self) -> None:
        if not self.unmerged:
            return
        if len(self.space):
            spaces = [self.space, *self.unmerged]
            whole = concatenated(*(space.columns for space in spaces))
            ends = np.cumsum(list(map(len, spaces)))
            first, numbers = distinct_rows(leaves(whole), int(ends[-1]))
            self.renumberings += np.split(numbers[ends[0] :].astype(np.int32), ends[1:-1] - ends[0])
            self.space = Space(Records(mapped(lambda column: column[first], whole)))
        else:
            self.space = self.unmerged[0]
            self.renumberings.append(None)
        self.unmerged = []
        self.limit(len(self.space))

    def numbers(self, outcomes: list[State], source: Source) -> Indices:
        if isinstance(self.found(), Records):
            self.listed += self.space.items
            looked_up(self.index, self.listed)
        numbers = looked_up(self.index, outcomes)  # the index gives each new state the next number
        new = list(islice(reversed(self.index), len(self.index) - 1 - len(self.listed)))[::-1]
        self.listed += widened(new)
        self.space = Space(self.listed)
        self.screen.inspect(new, source)
        self.limit(len(self.space))
        if len(new) < len(outcomes):
            self.screen_twins(outcomes, numbers, source)
        return numbers

    def next_states(self, landing: Landing) -> Coded | None:
        """Only the batch's own states, since columns of all those so far would take longer each time."""
        reward = self.screen.model.chance.reward
        return landing.points().compact() if reward and reward.on_arrays else None
