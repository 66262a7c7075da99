"""Put batches to the evaluators, and hand on only answers that have been screened."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.rows import Rows, even_rows
from sdp_contracts.base.types import Indices, Mask, R, Values
from sdp_contracts.evaluating import FIRST_TIME, UNANSWERED, Answers, Batch, Care, Cases, Evaluators, ask_one
from sdp_contracts.model import Callback, Model
from sdp_contracts.model.callback import as_it_is
from sdp_contracts.screening.elements import ElementScreen
from sdp_contracts.screening.pacing import Pacing
from sdp_contracts.screening.values import screen_truths, screen_values
from sdp_contracts.screening.weights import screen_weights
from sdp_contracts.spaces import Coded
from sdp_contracts.workers.pool import Workers


class Asker:
    """Asks one model. A faulty answer is recorded in `faults`, and then dropped or given a stand-in."""

    def __init__(self, model: Model, care: Care = FIRST_TIME, workers: Workers | None = None) -> None:
        self.model = model
        self.evaluators = Evaluators(model, care, workers)
        self.faults = self.evaluators.faults
        self.screen = ElementScreen(model, self.faults, "disturbance")
        self.pacings = defaultdict[str, Pacing](
            partial(Pacing, self.faults, model.postulates, care.first_batch)
        )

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
        if callback.gives_structures:  # the answer has been used up, so it is asked for again
            for kind, arguments in answers.first_of_each_type.items():
                if (callback.name, kind) not in self.screen.annotated:
                    raw, _, error = ask_one(callback, arguments, as_it_is)
                    if error is None:
                        self.screen.annotation(callback, arguments, raw)
                    else:
                        self.faults.blame_crash(callback, arguments, error)
            return
        values = answers.values.take()
        types = list(map(type, values))
        for entry in sorted(map(types.index, set(types))):
            if values[entry] is not UNANSWERED:
                self.screen.annotation(callback, answers.batch.arguments(callback, entry), values[entry])
