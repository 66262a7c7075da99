"""Under taste shocks the controls are mixtures. Here are some to try, and the solver's `max` of all."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import partial

import numpy as np

from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Control, State, Value
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.choosing.logit import Logit
from sdp_contracts.solving.literal_rules import Mixed, Worth, parts_of


def some_mixtures(ys: Sequence[Control], rng: random.Random) -> tuple[Control, ...]:
    """Two mixtures of these controls, if there are several: the even one, and one at random."""
    weights = [[1.0] * len(ys), [rng.expovariate(1) for _ in ys]] if len(ys) > 1 else []
    return tuple(Mixed.of({y: w / sum(row) for y, w in zip(ys, row, strict=True)}) for row in weights)


class Mixing(ProblemView):
    """`max` and `argmax` are the solver's, over all mixtures of the pure controls among `ys`."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        self._logit = Logit(self.model)
        self.leq = partial(self.objective.nearly_leq, size=self._logit.shocks.scale)

    def max(self, t: int, x: State, ys: tuple[Control, ...], f: Worth) -> Value:
        return self._mixed(t, x, ys, f)[0]

    def argmax(self, t: int, x: State, ys: tuple[Control, ...], f: Worth) -> Control:
        return self._mixed(t, x, ys, f)[1]

    def is_good(self, t: int, x: State, ys: tuple[Control, ...], y: Control) -> bool:
        return all(part in ys for part in parts_of(y))

    def _mixed(self, t: int, x: State, ys: tuple[Control, ...], f: Worth) -> tuple[Value, Control]:
        pure = [y for y in ys if not isinstance(y, Mixed)]
        state, pairs = np.array([self.number(t, x)]), np.array([self.pair(t, x, y) for y in pure])
        choices = self.tables.steps[t].choices.only(state, even_rows(1, len(pairs)), pairs)
        values, picks = self._logit.mixed(choices, np.array(list(map(f, pure))), np.ones(len(pairs), bool))
        return values.item(0), Mixed.of(picks.by_control(0))
