"""On an interval, `max` and `argmax` are a search, which can miss a peak. Look for a better control."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import Count, Violation
from sdp_contracts.base.rounding import LARGEST_SIZE
from sdp_contracts.base.types import Array, Control, Indices, State, Statement, Value
from sdp_contracts.grids.interval import PRECISION, Span
from sdp_contracts.search.evidence import DoesNotApply, Evidence, checked, false_of_default
from sdp_contracts.search.leeway import Leeway
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject, optimal
from sdp_contracts.search.view import ProblemView
from sdp_contracts.solving.choosing.interval import climbed, heights_at
from sdp_contracts.solving.literal_rules import Worth, shock_of
from sdp_contracts.solving.lookahead import valued
from sdp_contracts.steps import Asking, Lines
from sdp_contracts.text.display import count, distinct_figures, show

STEPS = 12
"""The most in which controls are drawn."""


class _Searched(ProblemView):
    """Its `argmax` is a control that the search has found in this span, and its `max` what that is worth."""

    def __init__(
        self, subject: Subject, span: Span, best: Control, leq: Callable[[Value, Value], bool]
    ) -> None:
        super().__init__(subject)
        self.span, self.best, self.leq = span, best, leq

    def max(self, t: int, x: State, ys: tuple[Control, ...], f: Worth) -> Value:
        return f(self.best)

    def argmax(self, t: int, x: State, ys: tuple[Control, ...], f: Worth) -> Control:
        return self.best

    def is_good(self, t: int, x: State, ys: tuple[Control, ...], y: Control) -> bool:
        return y in self.span


class _Contest(NamedTuple):
    """What the search has found, against the best of some other controls."""

    found: _Searched
    t: int
    x: State
    rival: Control
    f: dict[Control, Value]
    tried: int
    better: int = 0
    """How many of those that were tried are worth more."""

    def keeps(self, holds: Statement) -> bool:
        return holds(self.found, self.t, self.x, (self.rival,), self.f.__getitem__)


def on_intervals(subject: Subject, holds: Statement) -> Evidence:
    """The search for MaxSpec and ArgmaxSpec. The problem's own worths are known only once it is solved."""
    for contest in (tests := subject.once(_on_test_functions)):
        if not contest.keeps(holds):
            raise false_of_default("search of an Interval", {"t": contest.t, "x": contest.x, "f": contest.f})
    if not tests:
        raise DoesNotApply("no viable state has an interval to search")
    how = "searched for, not proved"
    if not subject.may_solve or subject.failed:
        return checked(
            len(tests), f"{how}: tried on test functions, until `check` draws controls", every=False
        )
    contests = subject.once(_on_own_worths)
    if lost := [contest for contest in contests if not contest.keeps(holds)]:
        raise _missed_peak(subject, lost, len(contests))
    cases = sum(contest.tried for contest in contests)
    return checked(
        cases + len(tests), f"{how}: {count(cases, 'control')} drawn from the Interval", every=False
    )


def _some_lines(subject: Subject, steps: int, most: int) -> Iterator[tuple[int, Lines, Indices]]:
    """In some steps from the first to the last, a sample of the lines that start from a viable state."""
    each = list[tuple[int, Lines, Indices]]()
    for t, lines in enumerate(step.choices.lines for step in subject.tables.steps):
        if lines and (is_wanted := lines.are_spans & lines.of_states.spread(subject.domain.viable[t])).any():
            each.append((t, lines, np.flatnonzero(is_wanted)))
    some = [each[i] for i in np.linspace(0, len(each) - 1, min(steps, len(each))).astype(int).tolist()]
    for i, places in groupby(subject.points([len(which) for _, _, which in some], most), itemgetter(0)):
        t, lines, which = some[i]
        yield t, lines, which[[place for _, place in places]]


def _place(subject: Subject, t: int, lines: Lines, line: int) -> tuple[int, State, Span]:
    state = int(lines.of_states.owner(line))
    return state, subject.tables.spaces[t].items[state], lines.menus[state]  # type: ignore[return-value]


