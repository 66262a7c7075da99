"""Say what is wrong with the outcomes that are not states."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.lookalikes import identity_advice
from sdp_contracts.base.stop import HOW_TO_END, STOP
from sdp_contracts.base.types import Array, Indices, State, Weight
from sdp_contracts.base.values import holds, inherits, is_float, unhashable
from sdp_contracts.evaluating import UNANSWERED, Answers, Faults
from sdp_contracts.grids.ends import AN_ENDING, INTERPOLATE, ON_A_GRID
from sdp_contracts.model import Case, Model
from sdp_contracts.spaces import Space
from sdp_contracts.text.display import figure, show, stable_key

Odds = Callable[[], Array] | None
"""Gives the weight of each call of `transition`, if the monad has weights."""


def blame_strays(
    model: Model, faults: Faults, space: Space | None, answers: Answers, entries: Indices, odds: Odds
) -> None:
    """Record one fault for each call with a stray among these entries. Its likeliest stray is shown."""
    chance, batch = model.chance, answers.batch
    weights = odds() if odds else answers.weights
    calls = entries if chance.one_point_a_call else batch.rows.owner(entries)
    strays: dict[int, list[tuple[State, Weight, int]]] = {}
    outcomes = answers.coded().take(entries)
    for call, entry, outcome in zip(calls.tolist(), entries.tolist(), outcomes, strict=True):
        if outcome is not UNANSWERED:
            weight = None if weights is None else weights.item(entry)
            strays.setdefault(call, []).append((outcome, weight, entry))
    for found in strays.values():
        outcome, weight, entry = min(found, key=lambda stray: (-(stray[1] or 0), stable_key(stray[0])))
        case = chance.outcome.case(batch.arguments(chance.outcome, entry))
        explain = partial(_stray, model, space, case, outcome, weight)
        faults.add("stepSpec", chance.outcome, case, explain, elements=[outcome])


def _stray(model: Model, space: Space | None, case: Case, outcome: State, weight: Weight) -> Violation:
    monad, chance = model.monad, model.chance
    odds = f" ({monad.weight_name} {figure(weight, 6)})" if monad.has_weights else ""
    clause = f"is not in states({case['t'] + 1})" if space else "is not among the states that exploring found"
    advice = "Clamp the result, widen states(), or drop the control."
    namesake = space.namesake(outcome) if space else None
    is_continuous = (space and space.lattice) or holds(case.get("y"), is_float)
    if _is_a_lottery(outcome):
        clause = "is a lottery, where there must be one point"
        advice = f"Return the true point, and {INTERPOLATE}"
    elif isinstance(outcome, np.ndarray) and not outcome.ndim:
        clause = "is an array, so cannot be a state"
        advice = (
            "np.where gives one even for single numbers. Call .item() on it, or mark the method @vectorized."
        )
    elif unhashable(outcome):
        clause = "is not hashable, so cannot be a state"
        advice = (
            "Use a tuple, a frozenset or a frozen dataclass. For several outcomes, change the base class."
        )
    elif outcome is None or (outcome is STOP and space and space.lattice):
        advice = "Is a `return` missing on this path?" if outcome is None else "STOP is not a state."
        advice += f" {AN_ENDING}" if space and space.lattice else ""
    elif outcome is STOP:
        advice = HOW_TO_END
    elif hint := (not is_continuous and chance.misreading(case, outcome)) or namesake:
        advice = hint
    elif space and (objection := space.objection(outcome)):
        clause, advice = objection.clause, objection.advice
    elif inherits(outcome, "__eq__") and not hasattr(outcome, "_value_"):
        advice = identity_advice(outcome)
    elif space and (state := space.near_miss(outcome)):
        advice = f"It misses {state} by rounding. Count in whole units, or {ON_A_GRID}"
    elif holds(outcome, lambda part: is_float(part) and part % 1 > 0):
        advice = f"Clamp the result, or drop the control. For a continuous quantity, {ON_A_GRID}"
        advice += f" {AN_ENDING}" if space and any(isinstance(x, str) for x in space.specimens) else ""
    text = f"{chance.yields} {show(outcome)}{odds}, which {clause}."
    return chance.outcome.violation(case, text, advice, {"x_next": outcome})


def _is_a_lottery(outcome: object) -> bool:
    """Whether it has the form in which `Grid.lottery` answers."""
    match outcome:
        case list([(float(), float(p)), (float(), float(q))]):
            return abs(p + q - 1) < 1e-9
    return False
