"""Section 6.1: tabulationLemma, for every kernel and for every way of reusing a callback's answers."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import Solution, StochasticProblem, measures, monads, solve
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.model.reading import read
from sdp_contracts.solving.kernels.compiled import BLOCK
from sdp_contracts.solving.kernels.fused import MeanKernel, TailKernel
from sdp_contracts.solving.kernels.matrix import MatrixKernel, SparseKernel
from sdp_contracts.solving.plans import induct
from sdp_contracts.testing import problems
from tests.support import forcing

KERNELS = [
    (MatrixKernel, None, None),
    (MatrixKernel, monads.stochastic, measures.entropic(0.7)),
    (SparseKernel, monads.stochastic, measures.expected_value),
    (MeanKernel, monads.stochastic, measures.expected_value),
    (TailKernel, monads.stochastic, measures.cvar(0.3)),
]


def assert_equals_the_literal_solver(p, kernel=None):
    model, domain = read(p), require_valid(p).domain
    with forcing(kernel or MatrixKernel):
        plan = induct(model, domain)
    if kernel not in (None, MatrixKernel):
        # An infinity from a kernel sends the solver down its slow path, which would hide the fault.
        assert all(values.dtype != object for values in plan.values)
    fast, literal = Solution(model, domain, plan), solve(p, "reference")
    for t in range(p.horizon):
        for x in literal.states(t):
            assert fast.value(t, x) == pytest.approx(literal.value(t, x), abs=1e-9)
            assert literal.control_values(t, x)[fast.control(t, x)] == pytest.approx(
                fast.value(t, x), abs=1e-9
            )


@pytest.mark.parametrize(("kernel", "monad", "meas"), KERNELS, ids=[row[0].__name__ for row in KERNELS])
@given(data=st.data())
def test_tabulationLemma(kernel, monad, meas, data):
    p = data.draw(problems(monad, meas=meas, exact=False, max_states=5, max_controls=3))
    assert_equals_the_literal_solver(p, kernel)


@pytest.mark.parametrize(("kernel", "meas"), [(k, m or measures.cvar(0.3)) for k, _, m in KERNELS])
def test_tabulationLemma_across_threads_slabs_and_wide_rows(kernel, meas, monkeypatch):
    monkeypatch.setattr("sdp_contracts.solving.kernels.fused.PER_THREAD", 10)
    monkeypatch.setattr("sdp_contracts.solving.kernels.matrix.SLAB", 7)
    monkeypatch.setattr("sdp_contracts.base.rows.SLAB", 300)

    class Wide(StochasticProblem):
        horizon, discount = 3, 0.9

        def states(self, t):
            return range(7)

        def controls(self, t, x):
            return range(x % 3 + 1)

        def step(self, t, x, y):
            n = (200, 3, 200)[y]
            return [((x + i * i) % 7, (i + 1) / (n * (n + 1) / 2)) for i in range(n)]

        def reward(self, t, x, y, x_next):
            return (3 * x + 5 * y + 7 * x_next**2) % 11 - 5.5

    Wide.meas = meas
    assert_equals_the_literal_solver(Wide(), kernel)


def test_tabulationLemma_across_blocks_of_states():
    class Long(StochasticProblem):
        horizon = 2

        def states(self, t):
            return range(2 * BLOCK + 3)

        def controls(self, t, x):
            return range(x % 3 + 1)

        def step(self, t, x, y):
            return [(x // 2 + y, 0.25), (x, 0.75)]

        def reward(self, t, x, y, x_next):
            return (x * x + 5 * y + 7 * x_next) % 11 - 5.5

    assert_equals_the_literal_solver(Long(), MeanKernel)


def dice(*key):
    return random.Random(repr(key))


def states(seed, t):
    return dice(seed, t).sample(range(6), 6) + list(range(6, 6 + t % 3))


def controls(seed, t, x):
    return dice(seed, t, x).sample(range(3), dice(seed, x, t).randint(1, 3))


def step(seed, t, x, y):
    # In half the problems only the probabilities depend on t.
    outcomes = dice(seed, t * (seed % 2), x, y).choices(range(6), k=2)
    return zip(outcomes, (p := dice(seed, t, y, x).choice([0.25, 0.5, 0.875]), 1 - p), strict=True)


def reward(seed, t, x, y, x_next):
    return dice(seed, t, x, y, x_next).randint(-9, 9)


@pytest.mark.parametrize("spaces", ["fixed", "changing", "explored"])
@pytest.mark.parametrize("timed", range(8), ids=lambda n: f"{n:03b}")
@pytest.mark.parametrize("seed", range(2))
def test_tabulationLemma_whichever_callbacks_read_t(spaces, timed, seed):
    members = {
        "horizon": 5,
        "controls": (lambda _, t, x: controls(seed, t, x))
        if timed & 4
        else lambda _, t, x: controls(seed, 0, x),
        "step": (lambda _, t, *a: step(seed, t, *a)) if timed & 2 else lambda _, t, *a: step(seed, 0, *a),
        "reward": (lambda _, t, *a: reward(seed, t, *a))
        if timed & 1
        else lambda _, t, *a: reward(seed, 0, *a),
    } | {
        "fixed": {"states": lambda _, t: states(seed, 0)},
        "changing": {"states": lambda _, t: states(seed, t)},
        "explored": {"initial_states": lambda _: [0]},
    }[spaces]
    assert_equals_the_literal_solver(type("Mixed", (StochasticProblem,), members)())