def _on_test_functions(subject: Subject) -> list[_Contest]:
    """Each falls by 1 over the width from a peak at random, which is the rival."""
    rng, as_reward, contests = subject.rng(), subject.objective.as_reward, list[_Contest]()
    for t, lines, which in _some_lines(subject, 1, subject.profile.statements):
        peaks = lines.along(which, np.array([rng.random() for _ in which]))
        low, high = lines.low[which], lines.high[which]
        heights = partial(_falling, peaks, np.maximum(high - low, 1e-6 * abs(high)) + 1e-300)
        points = (lines.numbers[lines.rows[line]] for line in which)
        starts = np.array([its[abs(its - peak).argmin()] for its, peak in zip(points, peaks, strict=True)])
        numbers, tops = climbed(heights, lines, which, starts, heights(starts))
        found, rivals = (lines.controls(which, some).take() for some in (numbers, peaks))
        for line, best, rival, top in zip(which.tolist(), found, rivals, tops.tolist(), strict=True):
            _, x, span = _place(subject, t, lines, line)
            view = _Searched(subject, span, best, lambda a, b: as_reward(a - b) <= PRECISION)
            contests.append(_Contest(view, t, x, rival, {rival: 0.0, best: as_reward(top)}, 1))
    return contests


def _falling(peaks: Array, widths: Array, numbers: Array) -> Array:
    return -abs(numbers - peaks) / widths  # type: ignore[no-any-return]


def _shares(subject: Subject) -> Array:
    """Places from 0 to 1. Hypothesis favours ends and round numbers, so as many more are spread out."""
    from hypothesis import strategies as st

    drawn, n, rng = list[float](), subject.profile.examples, subject.rng()
    sample(st.floats(0, 1), lambda share: drawn.append(share) or 1, n, subject.seed)  # type: ignore[func-returns-value]
    return np.array([*drawn, *((i + rng.random()) / n for i in range(n))])[:, None]


def _on_own_worths(subject: Subject) -> list[_Contest]:
    solved, shares, tables = subject.once(optimal), _shares(subject), subject.tables
    leeway = Leeway(subject, min(max(step.largest for step in solved.plan.steps), LARGEST_SIZE))
    asking, contests = Asking.of_a_solve(subject.model, tables), list[_Contest]()
    most = max(subject.profile.calls // (len(shares) * max(tables.widest, 1)), STEPS)
    for t, lines, which in _some_lines(subject, STEPS, most):
        numbers = lines.along(which, shares)
        heights = heights_at(valued(solved, asking, t, tables.steps[t]), which, numbers)
        for drawn in zip(which.tolist(), numbers.T, heights.T, strict=True):
            contests += _contest(leeway, t, lines, *drawn)
    return contests


def _contest(
    leeway: Leeway, t: int, lines: Lines, line: int, numbers: Array, heights: Array
) -> list[_Contest]:
    """The best number drawn on one line, against what the search found. Empty if no such number is good.

    Under taste shocks, it is held only to a control that has the same shock.
    """
    subject, model, solved = leeway.subject, leeway.subject.model, leeway.subject.once(optimal)
    state, x, span = _place(subject, t, lines, line)
    step = solved.plan.steps[t]
    as_reward = model.objective.as_reward
    f, near = solved.by_control(t, step, state, partial(solved.worths, t, step)), 2 * PRECISION * span.width
    for y in f:  # within the search's own tolerance, a control is the one that was found
        heights[abs(numbers - span.number_of(y)) <= near] = -np.inf
    if not (f and (tried := int((heights > -np.inf).sum()))):
        return []
    rival = lines.controls(np.array([line]), numbers[[heights.argmax()]]).item(0)
    alike = [y for y in f if model.shocks and shock_of(model, y) == shock_of(model, rival)]
    best = max(alike or f, key=lambda y: as_reward(f[y]))
    worths = {rival: as_reward(heights.max().item()), best: f[best]}
    better = int((heights > as_reward(f[best])).sum())
    return [
        _Contest(_Searched(subject, span, best, partial(leeway.leq, t)), t, x, rival, worths, tried, better)
    ]


def _missed_peak(subject: Subject, lost: list[_Contest], contests: int) -> Violation:
    found, t, x, rival, f, tried, better = max(
        lost, key=lambda one: abs(one.f[one.rival] - one.f[one.found.best])
    )
    (ours, theirs), verb = distinct_figures(f[found.best], f[rival]), subject.objective.words.is_worth
    points = (
        2 ** math.ceil(math.log2(max(4 * (found.span.interval.points - 1), 4 * tried / (better or 1)))) + 1
    )
    violation = subject.model.choose.controls.violation(
        {"t": t, "x": x},
        f"allows {show(rival)}, which {verb} {theirs}. The search of {found.span.interval!r} missed that "
        f"peak, and found {show(found.best)}, which {verb} {ours}.",
        f"Raise the Interval's points, as with points={points}, so that one of them lies on every peak.",
        {"y": rival, "found": found.best, "f": f},
    )
    violation.count = Count(len(lost), contests, "case", "A better control was drawn in {} of {} tried.")
    return violation
