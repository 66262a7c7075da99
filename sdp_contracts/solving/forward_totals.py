"""The distribution of the total for probabilities and values that are machine numbers, on arrays.

It runs forwards, with a row for each state and each total so far.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.options import CURRENT
from sdp_contracts.base.precision import sum_slack
from sdp_contracts.base.types import Array, Indices, Value
from sdp_contracts.model import Model
from sdp_contracts.monads import SimpleProb, stochastic
from sdp_contracts.solving.totals import to_13_digits
from sdp_contracts.steps import Tables, Transitions


class _Sums(NamedTuple):
    states: Indices
    totals: Array
    chances: Array
    magnitudes: Array
    """The sum of the terms' absolute values, which bounds a total's rounding."""

    def take(self, rows: Array) -> _Sums:
        return _Sums(*(column[rows] for column in self))

    def plus(self, states: Indices, terms: Array, chances: Array | float = 1.0) -> _Sums:
        return _Sums(states, self.totals + terms, self.chances * chances, self.magnitudes + abs(terms))


def _applies(model: Model, tables: Tables) -> bool:
    """Whether nothing is exact that arrays would round, or wrap round."""
    has_chances = model.monad.is_shipped and model.monad.weights_add_up
    in_floats = model.objective.adds_in(tables.kinds) is float and {float} <= tables.kinds <= {int, float}
    if not (has_chances and in_floats and tables.largest * (model.horizon + 1) < 2**53):
        return False
    return all(factor == 1 or (type(factor) is float and factor < 1) for factor in model.objective.discounts)


def forward_totals(
    model: Model, tables: Tables, choices: Sequence[Array], start: int
) -> SimpleProb[Any] | None:
    """The totals in the problem's own sign. None if this way does not apply, or goes over the limit."""
    if not _applies(model, tables):
        return None
    going, ended = _Sums(np.array([start]), np.array([0]), np.ones(1), np.zeros(1)), list[_Sums]()
    factor = model.objective.worth_at_the_start
    room = 5 * CURRENT.get().max_trajectories
    work = 20 * room
    for t, step in enumerate(tables.steps):
        if len(final_values := step.choices.split(going.states)[2]):
            ends = step.choices.ends(going.states)
            ending, going = going.take(ends), going.take(~ends)
            ended.append(ending.plus(0 * ending.states, factor(t) * _numbers(final_values)))
        after = step.after(pairs := choices[t][going.states])
        if after.rows.total > room or (work := work - after.rows.total) < 0:
            return None
        going = _merged(_stepped(going, step.paid(pairs), after, factor(t)), model.horizon)
    ended.append(
        going.plus(0 * going.states, factor(model.horizon) * _numbers(tables.terminal[going.states]))
    )
    whole = _merged(_Sums(*map(np.concatenate, zip(*ended, strict=True))), model.horizon)
    found: SimpleProb[Any] = stochastic.build(
        list(map(to_13_digits, whole.totals.tolist())), whole.chances.tolist()
    )
    return found


def _stepped(sums: _Sums, paid: Array | None, after: Transitions, factor: Value) -> _Sums:
    if paid is not None:
        sums = sums.plus(sums.states, factor * _numbers(paid))
    assert after.weights is not None
    spread = _Sums(*map(after.rows.spread, sums))
    return spread.plus(after.landing.target, factor * _numbers(after.rewards), after.weights.astype(float))


def _numbers(array: Array) -> Array:
    return np.array(array.tolist()) if array.dtype == object else array


def _merged(sums: _Sums, terms: int) -> _Sums:
    """One row for each state and total. A total stands for its roundings, and zero for its own."""
    if not len(sums.states):
        return sums
    unit = sum_slack(1, terms) if sums.totals.dtype.kind == "f" else 0
    sums = sums._replace(totals=np.where(abs(sums.totals) <= unit * sums.magnitudes, 0, sums.totals))
    states, totals, chances, magnitudes = sums.take(np.lexsort((sums.totals, sums.states)))
    apart = np.diff(totals) > unit * np.maximum(magnitudes[:-1], magnitudes[1:])
    first = np.flatnonzero(np.append(True, apart | (np.diff(states) != 0)))
    return _Sums(
        states[first], totals[first], np.add.reduceat(chances, first), np.maximum.reduceat(magnitudes, first)
    )
