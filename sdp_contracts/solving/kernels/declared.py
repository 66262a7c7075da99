"""The kernel for a measure of the user's with `matrix=`. vectorSpec holds that to the plain function."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable

import numpy as np

from sdp_contracts.base.errors import TOO_LARGE, Violation
from sdp_contracts.base.rounding import roughly_equal
from sdp_contracts.base.types import Array, Indices, Values
from sdp_contracts.introspection.source import defined_at, raised_at
from sdp_contracts.measures.base import has_own_matrix, matrix_form
from sdp_contracts.model import Case, Objective
from sdp_contracts.solving.kernels.part import PartKernel
from sdp_contracts.solving.kernels.plain import Task
from sdp_contracts.text.display import call, describe_error, figure, show

SMALL = 3_000
"""Transitions in all steps. In a problem with no more, every row is compared."""
ROW_BY_ROW = (
    "It must take the plain function's parameters and defaults, and give one number for each row from that "
    "row alone, as a sum with axis=1 does.\nA row is unsorted, may hold a value twice, and may be padded "
    "with one of its values at probability 0."
)


class DeclaredKernel(PartKernel):
    """The user's code sees only rows that the plain function would have been handed."""

    @classmethod
    def applies(cls, task: Task) -> bool:
        return task.in_floats and has_own_matrix(task.meas)

    def measure_rows(self, t: int, zs: Indices, values: Values, weights: Array) -> Values:
        model, rows = self.model, range(len(zs))
        is_small = self.step.size * model.horizon <= SMALL
        tried = rows if is_small else random.Random(t).sample(rows, min(len(rows), 2))

        def origin(row: int) -> Case:
            return model.chance.draw.case((t, *self.step.zs.at(zs.item(row))))

        if not np.isfinite(values).all():
            raise OverflowError
        is_trusted = "vectorSpec" in model.postulates
        return by_matrix(model.objective.at(t), values, weights, None if is_trusted else tried, origin)


def by_matrix(
    objective: Objective, values: Values, weights: Array, tried: Iterable[int] | None,
    origin: Callable[[int], Case] = lambda _: {},
) -> Values:  # fmt: skip
    """The measure of each row. Those `tried` and the extremes are compared with the plain function.

    A row that the plain function cannot handle either is left to measSpec.
    """
    meas, monad, matrix = objective.meas, objective.monad, matrix_form(objective.meas)
    assert matrix
    weights = weights if monad.has_weights else weights / weights.sum(axis=1, keepdims=True)

    def alone(row: int) -> tuple[object, float]:
        is_there = weights[row] > 0
        structure = monad.build(values[row, is_there].tolist(), weights[row, is_there].tolist())
        return structure, objective.measure(structure, lambda: origin(row))

    def blame(row: int, trouble: str, together: object = None, error: Exception | None = None) -> Violation:
        (structure, plain), case = alone(row), origin(row)
        text = f"{meas.name}({show(structure)}) is {figure(plain, 12)}, but its matrix form {trouble}"
        text += f"\nThe problem hands it these values after {call(objective.drawn_by, case)}." * bool(case)
        rows = {"values": values[row].tolist(), "probs": weights[row].tolist()}
        place = (error and raised_at(error, "matrix")) or defined_at(meas.matrix or meas, "matrix")
        return Violation(text, {**case, **rows}, place, "vectorSpec", ROW_BY_ROW, evidence=(plain, together))

    if meas.domain and not meas.domain[0] <= values.min() <= values.max() <= meas.domain[1]:
        alone(int(((values < meas.domain[0]) | (values > meas.domain[1])).any(axis=1).argmax()))
    try:
        with np.errstate(all="ignore"):
            scores = np.asarray(matrix(values.copy(), weights.copy()), np.float64)
    except TOO_LARGE:
        raise
    except Exception as error:
        for row in range(len(values)):
            alone(row)
        raise blame(0, f"raised {describe_error(error)}", error=error) from None
    if scores.shape != (len(values),):
        raise blame(0, f"returned an array of shape {scores.shape} for values of shape {values.shape}.")
    suspects = np.flatnonzero(~np.isfinite(scores))[:1].tolist()
    extremes = (int(pick(line)) for line in (scores, weights[:, 0]) for pick in (np.argmin, np.argmax))
    for row in suspects if tried is None else dict.fromkeys([*suspects, *tried, *extremes]):
        (_, plain), score = alone(row), scores.item(row)
        allowed = meas.tolerance + 1e-9 * float(abs(values[row]).max())
        if not (roughly_equal(plain, score) or abs(plain - score) <= allowed):
            row_is = f"values {show(values[row].tolist())} and probs {show(weights[row].tolist())}"
            raise blame(row, f"gives {figure(score, 12)} for the row with {row_is}.", score)
    return scores
