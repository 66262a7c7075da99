"""Put batches to the evaluators, and hand on only answers that have been screened.

The batches depend on the problem alone, so any number of workers try the same cases.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.types import Indices, Mask, R, Values
from sdp_contracts.evaluating import (
    FIRST_TIME,
    UNANSWERED,
    Answers,
    Batch,
    Care,
    Cases,
    Evaluators,
    Faults,
    ask_one,
)
from sdp_contracts.model import Callback, Model, as_it_is
from sdp_contracts.screening.elements import ElementScreen
from sdp_contracts.screening.values import screen_truths, screen_values, screen_weights
from sdp_contracts.spaces import Coded
from sdp_contracts.workers.pool import Workers

BATCH = 1 << 17
"""Calls in a batch: enough to hide NumPy's overhead, few enough to stay in the cache."""
GRACE = 4096
"""Cases still tried after the first fault, so that a small problem is tried whole. Each may have 64 calls."""


class Pacing:
    """Cuts one callback's cases into batches, which grow from `first_batch` cases to `BATCH` calls."""

    def __init__(self, faults: Faults, postulates: Container[str], first_batch: int) -> None:
        self.faults, self.postulates, self.first_batch = faults, postulates, first_batch
        self.cases = self.calls = 0
        """How many have been tried."""
        self.width = 0.0
        """The calls or outcomes of a case, as last seen."""
        self.give_up_at: tuple[int, int] | None = None

    def cut(self, cases: Cases, which: Indices, rows: Rows | None) -> Iterator[Indices]:
        """Some of the cases, in batches. `rows` has the calls of all the cases, if those are known."""
        start, width = 0, 0 if rows is None else rows.width
        ends = None if rows is None or width else rows.take(which).bounds
        while start < len(which) and not self._gives_up():
            if ends is None:
                size = int(BATCH / (width or self.width or BATCH))
            else:
                size = int(ends.searchsorted(ends[start] + BATCH, side="right")) - 1 - start
            most = GRACE if self.give_up_at else max(self.cases, self.first_batch)
            size = 2 * size if len(which) - start <= 2 * size else size  # a short last batch would not pay
            end = start + max(min(size, most), 1)
            end = cases.end_of_batch(start, end) if len(which) == len(cases) else end
            yield which[start:end]
            start = end

    def note(self, cases: int, calls: int) -> None:
        """Record that this many more have been tried."""
        self.cases += cases
        self.calls += calls
        self.width = max(calls / cases, self.width / 2, 1)

    def _gives_up(self) -> bool:
        faults = self.faults
        is_faulty = faults.gaps or any(law not in self.postulates for law in faults.smallest)
        if is_faulty and not self.give_up_at:
            self.give_up_at = self.cases + max(GRACE, min(self.cases, 4 * GRACE)), self.calls + 64 * GRACE
        if self.give_up_at and (self.cases >= self.give_up_at[0] or self.calls >= self.give_up_at[1]):
            faults.stopped_early = True
        return faults.stopped_early


class Asker:
    """Asks one model. A faulty answer is recorded in `faults`, and then dropped or given a stand-in."""

    def __init__(self, model: Model, care: Care = FIRST_TIME, workers: Workers | None = None) -> None:
        self.model = model
        self.evaluators = Evaluators(model, care, workers)
        self.faults = faults = self.evaluators.faults
        self.screen = ElementScreen(model, self.faults, "disturbance")
        self.pacings = defaultdict[str, Pacing](lambda: Pacing(faults, model.postulates, care.first_batch))

    def cut(
        self, callback: Callback, cases: Cases, which: Indices, rows: Rows | None = None
    ) -> Iterator[Indices]:
        """Some of the cases, in batches. After a fault they may end early. `rows` are as for `Pacing.cut`."""
        if rows is None and not callback.gives_structures:
            rows = even_rows(len(cases), 1)
        return self.pacings[callback.name].cut(cases, which, rows)

    def batches(self, callback: Callback, t: int, cases: Cases, which: Indices) -> Iterator[Batch]:
        """The batches of a callback that is called once for each of these cases."""
        return (Batch((t,), cases, some) for some in self.cut(callback, cases, which))

    def where_read(
        self, callback: Callback, cases: Cases, ask: Callable[[Indices], R]
    ) -> tuple[R, Indices | None]:
        """`ask` about the cases that the callback can tell apart. With it, where each case is among those."""
        faults = self.faults
        if distinct := cases.distinct(callback.unread):
            found, asked = faults.found.copy(), faults.asked[callback.name]
            answers = ask(distinct[0])
            if faults.stopped_early:
                return answers, distinct[1]
            if faults.found == found:
                faults.asked[callback.name] = asked + len(cases)
                return answers, distinct[1]
            faults.found, faults.asked[callback.name] = found, asked  # each case is now blamed and counted
        return ask(np.arange(len(cases))), None

    def outcomes(self, callback: Callback, batch: Batch) -> Answers:
        """The possible outcomes of the calls. A `Locator` is still to judge whether they are states."""
        answers = self._answers(callback, batch)
        if callback.annotation is not Any and isinstance(answers.values, Coded):
            self._screen_types(callback, answers)
        return answers if answers.weights is None else screen_weights(self.model, self.faults, answers)

    def values(self, callback: Callback, batch: Batch) -> Values:
        """A reward for each call. Or one for each row, if that is all that they vary with."""
        return screen_values(self.model, self.faults, callback, self._answers(callback, batch))

    def truths(self, callback: Callback, batch: Batch) -> Mask:
        """For each call, whether it meets a constraint. With a fault, it does not."""
        return screen_truths(self.faults, callback, self._answers(callback, batch))

    def terminal(self, states: Coded) -> Values:
        """The worth of ending in each of these states."""
        if (callback := self.model.choose.terminal) is None or not len(states):
            return self.model.objective.zeros(len(states))
        return self.values(callback, Batch((), Cases(x=states), np.arange(len(states))))

    def _answers(self, callback: Callback, batch: Batch) -> Answers:
        answers = self.evaluators.answers(callback, batch)
        self.faults.asked[callback.name] += batch.rows.total
        self.pacings[callback.name].note(len(batch.which), answers.batch.rows.total)
        return answers

    def _screen_types(self, callback: Callback, answers: Answers) -> None:
        """Hold the first answer of each type to the callback's annotation."""
        for kind, arguments in answers.first_of_each_type.items():
            if (callback.name, kind) not in self.screen.annotated:  # a structure has been used up by now
                raw, _, error = ask_one(callback, arguments, as_it_is)
                if error is None:
                    self.screen.annotation(callback, arguments, raw)
                else:
                    self.faults.blame_crash(callback, arguments, error)
        values = [] if callback.gives_structures else answers.values.take()
        types = list(map(type, values))
        for entry in sorted(map(types.index, set(types))):
            if values[entry] is not UNANSWERED:
                self.screen.annotation(callback, answers.batch.arguments(callback, entry), values[entry])
