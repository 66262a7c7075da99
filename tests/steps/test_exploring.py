"""States that are found in many batches are numbered once, however each batch comes."""

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, solve, vectorized
from tests.support import ladder


def move(t, x, y):
    return (7 * x + 1000 * y + t) % 5003


def by_hand(horizon):
    """The states of each step, and the values of the first."""
    layers = [set(range(2000))]
    for t in range(horizon):
        layers.append({move(t, x, y) for x in layers[t] for y in range(3)})
    values = dict.fromkeys(layers[-1], 0)
    for t in reversed(range(horizon)):
        values = {x: max(move(t, x, y) % 11 + values[move(t, x, y)] for y in range(3)) for x in layers[t]}
    return layers, values


def on_arrays(self, t, x, y):
    return move(t, x, y)


def objects_later(self, t, x, y):
    """Later batches answer with Python's own integers, and so are asked one case at a time."""
    return move(t, x, y).astype(object) if np.ndim(x) and np.min(x) > 500 else move(t, x, y)


@pytest.mark.parametrize("step", [on_arrays, objects_later])
def test_batches_that_find_the_same_states(step):
    make = ladder(
        DeterministicProblem,
        states=...,
        initial_states=lambda self: range(2000),
        controls=lambda self, t, x: range(3),
        step=vectorized(step),
        reward=vectorized(lambda self, t, x, y, x_next: x_next % 11),
    )
    solution, (layers, values) = solve(make()), by_hand(3)
    assert [sorted(solution.states(t)) for t in range(4)] == list(map(sorted, layers))
    assert {x: solution.value(0, x) for x in values} == values
