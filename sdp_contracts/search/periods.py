"""The search for repeatSpec: ask each callback at a later step, and at its step of the first period."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from sdp_contracts.base.columns import Columns, as_columns, layout, leaves
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rows import even_rows
from sdp_contracts.base.types import Arguments, Indices, Statement
from sdp_contracts.model import Callback
from sdp_contracts.model.callback import ROLES, as_it_is
from sdp_contracts.search.evidence import Evidence, by_construction, checked, does_not_apply
from sdp_contracts.search.likeness import likeness
from sdp_contracts.search.subject import Subject
from sdp_contracts.tables.frame import Frame
from sdp_contracts.tables.screening.array_call import ArrayCall
from sdp_contracts.tables.sources.arrays import read_structure
from sdp_contracts.tables.stage import Stage
from sdp_contracts.text.display import call, count, show


def only_if_repeating(subject: Subject) -> Evidence | None:
    period, horizon = subject.model.period, subject.model.horizon
    if not period or period > horizon:
        return does_not_apply("no step is a period after another" if period else "repeats_every is not set")
    timed = _timed(subject)
    if timed and period == horizon and not any(callback.role == "states" for callback in timed):
        return does_not_apply("no step is a period after another")
    return None if timed else by_construction("no callback reads t")


def _timed(subject: Subject) -> list[Callback]:
    """The callbacks that may answer differently at another step, in the order in which they are asked."""
    callbacks = (callback for role in ROLES for callback in subject.model.in_roles(role))
    return [c for c in callbacks if "t" in c.parameters and c.name not in subject.tables.timeless]


def differences(subject: Subject, holds: Statement) -> Evidence:
    model, tables, profile, timed = subject.model, subject.tables, subject.profile, _timed(subject)
    assert model.period
    later, comparer = range(model.period, model.horizon), _Comparer(subject, holds, model.period)
    stages = [tables.stages[t] for t in later]
    size = sum(len(s.states) + len(s.choices.listing.controls) + s.spelt_out for s in stages)
    each = None if size <= profile.calls else max(profile.calls // (4 * len(later)), 8)
    # A stage that many steps share repays a larger sample, all of which a vectorised callback is asked about.
    shared = each and max(each, profile.calls // (12 * max(model.period, 12)))
    samples: dict[Stage, dict[Callback, _Cases]] = {}
    for t in range(model.period, model.horizon + 1):
        if (states := model.land.states) in timed:
            comparer.states(states, t)
        if t < model.horizon:
            if (stage := tables.stages[t]) not in samples:
                samples[stage] = _sample(subject, stage, shared if t in tables.repeated else each)
            for callback in (callback for callback in timed if callback in samples[stage]):
                comparer.cases(callback, t, samples[stage][callback], each)
    which = "a seeded sample from each" if each else "every case"
    message = f"{which} of the {count(len(later), 'later step')}: {count(comparer.compared, 'call')}"
    return checked(comparer.compared, message, every=not each)


class _Cases:
    """The arguments after t of some calls of one callback."""

    def __init__(self, rows: list[Arguments]) -> None:
        self.rows, self.frame = rows, Frame(even_rows(len(rows), 1))

    @cached_property
    def columns(self) -> tuple[Columns, ...]:
        return tuple(as_columns(values, text=True) for values in zip(*self.rows, strict=True))


def _sample(subject: Subject, stage: Stage, most: int | None) -> dict[Callback, _Cases]:
    """For each callback, about `most` of its cases in this stage, or else all."""
    choose, chance, choices = subject.model.choose, subject.model.chance, stage.choices
    rng = np.random.default_rng(abs(subject.seed))

    def some(size: int) -> Indices:
        return (
            np.arange(size)
            if most is None or size <= most
            else np.sort(rng.choice(size, most, replace=False))
        )

    listed, pairs, zs = (some(len(cases)) for cases in (choices.listing.pairs, choices.pairs, stage.posts.zs))
    found = {
        choose.controls: [stage.states.take(some(len(stage.states)))],
        chance.draw: stage.posts.zs.take(zs),
    }
    for number, constraint in enumerate(choose.constraints):
        asked = listed[choices.closed.by.numbers(listed) >= number] if choices.closed else listed
        found[constraint] = choices.listing.pairs.take(asked)
    found |= {callback: choices.pairs.take(pairs) for callback in (choose.post, choose.paid) if callback}
    entries = some(stage.by_z.total)
    origins = stage.posts.zs.take(owners := stage.by_z.owners(entries))
    if chance.move and (noise := stage.chances.noise) is not None:
        starts = stage.chances.starts
        slots = entries if starts is None else entries - stage.by_z.bounds[owners] + starts[owners]
        found[chance.move] = origins = [*origins, noise.take(slots)]
    if chance.reward:
        found[chance.reward] = [*origins, stage.landing.points(entries).take()]
    return {
        callback: _Cases(list(zip(*values, strict=True))) for callback, values in found.items() if values[0]
    }


class _Comparer:
    def __init__(self, subject: Subject, holds: Statement, period: int) -> None:
        self.subject, self.model, self.holds, self.period = subject, subject.model, holds, period
        self.rng, self.compared = subject.rng(), 0
        self.first: dict[tuple[_Cases, int], Columns] = {}
        """What vectorised callbacks answer in the first period."""

    def states(self, callback: Callback, t: int) -> None:
        """They were asked for at every step, and equal ones share a space."""
        spaces = self.subject.tables.spaces
        if spaces[t] is not spaces[t % self.period] or t == self.period:
            self._one(callback, t, ())
        self.compared += 1

    def cases(self, callback: Callback, t: int, cases: _Cases, most: int | None) -> None:
        """With `most`, a plain callback is asked only so many of them."""
        rows = cases.rows
        if not callback.on_arrays:
            rows = rows if most is None or len(rows) <= most else self.rng.sample(rows, most)
        self.compared += len(rows)
        if callback.on_arrays and self._are_equal_on_arrays(callback, t, cases):
            rows = rows[: t == self.period]  # the statement itself judges a case too
        for arguments in rows:
            self._one(callback, t, arguments)

    def _are_equal_on_arrays(self, callback: Callback, t: int, cases: _Cases) -> bool:
        read = partial(read_structure, self.model.monad) if callback.gives_structures else as_it_is

        def answer(t: int) -> Columns:
            return ArrayCall(callback, (t,), cases.columns, cases.frame, read).answer()

        with suppress(Exception):
            if (key := (cases, t % self.period)) not in self.first:
                self.first[key] = answer(t % self.period)
            now, first = answer(t), self.first[key]
            if now is not None and first is not None and layout(now) == layout(first):
                return all(map(np.array_equal, leaves(now), leaves(first)))
        return False

    def _one(self, callback: Callback, t: int, arguments: Arguments) -> None:
        period, answers, texts = self.period, list[object](), list[str]()
        for when in (t, t % period):
            try:
                answers.append(callback.ask(when, *arguments))
            except Violation as crash:
                texts.append(crash.message.partition("\n")[0])
        if not texts and self.holds(likeness(self.model, callback), *answers):
            return
        case = callback.case((t, *arguments))
        if not texts:
            now, first = map(show, answers)
            texts.append(f"{call(callback.name, case)} answers {now}, but {first} at t={t % period}.")
        raise Violation(
            f"{texts[0]}\nWith repeats_every = {period}, step {t} must be the same as step {t % period}.\n"
            f"Read t only as t % {period}, or correct or remove repeats_every.",
            case,
            callback.location,
        )
