"""Judge the structures that `step` and `noise` return, and their weights."""

from __future__ import annotations

import traceback
from collections.abc import Sequence

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE
from sdp_contracts.base.types import Arguments, Weight
from sdp_contracts.base.values import number_array
from sdp_contracts.evaluating.batch import Batch
from sdp_contracts.evaluating.faults import Faults
from sdp_contracts.introspection.source import is_ours
from sdp_contracts.model import Model
from sdp_contracts.monads.full import InvalidWeights
from sdp_contracts.monads.weighted import BareDistribution
from sdp_contracts.screening.elements import advice_on_ending
from sdp_contracts.screening.values import UNANSWERED
from sdp_contracts.text.display import describe_error, show


def screen_weights(model: Model, faults: Faults, batch: Batch) -> None:
    """Record each invalid row, and keep only the possible outcomes of the others."""
    monad, raw, rows = model.monad, batch.weights, batch.rows
    if isinstance(raw, list):
        kinds = set(map(type, raw))
        weights, broken = number_array(raw, kinds)
    else:
        kinds, weights = (
            {raw.dtype.type},
            raw.astype(np.float64 if raw.dtype.kind == "f" else np.int64, copy=False),
        )
        broken = np.flatnonzero(~np.isfinite(weights)).tolist()
    with np.errstate(invalid="ignore"):
        valid, possible = monad.plainly_valid(weights, rows, kinds), weights > 0
    valid[rows.owner(broken)] = False
    for row in np.flatnonzero(~valid).tolist():
        possible[rows[row]] &= judge_weights(model, faults, batch.case_arguments(row), list(raw[rows[row]]))
    batch.weights = weights
    if not possible.all():
        batch.keep(possible)


def judge_weights(model: Model, faults: Faults, arguments: Arguments, weights: Sequence[Weight]) -> bool:
    """Whether one row can be used. A postulate can excuse a sum that is off, but not nonsense."""
    if objection := model.monad.objection(weights):
        usable = "probSpec" in model.postulates and model.monad.excusable(weights)
        _blame_weights(model, faults, arguments, objection, gap=not usable)
        return usable
    return True


def _blame_weights(
    model: Model, faults: Faults, arguments: Arguments, objection: InvalidWeights, gap: bool
) -> None:
    text = f"is invalid: {objection}.\n{model.monad.advice} {objection.advice}".rstrip()
    seen = {"weights": objection.weights, "are_grades": objection.are_grades}
    faults.blame("probSpec", model.chance.draw, arguments, lambda: text, gap=gap, **seen)


def blame_structure(
    model: Model, faults: Faults, arguments: Arguments, raw: object, error: Exception
) -> None:
    """Record that `step` or `noise` raised, or that its answer `raw` could not be read."""
    monad, draw, expects = model.monad, model.chance.draw, model.chance.expects

    def text() -> str:
        if isinstance(error, BareDistribution):
            return "returned a SciPy distribution.\nMake it finite with SimpleProb.from_scipy(...)."
        if advice := advice_on_ending(raw):
            return f"returned {show(raw)}.\n{advice}"
        return f"returned {show(raw)}, which cannot be read ({describe_error(error)}).\nReturn {expects}."

    if isinstance(error, InvalidWeights):
        _blame_weights(model, faults, arguments, error, gap=True)
    elif raw is UNANSWERED or isinstance(error, TOO_LARGE) or (monad.is_flat and not _raised_by_us(error)):
        faults.blame_crash(draw, arguments, error)
    else:
        faults.blame("stepSpec", draw, arguments, text, is_readable=False)


def _raised_by_us(error: Exception) -> bool:
    """As opposed to by the body of a generator that we were reading."""
    return all(is_ours(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
