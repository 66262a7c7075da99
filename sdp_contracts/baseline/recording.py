"""Make the record of a problem. Each part has a share of the file's 100 KB, and is cut to fit it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from sdp_contracts.auditing.accuracy import accuracy
from sdp_contracts.baseline.answers import Asked, asked
from sdp_contracts.baseline.keys import Keys, digest
from sdp_contracts.baseline.parameters import parameters
from sdp_contracts.baseline.record import BaselineRecord, Decision, Parameter, Reply, within
from sdp_contracts.baseline.results import Block, Place, Results
from sdp_contracts.baseline.scale import ROUNDING, SOLVER_ERROR, Amounts, Scale, unit_for
from sdp_contracts.baseline.texts import text_of
from sdp_contracts.search.subject import Subject, optimal
from sdp_contracts.solving.solution import Solution
from sdp_contracts.solving.solved import Solved
from sdp_contracts.text.display import stable_key

BLOCKS = 100
DECISIONS = 200
STARTS = 5
ROOM = {"named": 2_000, "starts": 3_000, "parameters": 10_000, "decisions": 26_000, "answers": 28_000}
"""Bytes. The sums take at most 30,000 more."""


def record_of(subject: Subject) -> BaselineRecord:
    solved = subject.once(optimal)
    named = [row.name for row in within(ROOM["named"], (Parameter(name, "") for name in _rivals(solved)))]
    results = Results(solved, Keys(named), math.ceil((subject.model.horizon + 1) / BLOCKS))
    scale = _scale(subject, results)
    steps, sample = [], list[tuple[int, Place]]()
    for block in results.blocks():
        steps.append(block.with_ties(block.sums(scale), scale))
        sample = sorted([*sample, *_lowest(block)])[:DECISIONS]
    decisions = sorted(within(ROOM["decisions"], (_decision(results, at) for _, at in sample)))
    settings = (Parameter(name, setting.value) for name, setting in parameters(subject.model).items())
    return BaselineRecord(
        subject.model.name[:80],
        results.span,
        *scale,
        named,
        start_points(results),
        within(ROOM["starts"], starts(results)),
        within(ROOM["parameters"], settings),
        steps,
        decisions,
        sorted(within(ROOM["answers"], _replies(results, decisions))),
    )


def _rivals(solved: Solved) -> list[str]:
    keys, tables = Keys(), solved.domain.tables
    for pool in {*tables.spaces, *(step.choices.controls.pool for step in tables.distinct())}:
        keys.of_pool(pool)
    return sorted(keys.rivals)


def _scale(subject: Subject, results: Results) -> Scale:
    """Values that cancel to nothing are no guide to the unit, so what the policy pays has a say too."""
    values, pays = defaultdict[int, list[float]](list), list[float]()
    for block in results.blocks():
        for part, size in block.amounts.typical().items():
            values[part].append(size)
        if not subject.objective.algebra and block.first < subject.model.horizon:
            pays += _paid(results.solved, block.first).typical().values()
    units = [unit_for(values[part]) for part in range(max(values, default=0) + 1)]
    if pays:
        units[0] = max(units[0], unit_for(pays)) if values[0] else unit_for(pays)
    if not (
        subject.tables.has_intervals or any(part.once(accuracy).inexact for part in subject.by_measure())
    ):
        return Scale(ROUNDING, units)
    declared = max(objective.meas.tolerance for objective in subject.objective.by_measure)
    return Scale(SOLVER_ERROR, [max(unit, declared / SOLVER_ERROR) for unit in units])


def _paid(solved: Solved, t: int) -> Amounts:
    """For each decision at step t, the mean size of the rewards after it. On an interval, all rewards."""
    step = solved.domain.tables.steps[t]
    if step.choices.lines:  # what a search finds may be nothing but its error
        return Amounts(np.concatenate(step.pays))
    after = solved.plan.steps[t].after(solved.plan.picks[t].pairs[solved.domain.deciding(t)])
    odds = 1 / after.rows.spread(after.rows.sizes) if after.weights is None else after.weights.astype(float)
    return Amounts(after.rows.reduce(np.add, odds * abs(Amounts(after.rewards).floats()), 0))


def _lowest(block: Block) -> list[tuple[int, Place]]:
    """The sample is the states with the lowest keys, so it stays the same while they do."""
    horizon = block.results.solved.model.horizon
    entries = np.flatnonzero((block.ts < horizon) & (True if block.twins is None else block.twins == 1))
    lowest = entries[block.ids[entries].argsort()[:DECISIONS]]
    return [(block.ids.item(entry), block.place(entry)) for entry in lowest.tolist()]


def _decision(results: Results, at: Place) -> Decision:
    _, domain, plan = results.solved
    pairs = results.choices(at.t, np.array([at.state]))
    y, span = plan.steps[at.t].choices.control(pairs.item(0)), results.span_at(at)
    return Decision(
        at.t,
        text_of(results.state(at)),
        text_of(y),
        text_of(plan.values[at.t].item(at.state)),
        f"{results.keys.of_pool(domain.tables.spaces[at.t]).item(at.state):016x}",
        f"{results.control_keys(at.t, pairs).item(0):016x}",
        repr(span.number_of(y)) if span else "",
    )


def start_points(results: Results) -> str:
    return digest(np.unique(results.keys.of(results.solved.declared_points())))


def starts(results: Results, most: int = STARTS) -> list[Decision]:
    """The smallest initial states or points, with their values. Their controls are left out."""
    solution, points = Solution[Any, Any](*results.solved), results.solved.declared_points()
    xs = sorted(points, key=stable_key)[:most] or [
        results.state(Place(0, i)) for i in results.first_states(most)
    ]
    by_key = dict[int, Any]()
    for x, key in zip(xs, results.keys.of(xs).tolist(), strict=True):
        by_key.setdefault(key, x)
    return [
        Decision(0, text_of(x), "", text_of(solution.value(0, x)), f"{key:016x}", "0" * 16)
        for key, x in by_key.items()
    ]


def _replies(results: Results, decisions: list[Decision]) -> Iterator[Reply]:
    """One from each member in turn, so that none crowds out the others."""
    by_member = [_in_turn(cases) for _, cases in sorted(asked(results, decisions).items())]
    return (one.reply() for one in chain.from_iterable(zip_longest(*by_member)) if one)


def _in_turn(cases: dict[str, Asked]) -> list[Asked]:
    """The few smallest, and then at random by their keys. One that repeats another at a new t comes last."""
    smallest = nsmallest(4, cases, key=lambda key: stable_key(cases[key].call.arguments))
    distinct = {text_of(cases[key].call.arguments[1:]): key for key in sorted(cases)}
    return [cases[key] for key in dict.fromkeys([*smallest, *sorted(distinct.values()), *sorted(cases)])]
