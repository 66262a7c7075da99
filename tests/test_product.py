"""`Grid.product`."""

import itertools
import pickle
import tracemalloc
from typing import NamedTuple

import numpy as np
import pytest

from sdp_contracts import STOP, DeterministicProblem, Grid, LimitExceeded, check, solve, vectorized
from tests.support import Buy, Sell, ladder, refusal


class Lake(NamedTuple):
    storage: float
    sky: str


def test_it_is_the_sequence_that_itertools_lists():
    axes = Grid([1, 0]), range(3), ["dry", None], np.array([2, 5])
    product, listed = (
        Grid.product(*axes),
        list(itertools.product([0.0, 1.0], range(3), ["dry", None], [2, 5])),
    )
    assert list(product) == [product[i] for i in range(len(product))] == listed
    assert [type(field) for field in product[0]] == [float, int, str, int]
    assert (product[-1], list(product[3:9:2]), list(reversed(product))) == (
        listed[-1],
        listed[3:9:2],
        listed[::-1],
    )
    assert [product.index(item) for item in listed] == list(range(24)) and (0.5, 0, "dry", 2) not in product
    assert product == pickle.loads(pickle.dumps(product)) != Grid.product(*axes[:3], [2.0, 5.0])
    for beyond in (24, -25):
        with pytest.raises(IndexError):
            product[beyond]


def test_it_makes_named_tuples_and_drops_repeats():
    assert list(Grid.product([1, 1], ["dry"], into=Lake)) == [Lake(1, "dry")]
    assert type(Grid.product([1], ["dry"], into=Lake)[0]) is Lake


@pytest.mark.parametrize(
    ("axes", "into", "error", "words"),
    [
        ((), None, ValueError, "one or more axes"),
        (([1], []), None, ValueError, "axis 1 of Grid.product is empty"),
        ((range(0), ["dry"]), Lake, ValueError, "axis storage of Grid.product is empty"),
        (([1], 5), None, TypeError, "axis 1 .* must be a Grid or a sequence"),
        (([[1]],), None, TypeError, "hashable"),
        ((np.array([np.nan]),), None, ValueError, "holds nan"),
        (([Buy(1), Sell(1)],), None, ValueError, "Python holds equal"),
        (([1],), Lake, ValueError, r"2 fields \(storage, sky\), but the product has 1 axis"),
        (([1],), dict, TypeError, "named tuple class"),
    ],
)
def test_what_makes_no_product_is_refused(axes, into, error, words):
    with pytest.raises(error, match=words):
        Grid.product(*axes, into=into)


@pytest.mark.parametrize(
    "members",
    [
        {"states": lambda self, t: Grid.product(*[range(1000)] * 9)},
        {"controls": lambda self, t, x: Grid.product(range(10**30), [0, 1])},
        {
            "states": lambda self, t: range(10**4),
            "controls": lambda self, t, x: Grid.product(*[range(100)] * 3),
        },
        {"states": lambda self, t: Grid.product(*[range(2000)] * 2), "horizon": 1000},
    ],
)
def test_one_that_is_too_large_is_refused_without_being_listed(members):
    tracemalloc.start()
    try:
        with pytest.raises(LimitExceeded):
            ladder(**members)()
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("decorate", [lambda f: f, vectorized])
@pytest.mark.parametrize(
    "controls",
    [
        lambda make: lambda self, t, x: make(range(2), [0.5, 1.0]),
        lambda make: lambda self, t, x: make(range(2), [0.5, 1.0]) if x[0] else STOP,
        lambda make: lambda self, t, x: make(range(x[0] + 1), [0.5, x[1] + 1.0]),
        lambda make: lambda self, t, x: make(range(x[0] + 1), [0.5, x[1] + 1]),
    ],
)
def test_a_problem_on_products_is_the_problem_on_their_lists(decorate, controls):
    def problem(make):
        return ladder(
            DeterministicProblem[tuple, tuple],
            states=lambda self, t: make(range(3), [0, 2]),
            initial_states=lambda self: [(1, 2), (2, 0)],
            controls=controls(make),
            step=decorate(lambda self, t, x, y: ((x[0] + y[0]) % 3, 2 - x[1])),
            reward=decorate(lambda self, t, x, y, z: y[1] * (z[0] - x[1] + t)),
        )()

    ours, listed = problem(Grid.product), problem(lambda *axes: list(itertools.product(*axes)))
    assert (
        repr(solve(ours).to_records()) == repr(solve(listed).to_records()) and check(ours, profile="quick").ok
    )


def test_its_items_are_held_to_the_declared_type():
    make = ladder(
        DeterministicProblem[Lake, int], states=lambda self, t: Grid.product([0.5], ["dry", 3], into=Lake)
    )
    failure = check(make).failures[0]
    assert failure.law == "stateSpec" and "Lake(storage=0.5, sky=3)" in failure.message


def test_an_outcome_must_be_in_it():
    members = {"states": lambda self, t: Grid.product([0], [0, 1]), "reward": lambda self, t, x, y, z: 0}
    failure = refusal(
        ladder(DeterministicProblem, step=vectorized(lambda self, t, x, y: (y, x[1])), **members)
    )
    assert failure.witness["x_next"] == (1, 0)
