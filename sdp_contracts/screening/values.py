"""Judge the numbers and truth values among the answers: rewards, constraints and probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdp_contracts.base.columns import Records
from sdp_contracts.base.types import Arguments, Array, Mask, Values, Weight
from sdp_contracts.base.values import all_of, is_truth, number_array
from sdp_contracts.evaluating import UNANSWERED, Answers, Faults, blame_weights
from sdp_contracts.model import Callback, Model, hints
from sdp_contracts.screening.elements import blame_annotation
from sdp_contracts.spaces import Coded
from sdp_contracts.text.display import show


def screen_values(model: Model, faults: Faults, callback: Callback, answers: Answers) -> Values:
    """The answers as an array, with a fault for each that is not a finite value of the annotated type.

    The array has an entry for each call, or for each row if the answers are seen not to vary along rows.
    """
    batch, given = answers.batch, answers.values
    if not isinstance(given, Coded):
        if (values := _plainly_finite(given)) is not None:
            per_row = batch.frame.per_row(values)
            return batch.frame.flat(values) if per_row is None else per_row
        given = answers.coded()
    raw = given.pool.items
    if isinstance(raw, Records) and (values := _plainly_finite(raw.columns)) is not None:
        return values if given.codes is None else values[given.codes]
    kinds = set(map(type, raw))
    values, broken = model.objective.array(raw, kinds, is_reward=callback.role != "terminal")
    mistyped = _mistyped(callback, raw, kinds, set(broken))
    for entry in given.where(broken):
        if (value := given.item(entry)) is not UNANSWERED:
            words = partial(_not_a_value, model, value)
            faults.blame("rewardSpec", callback, batch.arguments(callback, entry), words, raw=value)
    for entry in given.where(mistyped):
        blame_annotation(faults, "rewardSpec", callback, batch.arguments(callback, entry), given.item(entry))
    return values if given.codes is None else values[given.codes]


def _plainly_finite(raw: Array | tuple[Any, ...]) -> Values | None:
    """An array of numbers in 64 bits. None if it is not one, or a number is not finite."""
    if isinstance(raw, tuple):
        return None
    if raw.dtype.kind != "f":
        return raw.astype(np.int64, copy=False)
    return raw.astype(np.float64, copy=False) if all_of(np.isfinite(raw)) else None


def _mistyped(callback: Callback, raw: Any, kinds: set[type], broken: set[int]) -> list[int]:
    """The places of the values that defy the annotation. typeguard is slow, so one of each type is tried."""
    found = []
    for kind in kinds if callback.annotation is not Any else ():
        places = (i for i, value in enumerate(raw) if type(value) is kind and i not in broken)
        if (first := next(places, None)) is not None and hints.mismatch(raw[first], callback.annotation):
            found += [first, *places]
    return found


def _not_a_value(model: Model, value: object) -> tuple[str, str]:
    advice = "Is a `return` missing on this path?" if value is None else model.objective.advice(value)
    return f"returned {show(value)}, which is not a finite value.", advice


def screen_truths(faults: Faults, callback: Callback, answers: Answers) -> Mask:
    """The answers as an array, with a fault and False for each that is not a truth value."""
    if isinstance(answers.values, np.ndarray) and answers.values.dtype == bool:
        return answers.batch.frame.flat(answers.values)
    given = answers.coded()
    raw = given.pool.items
    if not set(map(type, raw)) <= {bool, np.bool_}:
        for entry in given.where([i for i, a in enumerate(raw) if not is_truth(a) and a is not UNANSWERED]):
            words, arguments = partial(_no_truth, given.item(entry)), answers.batch.arguments(callback, entry)
            faults.blame("ctrlSpec", callback, arguments, words, raw=given.item(entry))
        raw = [is_truth(answer) and bool(answer) for answer in raw]
    return np.array(raw, bool)[given.numbers()]


def _no_truth(answer: object) -> tuple[str, str]:
    advice = "Return True if the control is open and False if not, as a comparison such as y <= x does."
    advice = "Is a `return` missing on this path?" if answer is None else advice
    return f"returned {show(answer)}, which is not a truth value.", advice


def screen_weights(model: Model, faults: Faults, answers: Answers) -> Answers:
    """The possible outcomes of the valid rows, with their weights as an array. Other rows are recorded."""
    raw, rows = answers.weights, answers.batch.rows
    if isinstance(raw, list):
        kinds = set(map(type, raw))
        weights, broken = number_array(raw, kinds)
    else:
        kinds = {raw.dtype.type}
        weights = raw.astype(np.float64 if raw.dtype.kind == "f" else np.int64, copy=False)
        broken = [] if all_of(finite := np.isfinite(weights)) else np.flatnonzero(~finite).tolist()
    with np.errstate(invalid="ignore"):
        valid = model.monad.plainly_valid(weights, rows, kinds)
        possible = weights > 0
    valid[rows.owner(broken)] = False
    for row in np.flatnonzero(~valid).tolist():
        arguments = *answers.batch.leading, *answers.batch.cases.at(answers.batch.which.item(row))
        possible[rows[row]] &= judge_weights(model, faults, arguments, list(raw[rows[row]]))
    answers = replace(answers, weights=weights)
    return answers if all_of(possible) else answers.only(possible)


def judge_weights(model: Model, faults: Faults, arguments: Arguments, weights: Sequence[Weight]) -> bool:
    """Whether one row can be used. A postulate can excuse a sum that is off, but not nonsense."""
    if objection := model.monad.objection(weights):
        usable = "probSpec" in model.postulates and model.monad.excusable(weights)
        blame_weights(model, faults, arguments, objection, gap=not usable)
        return usable
    return True
