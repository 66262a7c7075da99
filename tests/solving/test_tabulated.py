"""The choice of kernel, and the kind of number that comes out."""

import errno
from dataclasses import replace

import numpy as np
import pytest

from sdp_contracts import (
    IllPosedProblem,
    NondeterministicProblem,
    interop,
    measures,
    solve,
    vectorized,
)
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.model.forms import as_callback
from sdp_contracts.model.reading import read
from sdp_contracts.solving import induction
from sdp_contracts.solving.choosing import Given
from sdp_contracts.solving.kernels import compiled
from tests.support import ladder, on_lists


@pytest.mark.parametrize("huge", [1e308, -1e308])
def test_an_overflow_that_was_postulated_away_still_stops_the_solver(huge):
    for more in ({}, {"argmax": lambda self, t, x, ys, f: max(ys, key=f)}):
        problem = ladder(reward=lambda *_: huge, postulates={"measSpec": "no"}, **more)()
        with pytest.raises(IllPosedProblem, match="too large for a float"):
            solve(problem)


def kernel_of(model, domain, policy=None):
    return type(induction.Backup(model, domain, policy, in_floats=True).kernel(0)).__name__


@pytest.mark.parametrize(
    ("meas", "horizon", "kernel"),
    [
        (measures.worst_case, 10**4, "MatrixKernel"),
        (measures.cvar(0.5), 1, "MatrixKernel"),
        (measures.cvar(0.5), 10**4, "TailKernel"),
        (measures.expected_value, 10**3, "SparseKernel"),
        (measures.expected_value, 2 * 10**4, "MeanKernel"),
    ],
)
def test_the_kernel_fits_the_size(meas, horizon, kernel):
    problem = interop.from_mdptoolbox(np.full((3, 100, 100), 0.01), np.zeros(100), horizon, meas=meas)
    model, domain = read(problem), require_valid(problem).domain
    assert kernel_of(model, domain) == kernel
    uncompiled = "SparseKernel" if meas is measures.expected_value else "MatrixKernel"
    assert kernel_of(model, domain, Given([], [])) == uncompiled


def test_a_compiled_kernel_is_not_left_to_choose_for_the_user():
    problem = interop.from_mdptoolbox(np.full((3, 100, 100), 0.01), np.zeros(100), 2 * 10**4)
    model, domain = read(problem), require_valid(problem).domain
    last = as_callback("argmax", {"argmax": lambda t, x, ys, f: ys[-1]}, model.objective)
    choosy = replace(model, callbacks={**model.callbacks, "argmax": last})
    assert kernel_of(choosy, domain) == "SparseKernel"


def test_a_shipped_measure_on_the_users_monad():
    assert solve(type("Worst", (on_lists(),), {"meas": measures.worst_case})()).value(0, 2) == 12


@pytest.mark.parametrize(("meas", "value"), [(measures.average, 0.5), (measures.best_case, 1)])
def test_whole_rewards_give_whole_values_only_if_the_measure_keeps_them_whole(meas, value):
    make = ladder(
        NondeterministicProblem, horizon=1, meas=meas, controls=lambda *_: [1], reward=lambda _, t, x, y, z: z
    )
    assert repr(solve(make()).value(0, 0)) == repr(value)


def test_a_step_with_no_states_leaves_nothing_to_solve():
    make = ladder(states=lambda self, t: range(3 * (t > 0)), postulates={"wellPosed": "no"})
    solution = solve(make())
    assert [len(solution.states(t)) for t in range(4)] == [0, 0, 0, 0]


def test_a_cache_that_cannot_be_written_does_not_stop_compiled_code(monkeypatch):
    attempts = []

    def full_disk(*arguments):
        attempts.append(arguments)
        raise OSError(errno.ENOSPC, "No space left on device")

    def double(values):
        values *= 2

    monkeypatch.setattr("numba.core.caching.Cache.save_overload", full_disk)
    monkeypatch.setattr("numba.core.caching.Cache.load_overload", lambda *_: None)
    compiled._compiled(double)(values := np.arange(3))
    assert values.tolist() == [0, 2, 4]
    assert attempts, "nothing was compiled, so Numba must be switched off for the whole process"


def test_a_kernel_runs_where_numba_is_switched_off(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    compiled._compiled(lambda values: values.fill(7))(values := np.arange(2))
    assert values.tolist() == [7, 7]


@pytest.mark.parametrize("outcomes", [3, 7, 41])
def test_of_controls_that_do_the_very_same_the_first_is_chosen(outcomes):
    odds = np.random.default_rng(0).dirichlet(np.ones(outcomes))
    problem = ladder(
        states=lambda self, t: range(101),
        controls=lambda self, t, x: range(7),
        step=...,
        noise=lambda self, t, x, y: dict(enumerate(odds)),
        transition=vectorized(lambda self, t, x, y, w: (x * w) % 101),
        reward=vectorized(lambda self, t, x, y, w, x_next: np.sin(x + w + t)),
    )()
    assert {record["control"] for record in solve(problem).to_records()} == {0}
