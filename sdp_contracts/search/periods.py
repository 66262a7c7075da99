"""The search for repeatSpec: ask each callback at a later step, and at its step of the first period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Columns, layout, leaves
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rounding import same_in_arrays, size_among
from sdp_contracts.base.rows import SLAB, even_rows, numbers_in
from sdp_contracts.base.types import Arguments, Indices, Some, Statement
from sdp_contracts.base.values import same_key
from sdp_contracts.evaluating import Cases
from sdp_contracts.evaluating.arrays.call import ArrayCall
from sdp_contracts.evaluating.frame import Frame
from sdp_contracts.model import Callback
from sdp_contracts.model.callback import ROLES, as_it_is
from sdp_contracts.model.likeness import same_but_for_rounding
from sdp_contracts.search.evidence import DoesNotApply, Evidence, by_construction, checked
from sdp_contracts.search.subject import Subject
from sdp_contracts.spaces.pools import Coded
from sdp_contracts.steps.step import Step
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


def _size(callback: Callback, step: Step) -> int:
    """How many cases the callback has in the step, at most."""
    if callback.role in ("transition", "reward"):
        return step.size
    if callback.role in ("step", "noise"):
        return len(step.zs)
    if callback.role == "constraint":
        return len(step.choices.listing.controls)
    return {"states": 0, "controls": len(step.states)}.get(callback.role, step.pairs)


def _cases(subject: Subject, callback: Callback, step: Step, which: Some) -> Cases:
    """Some of them, by their places. A constraint has none where an earlier one has closed the control."""
    choices, role, which = step.choices, callback.role, numbers_in(which, _size(callback, step))

    def picked(cases: Cases, places: Indices) -> dict[str, Coded]:
        return {name: argument.only(places) for name, argument in cases.arguments.items()}

    if role == "controls":
        return Cases(x=Coded(step.states, which))
    if role == "constraint":
        number = subject.model.choose.constraints.index(callback)
        asked = which[choices.closed.by.numbers(which) >= number] if choices.closed else which
        return Cases(**picked(choices.listing.pairs, asked))
    if role not in ("transition", "reward"):
        return Cases(**picked(step.zs if role in ("step", "noise") else choices.pairs, which))
    arguments = picked(step.zs, zs := step.by_z.owners(which))
    if (noise := step.chances.noise) is not None:
        starts = step.chances.starts
        arguments["w"] = noise.only(which if starts is None else which - step.by_z.bounds[zs] + starts[zs])
    return Cases(**arguments, **({"x_next": step.landing.points(which)} if role == "reward" else {}))


class _Comparer:
    """Holds one callback to its first period. Screens propose the cases, and the statement judges them."""

    def __init__(self, subject: Subject, holds: Statement, callback: Callback, later: range) -> None:
        self.subject, self.holds, self.callback, self.period = subject, holds, callback, later.start
        self.steps, self.later, self.compared = subject.tables.steps, later, 0
        self.budget = subject.profile.calls * (ON_ARRAYS if callback.on_arrays else 1)
        self.in_full = set(self._affordable())
        self.samples: dict[tuple[Step, int], Cases] = {}
        self.size: float | None = None
        """That of its answers. It is worked out when two first differ."""

    def _affordable(self) -> Iterator[int]:
        left, edges = self.budget, self._edges()
        for t in sorted(self.later, key=lambda t: min(t - self.later.start, self.later.stop - 1 - t)):
            size = _size(self.callback, self.steps[t])
            if size <= (AT_AN_EDGE * self.budget if t in edges else left) or size <= 8:
                left -= size
                yield t

    def _edges(self) -> Sequence[int]:
        return self.later.start, self.later.stop - 1

    def compare(self, t: int) -> None:
        if self.callback.role == "states":  # they were asked for at every step, and equal ones share a space
            spaces, self.compared = self.subject.tables.spaces, self.compared + 1
            if spaces[t] is not spaces[t % self.period] or t == self.period:
                self._judge(t, ())
            return
        for cases in self._chosen(t) if t in self.later else ():
            self.compared += len(cases)
            if len(cases) and t == self.period:  # the statement sees a case that is let through, too
                self._judge(t, cases.at(0))
            for place in self._doubtful(t, cases) if len(cases) else ():
                self._judge(t, cases.at(place))

    def _chosen(self, t: int) -> Iterator[Cases]:
        step = self.steps[t]
        if t in self.in_full:
            for start in range(0, _size(self.callback, step), SLAB):
                yield _cases(self.subject, self.callback, step, slice(start, start + SLAB))
        else:
            share = max(self.subject.profile.calls // (4 * len(self.later)), 8)
            share *= 8 if self.callback.on_arrays else 1
            yield self._sample(step, AT_AN_EDGE * self.subject.profile.calls if t in self._edges() else share)

    def _sample(self, step: Step, most: int) -> Cases:
        if (step, most) not in self.samples:
            size, rng = _size(self.callback, step), np.random.default_rng(abs(self.subject.seed))
            which = np.sort(rng.choice(size, min(most, size), replace=False))
            self.samples[step, most] = _cases(self.subject, self.callback, step, which)
        return self.samples[step, most]

    def _doubtful(self, t: int, cases: Cases) -> Sequence[int]:
        """The places of the cases whose answers are not plainly the same. If a screen fails, all are."""
        with suppress(Exception):
            return (self._on_arrays if self.callback.on_arrays else self._one_by_one)(t, cases)
        return range(len(cases))

    def _on_arrays(self, t: int, cases: Cases) -> Sequence[int]:
        callback, frame = self.callback, Frame(even_rows(len(cases), 1))
        read = partial(read_structure, self.subject.model.monad) if callback.gives_structures else as_it_is
        columns: Columns = tuple(argument.columns(slice(None)) for argument in cases.arguments.values())
        now, first = (
            ArrayCall(callback, (when,), columns, frame, read).answer() for when in (t, t % self.period)
        )
        if now is None or first is None or layout(now) != layout(first):
            return range(len(cases))
        same = np.ones(len(cases), bool)
        outcomes = len(leaves(now[0] if callback.gives_structures else now))  # any weights come after them
        for i, (a, b) in enumerate(zip(leaves(now), leaves(first), strict=True)):
            if not np.array_equal(a, b):
                same &= frame.flat(same_in_arrays(a, b, self._size_of_answers() if i < outcomes else 1))
        return list(np.flatnonzero(~same))

    def _one_by_one(self, t: int, cases: Cases) -> Sequence[int]:
        callback = self.callback
        distinct = cases.distinct(self.subject.tables.unread[callback.name])
        places = distinct[0] if distinct else np.arange(len(cases))
        arguments = cases.take(places)
        now, first = (
            map(callback.read, map(callback.function, repeat(when), *arguments))
            for when in (t, t % self.period)
        )
        answers = zip(places.tolist(), now, first, strict=True)
        return [place for place, a, b in answers if not (a == b if type(a) is list else same_key(a, b))]

    def _size_of_answers(self) -> float:
        """From some cases at each step of the first period."""
        if self.size is None:
            answers = []
            for t, step in enumerate(self.steps[: self.period]):
                if self.callback.role == "states":
                    answers += [*step.states.items[:1], *step.states.items[-1:]]
                    continue
                cases = self._sample(step, 8)
                answers += [self.callback.ask(t, *cases.at(place)) for place in range(len(cases))]
            support = self.subject.model.monad.support
            self.size = size_among(
                [[*support(a)] for a in answers] if self.callback.gives_structures else answers
            )
        return self.size

    def _judge(self, t: int, arguments: Arguments) -> None:
        callback, period, answers, texts = self.callback, self.period, list[object](), list[str]()
        for when in (t, t % period):
            try:
                answers.append(callback.ask(when, *arguments))
            except Violation as crash:
                texts.append(crash.facts)
        same = partial(same_but_for_rounding, self.subject.model, callback, self._size_of_answers)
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


def read_structure(monad: Any, raw: object) -> Any:
    outcomes, weights = list[Any](), list[Any]()
    monad.read(raw, outcomes, weights)
    return tuple(outcomes), tuple(weights)
