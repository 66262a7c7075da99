"""The distribution of the total reward or cost under a plan."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from sdp_contracts.base.errors import TooManyTrajectories
from sdp_contracts.base.options import CURRENT
from sdp_contracts.base.precision import sum_slack
from sdp_contracts.base.types import Structure, Value, Values, X, Y
from sdp_contracts.solving.futures import Futures
from sdp_contracts.solving.moves import Move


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
