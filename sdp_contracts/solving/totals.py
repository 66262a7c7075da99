"""The distribution of the total reward or cost under a plan.

`totals` works backwards, for any monad and values. `forward_totals` is far quicker, for probabilities and
values that are machine numbers. It has a row for each state and each total so far.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from sdp_contracts.base.errors import TooManyTrajectories
from sdp_contracts.base.options import CURRENT
from sdp_contracts.base.rounding import sum_slack
from sdp_contracts.base.types import Array, Indices, Structure, Value, Values, X, Y
from sdp_contracts.model import Model
from sdp_contracts.monads import stochastic
from sdp_contracts.solving.choosing.picks import Mixtures
from sdp_contracts.solving.futures import Futures
from sdp_contracts.solving.moves import Move
from sdp_contracts.solving.plans import Plan
from sdp_contracts.steps import Tables, Transitions


class _Totals(NamedTuple):
    structure: Structure
    size: int
    magnitudes: dict[Value, float]
    """For each float total, the sum of its terms' absolute values, which bounds its rounding."""


def totals(futures: Futures[X, Y]) -> Structure:
    """The structure of totals, in the problem's own sign. Totals that differ only by rounding are one."""
    model, monad = futures.model, futures.monad
    compact, budget = monad.compact, 5 * CURRENT.get().max_trajectories
    rounds = model.objective.adds_in(futures.tables.kinds) is float

    def require_room(needed: int) -> None:
        if needed > budget:
            raise TooManyTrajectories(
                f"Listing the total {model.objective.words.reward} takes too many partial sums, "
                "over all states and steps. Use sample_trajectories, best_trajectory or worst_trajectory "
                "instead, or raise the limit with options(max_trajectories=...)."
            )

    def join(t: int, move: Move, later: Values) -> _Totals:
        nonlocal budget
        objective = model.objective.at(t)

        def plus(reward: Value, rest: Value) -> Value:
            return move.paying(objective, objective.plus(reward, rest))

        following = {i: (move.rewards.item(i), later[move.targets[i]]) for i in move.outcomes.tolist()}
        require_room(needed := sum(rest.size for _, rest in following.values()))
        budget -= needed
        magnitudes = _largest(
            (plus(reward, total), objective.plus(abs(reward) + abs(move.paid or 0), magnitude))
            for reward, rest in following.values()
            for total, magnitude in rest.magnitudes.items()
        )
        merged = _merged(magnitudes, model.horizon)

        def add(reward: Value, rest: Value) -> Value:
            return merged[plus(reward, rest)] if rounds else plus(reward, rest)

        structure = compact(
            monad.bind(
                move.structure, lambda i: monad.fmap(partial(add, following[i][0]), following[i][1].structure)
            )
        )
        size = len(list(monad.support(structure)))
        return _Totals(structure, size, _largest((merged[total], magnitudes[total]) for total in merged))

    require_room(sum(len(move.next_states) for moves in futures.moves for move in moves.values()))
    found = futures.fold(
        lambda worth: _Totals(monad.ret(worth), 1, {worth: abs(worth)} if rounds else {}), join
    )
    return compact(monad.fmap(to_13_digits, found.structure)) if rounds else found.structure


def _largest(pairs: Iterable[tuple[Value, float]]) -> dict[Value, float]:
    """Each total, with the largest of its magnitudes."""
    return dict(sorted(pairs, key=itemgetter(1)))


def _merged(magnitudes: dict[Value, float], terms: int) -> dict[Value, Value]:
    """Each total, with the one that stands for it: zero, or the lowest that it could be a rounding of."""
    result, leader = {}, None
    for total in sorted(magnitudes):
        slack = sum_slack(magnitudes[total], terms)
        if abs(total) <= slack:
            leader = total - total
        elif leader is None or total - leader > slack:
            leader = total
        result[total] = leader
    return result


def to_13_digits(total: Value) -> Value:
    return float(f"{total:.13g}") if type(total) is float else total


class _Sums(NamedTuple):
    states: Indices
    totals: Array
    chances: Array
    magnitudes: Array
    """The sum of the terms' absolute values, which bounds a total's rounding."""

    def take(self, rows: Array) -> _Sums:
        return _Sums(*(column[rows] for column in self))

    def mixed(self, mixtures: Mixtures) -> _Sums:
        """A row for each pair that a row's state may pick."""
        spread = _Sums(*map(mixtures.spread, self))
        return spread._replace(chances=mixtures.shared_out(self.chances).astype(np.float64, copy=False))

    def plus(self, states: Indices, terms: Array, chances: Array | float = 1.0) -> _Sums:
        return _Sums(states, self.totals + terms, self.chances * chances, self.magnitudes + abs(terms))


def _applies(model: Model, tables: Tables) -> bool:
    """Whether nothing is exact that arrays would round, or wrap round."""
    has_chances = model.monad.is_shipped and model.monad.weights_add_up
    in_floats = model.objective.adds_in(tables.kinds) is float and {float} <= tables.kinds <= {int, float}
    if not (has_chances and in_floats and tables.largest * (model.horizon + 1) < 2**53):
        return False
    return all(factor == 1 or (type(factor) is float and factor < 1) for factor in model.objective.discounts)


def forward_totals(model: Model, tables: Tables, plan: Plan, start: int) -> Structure | None:
    """The totals in the problem's own sign. None if this way does not apply, or goes over the limit."""
    if not _applies(model, tables):
        return None
    going, ended = _Sums(np.array([start]), np.array([0]), np.ones(1), np.zeros(1)), list[_Sums]()
    factor = model.objective.worth_at_the_start
    room = 5 * CURRENT.get().max_trajectories
    work = 20 * room
    for t, (step, picks) in enumerate(zip(plan.steps, plan.picks, strict=True)):
        if len(final_values := step.choices.split(going.states)[2]):
            ends = step.choices.ends(going.states)
            ending, going = going.take(ends), going.take(~ends)
            ended.append(ending.plus(0 * ending.states, factor(t) * _numbers(final_values)))
        mixtures = picks.mixtures(going.states)
        after, going = step.after(pairs := mixtures.pairs), going.mixed(mixtures)
        if after.rows.total > room or (work := work - after.rows.total) < 0:
            return None
        going = _merged_rows(_stepped(going, step.paid(pairs), after, factor(t)), model.horizon)
    final_values = _numbers(tables.terminal[going.states])
    ended.append(going.plus(0 * going.states, factor(model.horizon) * final_values))
    whole = _merged_rows(_Sums(*map(np.concatenate, zip(*ended, strict=True))), model.horizon)
    return stochastic.build(list(map(to_13_digits, whole.totals.tolist())), whole.chances.tolist())


def _stepped(sums: _Sums, paid: Array | None, after: Transitions, factor: Value) -> _Sums:
    if paid is not None:
        sums = sums.plus(sums.states, factor * _numbers(paid))
    assert after.weights is not None
    spread = _Sums(*map(after.rows.spread, sums))
    return spread.plus(after.landing.target, factor * _numbers(after.rewards), after.weights.astype(float))


def _numbers(array: Array) -> Array:
    return np.array(array.tolist()) if array.dtype == object else array


def _merged_rows(sums: _Sums, terms: int) -> _Sums:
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
