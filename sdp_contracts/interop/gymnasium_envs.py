"""Gymnasium's tabular environments."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.rows import Rows
from sdp_contracts.interop.array_problem import ArrayProblem, Arrays, checked
from sdp_contracts.problem import StochasticProblem
from sdp_contracts.text.display import describe_error

Outcome = tuple[Any, int, float, bool]
"""Probability, next state, reward, and whether the episode ends."""


@stored
@dataclass(frozen=True)
class Arrival:
    """An environment's state, reached in a way that its number alone cannot tell.

    Either the episode has ended in a state that the table would let it leave, or one action reaches the
    state with two different rewards. Unless `terminated`, it behaves as `state` does.
    """

    state: int
    reward: float
    terminated: bool


@stored
class _Episodes(ArrayProblem):
    """A user's functions see only observations, and a policy is not asked once the episode has ended."""

    def _asking(self, policy: Callable[[int, Any], int]) -> Callable[[int, Any], int]:
        def asked(t: int, x: Any) -> int:
            if x.terminated if isinstance(x, Arrival) else x in self._arrays.resting:
                return self.controls(t, x)[0]
            return policy(t, x.state if isinstance(x, Arrival) else x)

        return asked

    def _valuing(self, value: Callable[[int, Any], Any]) -> Callable[[int, Any], Any]:
        def asked(t: int, x: Any) -> Any:
            if isinstance(x, Arrival):
                return 0 if x.terminated else value(t, x.state)
            return value(t, x)

        return asked


def from_gymnasium(
    env: Any, horizon: int, *, meas: Any = None, discount: Any = 1
) -> StochasticProblem[Any, int]:
    """A checked problem from a tabular environment. Wrappers, such as a time limit, are not applied.

    Args:
        env: An environment with a table in `env.unwrapped.P`, such as FrozenLake or Taxi.
        horizon: The number of steps.
        meas: The measure. By default, the expected value.
        discount: The factor for each step.

    Raises:
        IllPosedProblem: If the table breaks an obligation.
        MalformedProblem: If there is no table, or it is of the wrong form.
    """
    table = _table(env)
    resting = {
        x for x, actions in enumerate(table)
        if actions and all(row and all(o[1:3] == (x, 0) for o in row) for row in actions.values())
    }  # fmt: skip
    states: list[Any] = list(range(len(table)))
    numbers = {x: x for x in states}
    owners, controls, sizes, targets, weights, rewards = (list[Any]() for _ in range(6))
    for x in states:  # it grows as arrivals are met
        actions = table[x.state if isinstance(x, Arrival) else x]
        ended = isinstance(x, Arrival) and x.terminated
        for y, row in ({y: [(1, x, 0.0, False)] for y in actions or [0]} if ended else actions).items():
            first_reward: dict[Any, float] = {}
            for p, x_next, reward, terminated in row:
                ends = terminated and x_next not in resting
                if ends or first_reward.setdefault(x_next, reward) not in (reward,):
                    x_next = Arrival(x_next, reward, ends)
                if x_next not in numbers:
                    numbers[x_next] = len(states)
                    states.append(x_next)
                targets.append(numbers[x_next])
                weights.append(p)
                rewards.append(reward)
            owners.append(numbers[x])
            controls.append(y)
            sizes.append(len(row))
    pairs = np.array(owners, int), np.array(controls, int), Rows.of_sizes(sizes).bounds
    transitions = np.array(targets, int), np.array(weights, float), np.array(rewards, float)
    arrays = Arrays(tuple(states), len(table), *pairs, *transitions)
    arrays.resting = frozenset(resting)
    return checked(arrays, horizon, meas, discount, kind=_Episodes)


def _table(env: Any) -> list[dict[int, list[Any]]]:
    inner = getattr(env, "unwrapped", env)
    name, table = type(inner).__name__, getattr(inner, "P", None)
    if not isinstance(table, Mapping | list):
        raise MalformedProblem(
            f"{name} has no transition table (env.unwrapped.P), so its dynamics are unknown. "
            "Tabular environments such as FrozenLake, CliffWalking and Taxi have one."
        )
    if getattr(inner, "fickle_passenger", False):
        raise MalformedProblem(f"{name}'s table leaves out the fickle passenger. Set fickle_passenger=False.")
    result = []
    for x in range(len(table)):
        try:
            actions = table[x].items() if isinstance(table[x], Mapping) else enumerate(table[x])
            result.append({operator.index(y): _outcomes(row, len(table)) for y, row in actions})
        except (LookupError, TypeError, ValueError) as error:
            raise MalformedProblem(
                f"{name}.P[{x}] must map each action to a list of (probability, next state, reward, "
                f"terminated). {describe_error(error)}"
            ) from None
    return result


def _outcomes(row: Any, n: int) -> list[Outcome]:
    outcomes = [(float(p), operator.index(x), float(r), bool(done)) for p, x, r, done in row if p != 0]
    if strays := [x for _, x, _, _ in outcomes if not 0 <= x < n]:
        raise ValueError(f"the next state {strays[0]} is not one of 0 to {n - 1}")
    return outcomes
