"""The unchecked ways to solve a problem from the same callbacks. Each returns the values at step 0."""

import warnings
from typing import Any

from quantecon.markov import DiscreteDP, backward_induction
from scipy import sparse

from sdp_contracts import DeterministicProblem


def dictionary_loop(p: Any, steps: int) -> list[float]:
    controls, step, reward = p.controls, p.step, p.reward
    value = dict.fromkeys(p.states(steps), 0.0)
    for t in reversed(range(steps)):
        if isinstance(p, DeterministicProblem):
            value = {
                x: max(reward(t, x, y, z := step(t, x, y)) + value[z] for y in controls(t, x))
                for x in p.states(t)
            }
        else:
            value = {
                x: max(
                    sum(q * (reward(t, x, y, z) + value[z]) for z, q in step(t, x, y)) for y in controls(t, x)
                )
                for x in p.states(t)
            }
    return list(value.values())


def through_quantecon(p: Any) -> Any:
    xs, ys, rewards, targets, weights, bounds = [], [], [], [], [], [0]
    step, reward = p.step, p.reward
    for x in p.states(0):
        for y in p.controls(0, x):
            mean = 0.0
            for z, q in step(0, x, y):
                targets.append(z)
                weights.append(q)
                mean += q * reward(0, x, y, z)
            xs.append(x)
            ys.append(y)
            rewards.append(mean)
            bounds.append(len(targets))
    matrix = sparse.csr_matrix((weights, targets, bounds), (len(xs), len(p.states(0))))
    with warnings.catch_warnings(action="ignore"):  # that a discount of 1 suits finite horizons only
        return backward_induction(DiscreteDP(rewards, matrix, 1, xs, ys), p.horizon)[0][0]
