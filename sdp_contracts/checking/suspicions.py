"""Look for what breaks no law, and is still probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.values import all_of, holds, is_float, number, parts
from sdp_contracts.checking.discounting import odd_discounts
from sdp_contracts.checking.lotteries import under_a_risk_measure
from sdp_contracts.checking.misreadings import bare_strings, ignored_interpolation, ignored_max, swapped_pairs
from sdp_contracts.checking.parameters import frozen_defaults, unused_in_construction
from sdp_contracts.checking.shapes import unread_by_shape
from sdp_contracts.checking.unread import Unread
from sdp_contracts.grids.ends import ON_A_GRID
from sdp_contracts.introspection.fingerprint import Survey
from sdp_contracts.model import Model, as_it_is
from sdp_contracts.search.subject import Subject
from sdp_contracts.steps import BLAME_THE_GRID, Domain, into_dead_end, is_lost_to_the_grid, worst_outcome
from sdp_contracts.text.display import count, show


def in_members(model: Model, found: Survey, unread: Unread) -> Iterator[ModelWarning]:
    """What can be seen before any table is built."""
    yield from odd_discounts(model)
    yield from frozen_defaults(model, found.used)
    yield from unused_in_construction(model)
    yield from unread.warnings


def in_tables(subject: Subject, found: Survey, unread: Unread) -> Iterator[ModelWarning]:
    """What can be seen in a problem that meets its obligations."""
    model, domain = subject.model, subject.domain
    yield from unread_by_shape(subject, unread.others)
    yield from under_a_risk_measure(subject, found.used)
    yield from ignored_interpolation(model, domain.tables)
    yield from ignored_max(subject)
    if initial := model.land.initial:
        given = initial.ask(then=as_it_is)
        if (
            isinstance(given, Mapping)
            and len(given) > 1
            and all(number(p) is not None and 0 <= p <= 1 for p in given.values())
        ):
            text = (
                "initial_states returns weights, but only its keys are used: each is a separate start.\n"
                "Return a list, and weigh solution.value(0, x) yourself, "
                "or add a first step that draws the start."
            )
            yield ModelWarning("initial-weights", text, initial.location)
    yield from bare_strings(model, domain.tables)
    yield from swapped_pairs(model, domain.tables)
    yield from _dead_ends(model, domain)
    if not model.land.states:
        yield from _near_duplicates(model, domain)


def _dead_ends(model: Model, domain: Domain) -> Iterator[ModelWarning]:
    steps, total, first = domain.tables.steps, 0, None
    for t, step in enumerate(steps):
        if all_of(domain.viable[t + 1]):
            continue
        dropped = ~domain.good(t) & step.has_outcomes() & step.choices.per_pair(domain.usable(t))
        total += int(dropped.sum())
        first = first or ((t, int(dropped.argmax())) if dropped.any() else None)
    if first is None:
        return
    t, pair = first
    (x, y), way = steps[t].pair(pair), into_dead_end(domain, t, int(steps[t].choices.state_of(pair)), pair)[1]
    advice = (
        BLAME_THE_GRID
        if is_lost_to_the_grid(domain, t + 1, worst_outcome(domain, t, pair)[0])
        else "If the process ends there, return STOP from controls(), "
        f"and give the state's worth in {model.objective.words.terminal}()."
    )
    advice = model.advice_on(
        "dead-ends", f'{advice} If it must be avoided, say expected_warnings = {{"dead-ends"}}.'
    )
    text = (
        f"The control {show(y, 60)} is ruled out in {show(x, 60)} at step {t}, "
        f"because it can lead to a dead end: {way}.\n"
        f"Over all states and steps, {count(total, 'choice is', 'choices are')} ruled out in this way.\n"
        f"{advice}"
    )
    yield ModelWarning("dead-ends", text, model.where("controls"))


def _near_duplicates(model: Model, domain: Domain) -> Iterator[ModelWarning]:
    """Rounding shows in the first few steps, so only the first 50,000 states are looked at."""
    budget = 50_000
    for space in dict.fromkeys(domain.tables.spaces):
        states, met = space.items[:budget], dict[Any, Any]()
        if not holds(tuple(space.specimens[: budget : len(states) // 50 + 1]), is_float):
            continue
        for x in states:
            if (twin := met.setdefault(_blurred(x), x)) is not x and nearly_equal(twin, x):
                text = (
                    f"At step {domain.tables.spaces.index(space)}, exploring finds both {show(twin)} "
                    f"and {show(x)}, which differ only by rounding.\n"
                    f"Count in whole units, or {ON_A_GRID}"
                )
                yield ModelWarning("near-duplicate-states", text, model.chance.outcome.location)
                return
        if (budget := budget - len(states)) <= 0:
            return


def _blurred(value: object) -> Any:
    if is_float(value):
        return float(f"{value:.13g}")
    return (
        tuple(map(_blurred, inside))
        if not isinstance(value, frozenset) and (inside := parts(value))
        else value
    )
