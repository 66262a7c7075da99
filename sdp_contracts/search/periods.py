"""The search for repeatSpec: ask each callback at a later step, and at its step of the first period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial

import numpy as np

from sdp_contracts.base.columns import layout, leaves
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rounding import same_in_arrays, size_among
from sdp_contracts.base.rows import SLAB
from sdp_contracts.base.types import Arguments, Indices, Mask, Statement
from sdp_contracts.base.values import same_key
from sdp_contracts.evaluating import TRUSTING, Answers, Batch, Evaluators
from sdp_contracts.model import ROLES, Callback
from sdp_contracts.model.forms import ignoring
from sdp_contracts.model.likeness import same_but_for_rounding
from sdp_contracts.search.evidence import DoesNotApply, Evidence, by_construction, checked
from sdp_contracts.search.subject import Subject
from sdp_contracts.spaces import Coded
from sdp_contracts.steps import Step, cases_of, count_cases
from sdp_contracts.text.display import call, count, show

ON_ARRAYS = 25
"""How many times more cases a vectorised callback is asked about."""
AT_AN_EDGE = 10
"""How many times its whole budget a callback may spend on the first later step, and on the last."""


def only_if_repeating(subject: Subject) -> Evidence | None:
    period, horizon = subject.model.period, subject.model.horizon
    if not period or period > horizon:
        raise DoesNotApply("no step is a period after another" if period else "repeats_every is not set")
    timed = _timed(subject)
    if timed and period == horizon and not any(callback.role == "states" for callback in timed):
        raise DoesNotApply("no step is a period after another")
    return None if timed else by_construction("no callback reads t")


def _timed(subject: Subject) -> list[Callback]:
    """The callbacks that may answer differently at another step, in the order in which they are asked."""
    callbacks = (callback for role in ROLES for callback in subject.model.in_roles(role))
    return [c for c in callbacks if "t" in c.parameters and not subject.tables.ignores_t(c.name)]


def differences(subject: Subject, holds: Statement) -> Evidence:
    """Models differ mostly at their start and their end. So steps are compared in full from there inwards."""
    model, timed = subject.model, _timed(subject)
    assert model.period
    later = range(model.period, model.horizon)
    comparers = [_Comparer(subject, holds, callback, later) for callback in timed]
    for t in range(model.period, model.horizon + 1):
        for comparer in comparers:
            comparer.compare(t)
    calls = sum(comparer.compared for comparer in comparers)
    whole = [t for t in later if all(t in comparer.in_full for comparer in comparers)]
    every, steps = len(whole) == len(later), f"the {count(len(later), 'later step')}"
    which = f"every case of {steps}" if every else f"a seeded sample from each of {steps}"
    which += f", and all of {len(whole):,}" if whole and not every else ""
    return checked(calls, f"{which}: {count(calls, 'call')}", every=every)


class _Comparer:
    """Holds one callback to its first period. Screens propose the cases, and the statement judges them."""

    def __init__(self, subject: Subject, holds: Statement, callback: Callback, later: range) -> None:
        self.subject, self.holds, self.period = subject, holds, later.start
        self.model = ignoring(subject.model, subject.tables.unread)
        self.callback = self.model.callbacks[callback.name]
        self.evaluators = Evaluators(self.model, TRUSTING)
        self.first = lru_cache(min(self.period, 400))(self._answers)  # a sample comes back each period
        self.edges = later.start, later.stop - 1
        self.steps, self.later, self.compared = subject.tables.steps, later, 0
        self.budget = subject.profile.calls * (ON_ARRAYS if callback.on_arrays else 1)
        self.in_full = set(self._affordable())
        self.samples: dict[tuple[Step, int], list[Batch]] = {}
        self.size_of_answers = cache(self._size_of_answers)  # it is needed only once two differ

    def _affordable(self) -> Iterator[int]:
        left = self.budget
        for t in sorted(self.later, key=lambda t: min(t - self.later.start, self.later.stop - 1 - t)):
            size = count_cases(self.callback, self.steps[t])
            if size <= (AT_AN_EDGE * self.budget if t in self.edges else left) or size <= 8:
                left -= size
                yield t

    def compare(self, t: int) -> None:
        if self.callback.role == "states":  # they were asked for at every step, and equal ones share a space
            spaces, self.compared = self.subject.tables.spaces, self.compared + 1
            if spaces[t] is not spaces[t % self.period] or t == self.period:
                self._judge(t, ())
            return
        for batch in self._chosen(t) if t in self.later else ():
            self.compared += len(batch.cases)
            if t == self.period:  # the statement sees a case that is let through, too
                self._judge(t, batch.cases.at(0))
            for place in self._doubtful(t, batch):
                self._judge(t, batch.cases.at(place))

    def _chosen(self, t: int) -> Iterator[Batch]:
        step = self.steps[t]
        if t in self.in_full:
            for start in range(0, size := count_cases(self.callback, step), SLAB):
                yield from self._batches(step, np.arange(start, min(start + SLAB, size)))
        else:
            share = max(self.subject.profile.calls // (4 * len(self.later)), 8)
            share *= 8 if self.callback.on_arrays else 1
            yield from self._sample(
                step, AT_AN_EDGE * self.subject.profile.calls if t in self.edges else share
            )

    def _batches(self, step: Step, which: Indices) -> list[Batch]:
        """One batch of these cases, or none if the callback is not asked about any."""
        cases, _ = cases_of(self.model, self.callback, step, which)
        return [Batch((0,), cases, np.arange(len(cases)))] if len(cases) else []

    def _sample(self, step: Step, most: int) -> list[Batch]:
        if (step, most) not in self.samples:
            size, rng = count_cases(self.callback, step), np.random.default_rng(abs(self.subject.seed))
            which = np.sort(rng.choice(size, min(most, size), replace=False))
            self.samples[step, most] = self._batches(step, which)
        return self.samples[step, most]

    def _answers(self, batch: Batch, t: int) -> Answers:
        return self.evaluators.answers(self.callback, batch.at(t))

    def _doubtful(self, t: int, batch: Batch) -> Sequence[int]:
        """The places of the cases whose answers are not plainly the same. If a screen fails, all are."""
        with suppress(Exception):
            now, first = self._answers(batch, t), self.first(batch, t % self.period)
            if not self.evaluators.faults.smallest and now.batch.rows.equals(first.batch.rows):
                return list(np.unique(now.batch.rows.owner(np.flatnonzero(self._differ(now, first)))))
        return range(len(batch.cases))

    def _differ(self, now: Answers, first: Answers) -> Mask:
        """For each entry, whether its value or weight differs. On arrays, rounding is let off."""
        if now.structures is not None and first.structures is not None:
            return now.batch.rows.spread(~np.array(list(map(same_key, now.structures, first.structures))))
        if isinstance(now.values, Coded) or layout(now.values) != layout(first.values):
            pairs = zip(now.coded().take(), first.coded().take(), strict=True)
            differs = np.array([not (a == b if type(a) is list else same_key(a, b)) for a, b in pairs], bool)
            return np.asarray(differs | np.not_equal(now.weights, first.weights), bool)
        differs = np.zeros(now.batch.rows.total, bool)
        if now.weights is not None:
            differs |= ~same_in_arrays(now.weights, first.weights, 1)
        for a, b in zip(leaves(now.values), leaves(first.values), strict=True):
            if not np.array_equal(a, b):
                differs |= ~now.batch.frame.flat(same_in_arrays(a, b, self.size_of_answers()))
        return differs

    def _size_of_answers(self) -> float:
        """How large the numbers in its answers are, from some cases at each step of the first period."""
        answers, callback = [], self.callback
        for t, step in enumerate(self.steps[: self.period]):
            if callback.role == "states":
                answers += [*step.states.items[:1], *step.states.items[-1:]]
            for batch in self._sample(step, 8):
                answers += [callback.ask(t, *case) for case in zip(*batch.cases.take(), strict=True)]
        support = self.model.monad.support
        return size_among(
            [[*support(answer)] for answer in answers] if callback.gives_structures else answers
        )

    def _judge(self, t: int, arguments: Arguments) -> None:
        callback, period, answers, texts = self.callback, self.period, list[object](), list[str]()
        for when in (t, t % period):
            try:
                answers.append(callback.ask(when, *arguments))
            except Violation as crash:
                texts.append(crash.facts)
        same = partial(same_but_for_rounding, self.subject.model, callback, self.size_of_answers)
        if not texts and self.holds(same, *answers):
            return
        case = callback.case((t, *arguments))
        if not texts:
            now, first = map(show, answers)
            texts.append(f"{call(callback.name, case)} answers {now}, but {first} at t={t % period}.")
        raise Violation(
            f"{texts[0]}\nWith repeats_every = {period}, step {t} must be the same as step {t % period}.",
            case,
            callback.location,
            advice=f"Read t only as t % {period}, which rules out rounding too, "
            "or correct or remove repeats_every.",
        )
