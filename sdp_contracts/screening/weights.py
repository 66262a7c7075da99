"""Judge the probabilities or grades that `step` and `noise` give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sdp_contracts.base.types import Arguments, Weight
from sdp_contracts.base.values import number_array
from sdp_contracts.evaluating import Answers, Faults, blame_weights
from sdp_contracts.model import Model


def screen_weights(model: Model, faults: Faults, answers: Answers) -> Answers:
    """The possible outcomes of the valid rows, with their weights as an array. Other rows are recorded."""
    raw, rows = answers.weights, answers.batch.rows
    if isinstance(raw, list):
        kinds = set(map(type, raw))
        weights, broken = number_array(raw, kinds)
    else:
        kinds = {raw.dtype.type}
        weights = raw.astype(np.float64 if raw.dtype.kind == "f" else np.int64, copy=False)
        broken = np.flatnonzero(~np.isfinite(weights)).tolist()
    with np.errstate(invalid="ignore"):
        valid = model.monad.plainly_valid(weights, rows, kinds)
        possible = weights > 0
    valid[rows.owner(broken)] = False
    for row in np.flatnonzero(~valid).tolist():
        arguments = *answers.batch.leading, *answers.batch.cases.at(answers.batch.which.item(row))
        possible[rows[row]] &= judge_weights(model, faults, arguments, list(raw[rows[row]]))
    answers = replace(answers, weights=weights)
    return answers if possible.all() else answers.only(possible)


def judge_weights(model: Model, faults: Faults, arguments: Arguments, weights: Sequence[Weight]) -> bool:
    """Whether one row can be used. A postulate can excuse a sum that is off, but not nonsense."""
    if objection := model.monad.objection(weights):
        usable = "probSpec" in model.postulates and model.monad.excusable(weights)
        blame_weights(model, faults, arguments, objection, gap=not usable)
        return usable
    return True
