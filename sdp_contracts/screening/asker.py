"""Put a batch to a callback, on arrays or one case at a time as the callback is written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Arguments, Indices, R, Values
from sdp_contracts.base.values import objects
from sdp_contracts.evaluating.arrays.agreement import Agreement
from sdp_contracts.evaluating.arrays.evaluator import ArraySource
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.evaluating.plain import ScalarSource
from sdp_contracts.model import Callback
from sdp_contracts.screening.elements import Screen
from sdp_contracts.screening.pacing import Pacing
from sdp_contracts.screening.values import UNANSWERED, plainly_finite, screen_values
from sdp_contracts.spaces.pools import Cases, Coded
from sdp_contracts.workers.sharing import Sharing


class Asker:
    """Answers on arrays are held to those for single cases, unless this is not the `first_time`."""

    def __init__(self, screen: Screen, sharing: Sharing, first_time: bool) -> None:
        self.screen, self.model, self.faults = screen, screen.model, screen.faults
        self.scalar = ScalarSource(screen, sharing)
        self.arrays = ArraySource(self.scalar, Agreement(self.model, self.faults) if first_time else None)
        self.pacings = defaultdict[str, Pacing](partial(Pacing, self.model, self.faults))

    def batches(self, callback: Callback, t: int, cases: Cases, which: Indices) -> Iterator[Batch]:
        """These cases in batches, each to be asked once. After a fault, they may end early."""
        return (Batch((t,), cases, some) for some in self.cut(callback, cases, which))

    def cut(self, callback: Callback, cases: Cases, which: Indices) -> Iterator[Indices]:
        """The cases of those batches."""
        pacing = self.pacings[callback.name]
        for some in pacing.cut(which, even_rows(len(cases), 1), cases):
            yield some
            pacing.note(len(some), len(some))

    def where_read(
        self, callback: Callback, cases: Cases, ask: Callable[[Cases, Indices], R]
    ) -> tuple[R, Indices | None]:
        """`ask` about the cases that the callback can tell apart. With it, where each case is among those."""
        faults = self.faults
        if distinct := cases.distinct(callback.unread):
            found, asked = faults.found.copy(), faults.asked[callback.name]
            answers = ask(cases, distinct[0])
            if faults.stopped_early:
                return answers, distinct[1]
            if faults.found == found:
                faults.asked[callback.name] = asked + len(cases)
                return answers, distinct[1]
            faults.found, faults.asked[callback.name] = found, asked  # each case is now blamed and counted
        return ask(cases, np.arange(len(cases))), None

    def terminal(self, states: Coded) -> Values:
        """The worth of ending in each of these states."""
        if (callback := self.model.choose.terminal) is None or not len(states):
            return self.model.objective.zeros(len(states))
        return self.values(callback, Batch((), Cases(x=states), np.arange(len(states))))

    def source(self, callback: Callback) -> ScalarSource | ArraySource:
        return self.arrays if callback.on_arrays else self.scalar

    def outcomes(self, callback: Callback, batch: Batch) -> None:
        """Fill in the batch's outcomes."""
        if callback.gives_structures:
            self.source(callback).structures(batch)
            return
        batch.outcomes = self.source(callback).each(callback, batch)
        if isinstance(batch.outcomes, list) and callback.annotation is not Any:
            types = list(map(type, batch.outcomes))
            for entry in sorted(map(types.index, set(types))):
                if batch.outcomes[entry] is not UNANSWERED:
                    self.screen.annotation(callback, batch.move_arguments(entry), batch.outcomes[entry])

    def values(self, callback: Callback, batch: Batch, raw: Any = None) -> Values:
        """Its answers, or those in `raw`, screened: one for each call, or for each row if that will do."""

        def arguments(entry: int) -> Arguments:
            point = batch.landing.points(slice(entry, entry + 1)).take() if batch.landing else ()
            return *batch.move_arguments(entry), *point

        self.faults.asked[callback.name] += batch.rows.total
        if raw is None and callback.on_arrays:
            raw = self.arrays.each(callback, batch)
            if isinstance(raw, tuple):
                raw = self.scalar.each(callback, batch)
            elif not isinstance(raw, list):
                if (values := plainly_finite(raw)) is not None:
                    per_row = batch.frame.per_row(values)
                    return batch.frame.flat(values) if per_row is None else per_row
                raw = batch.frame.flat(raw)
        elif raw is None:
            raw, places = self.scalar.distinct(callback, batch)
            if places is not None:
                values = screen_values(self.model, trial := Faults(), callback, raw, lambda _: arguments(0))
                if not trial.smallest:  # otherwise each case is blamed and counted
                    return values[places]
                raw = objects(raw)[places].tolist()
        return screen_values(self.model, self.faults, callback, raw, arguments)
