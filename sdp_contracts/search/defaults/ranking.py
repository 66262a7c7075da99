"""The cases on which our own `max` and `argmax` are held to their contracts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.types import Control, State, Statement, Value
from sdp_contracts.search.defaults.mixing import Mixing, some_mixtures
from sdp_contracts.search.defaults.reading import some_states, steps_at_hand
from sdp_contracts.search.evidence import false_of_default
from sdp_contracts.search.own_values import values_to_rank
from sdp_contracts.search.subject import Subject
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.kernels.ranking import first_best
from sdp_contracts.solving.literal_rules import worth

CONTROLS = 8
"""The most good controls of one state that a function is defined on."""
AROUND = 3000
"""About how many pairs are ranked together with a state's own."""


class RankingOnArrays(ProblemView):
    """Ranks with the solver's `first_best`. Its method depends on the rows' shape, so real rows are used."""

    def max(self, t: int, x: State, ys: tuple[Control, ...], f: Callable[[Control], Value]) -> Value:
        return self._ranked(t, x, ys, f)[0]

    def argmax(self, t: int, x: State, ys: tuple[Control, ...], f: Callable[[Control], Value]) -> Control:
        return self._ranked(t, x, ys, f)[1]

    def _ranked(
        self, t: int, x: State, ys: tuple[Control, ...], f: Callable[[Control], Value]
    ) -> tuple[Value, Control]:
        step, state = self.tables.steps[t], self.number(t, x)
        reach = AROUND // len(step.choices.pairs_of(state))
        first = max(state - reach // 2, 0)
        rows, offset = step.choices.rows(slice(first, first + reach + 1)), step.choices.pairs_of(first).start
        # Every other pair is worth more than these, and must still not be chosen.
        worths, good = np.full(rows.total, self.objective.as_reward(1e300)), np.ones(rows.total, bool)
        good[rows[state - first]] = False
        for y in ys:
            place = self.pair(t, x, y) - offset
            worths[place], good[place] = f(y), True
        values, chosen = first_best(rows, worths, good, self.objective.costs)
        return values.item(state - first), step.choices.control(offset + chosen.item(state - first))


class _Function(NamedTuple):
    """A function f on some good controls of x, and the view that is to rank them."""

    problem: ProblemView
    t: int
    x: State
    f: dict[Control, Value]


def on_some_functions(subject: Subject, holds: Statement) -> int:
    """The `tried` of MaxSpec and ArgmaxSpec."""
    rng = subject.rng()
    for problem, t, x, f in (trials := subject.once(_trials)):
        mixtures = some_mixtures(list(f), rng) if isinstance(problem, Mixing) else ()
        if not holds(problem, t, x, (*f, *mixtures), partial(worth, subject.model, f.__getitem__)):
            raise false_of_default("max or argmax", {"t": t, "x": x, "f": f})
    return len(trials)


def _trials(subject: Subject) -> list[_Function]:
    """Three for each state: the first control is the only best, the last is, and the first is left out."""
    views = [subject.once(ProblemView), *([] if subject.objective.algebra else [RankingOnArrays(subject)])]
    views = [Mixing(subject)] if subject.model.shocks else views
    rng, trials = subject.rng(), list[_Function]()
    for t, state, pairs in _places(subject):
        values, spikes = subject.once(values_to_rank)
        worse, better = spikes[0][:: -1 if subject.objective.costs else 1]
        for view in views:
            x = view.state(t, state)
            ys = [view.control(t, x, pair) for pair in pairs]
            functions = [dict.fromkeys(ys, worse) | {y: better} for y in (ys[0], ys[-1])]
            functions.append({y: rng.choice(values) for y in ys[1:] or ys})
            trials += [_Function(view, t, x, f) for f in functions]
    return trials


def _places(subject: Subject) -> list[tuple[int, int, list[int]]]:
    """Steps and viable states, each with some of its good pairs. Those with the most controls come first."""
    steps, viable, most = subject.tables.steps, subject.domain.viable, subject.profile.statements // 6
    widths = {
        (t, state): len(steps[t].choices.pairs_of(state))
        for t in subject.once(steps_at_hand)
        for state in some_states(subject, viable[t], 3)
        if viable[t][state]
    }
    widest = sorted(widths, key=widths.__getitem__, reverse=True)[:most]
    places = [(t, state, subject.domain.good_pairs(t, state)) for t, state in widest if widths[t, state]]
    return [(t, state, good[:: len(good) // CONTROLS + 1]) for t, state, good in places if good]
