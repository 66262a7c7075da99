"""The adapters, against the real libraries."""

import cProfile
import math
import tracemalloc
from functools import cache
from types import SimpleNamespace

import gymnasium
import numpy as np
import pandas as pd
import pytest
from hiive.mdptoolbox.mdp import FiniteHorizon
from quantecon.markov import DiscreteDP, backward_induction
from scipy import sparse

from sdp_contracts import IllPosedProblem, MalformedProblem, check, evaluate, interop, measures, solve
from sdp_contracts.interop import Arrival, from_gymnasium, from_mdptoolbox, from_quantecon
from tests.support import mean_less_two_sd, refusal

S, A, HORIZON = 7, 3, 6


def random_model(seed):
    """P as (A, S, S), and R as (A, S, S)."""
    rng = np.random.default_rng(seed)
    odds = rng.random((A, S, S)) * (rng.random((A, S, S)) < 0.4) + np.eye(S)
    return odds / odds.sum(axis=2, keepdims=True), rng.normal(size=(A, S, S)) * (rng.random((A, S, S)) < 0.8)


def values(problem, n=S, method="tabulated"):
    solution = solve(problem, method)
    return np.array([[solution.value(t, x) for x in range(n)] for t in range(problem.horizon + 1)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["product", "pairs", "sparse pairs"])
def test_quantecon(form, seed):
    p, r = random_model(seed)
    q, r = p.transpose(1, 0, 2).copy(), r[:, :, 0].T.copy()
    r[::2, 1], q[::2, 1] = -np.inf, 0
    if form == "product":
        ddp = DiscreteDP(r, q, 0.9)
    else:
        xs, ys = np.random.default_rng(seed).permutation(np.argwhere(r > -np.inf)).T
        ddp = DiscreteDP(
            r[xs, ys], q[xs, ys] if form == "pairs" else sparse.csr_matrix(q[xs, ys]), 0.9, xs, ys
        )
    expected, policy = backward_induction(ddp, HORIZON)
    problem = from_quantecon(ddp, HORIZON)
    for method in ("tabulated", "reference"):
        np.testing.assert_allclose(values(problem, method=method), expected, rtol=0, atol=1e-9)
    assert [solve(problem).control(0, x) for x in range(S)] == policy[0].tolist()
    assert problem.controls(0, 0) == [0, 2]
    assert seed or check(problem, profile="quick").ok


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("sparse_r", [False, True])
@pytest.mark.parametrize("sparse_p", [False, True])
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_mdptoolbox(rank, sparse_p, sparse_r, seed):
    p, r = random_model(seed)
    r = {1: r[0, 0], 2: r[:, :, 0].T, 3: r}[rank]
    peer = FiniteHorizon(p, r, 0.95, HORIZON)
    peer.run()
    if sparse_r:
        r = list(map(sparse.csr_matrix, r)) if rank == 3 else sparse.csr_matrix(r)
    problem = from_mdptoolbox(list(map(sparse.csc_array, p)) if sparse_p else p, r, HORIZON, 0.95)
    np.testing.assert_allclose(values(problem), peer.V.T, rtol=0, atol=1e-9)


def test_sparse_input_is_never_dense_and_costs_no_call_for_each_transition():
    n = 30_000
    p = [sparse.eye_array(n, format="csr")] * 2
    from_mdptoolbox(*random_model(0), 1)
    tracemalloc.start()
    with cProfile.Profile() as profile:
        problem = from_mdptoolbox(p, p, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n / 10
    assert sum(entry.callcount for entry in profile.getstats()) < n
    assert solve(problem).value(0, n - 1) == 2


@pytest.mark.parametrize(
    ("row", "reward", "law", "words"),
    [
        ([0.9, 0.9], 0, "probSpec", "sum to 1.8"),
        ([1.5, -0.5], 0, "probSpec", "-0.5 is negative"),
        ([math.nan, 1], 0, "probSpec", "nan is not a finite number"),
        ([0, 0], 0, "probSpec", "sum to 0"),
        ([0, 1], math.nan, "rewardSpec", "returned nan"),
        ([0, 1], math.inf, "rewardSpec", "returned inf"),
    ],
)
def test_what_the_peers_accept_is_refused(row, reward, law, words):
    q, r = np.full((2, 3, 2), 0.5), np.zeros((2, 3))
    q[1, 2], r[1, 2] = row, reward
    for make in (
        lambda: from_quantecon(DiscreteDP(r, q, 0.9), 2),
        lambda: from_mdptoolbox(list(map(sparse.csr_array, q.transpose(1, 0, 2))), r, 2),
    ):
        failure = refusal(make)
        assert failure.law == law and "x=1, y=2" in failure.message and words in failure.message


def test_wrong_shapes():
    p, r = random_model(0)
    with pytest.raises(MalformedProblem, match=r"must be \(A, S, S\), but is \(7, 3, 7\)"):
        from_mdptoolbox(p.transpose(1, 0, 2), r, 1)
    with pytest.raises(MalformedProblem, match=r"\(S, A\) = \(7, 3\).*but is \(3, 7\)"):
        from_mdptoolbox(p, r[:, 0], 1)
    with pytest.raises(MalformedProblem, match=r"\(n, m\) and \(n, m, n\), but is \(7, 7\) and \(3, 7, 7\)"):
        from_quantecon(SimpleNamespace(R=r[0], Q=p, beta=1), 1)
    with pytest.raises(MalformedProblem, match="Expected a QuantEcon DiscreteDP"):
        from_quantecon(p, 1)


def test_measures_apply_and_the_arrays_are_copied():
    p, r = random_model(0)
    assert refusal(lambda: from_mdptoolbox(p, r, 2, meas=mean_less_two_sd)).law == "measMon"
    problem = from_mdptoolbox(p, r, 1, meas=measures.worst_case)
    expected = np.where(p > 0, r, np.inf).min(axis=2).max(axis=0)
    p[:], r[:] = 0, 0
    assert values(problem)[0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("FrozenLake-v1", {"is_slippery": False}),
        ("FrozenLake-v1", {}),
        ("FrozenLake8x8-v1", {}),
        ("CliffWalking-v1", {}),
        ("CliffWalking-v1", {"is_slippery": True}),
        ("Taxi-v4", {}),
        ("Taxi-v4", {"is_rainy": True}),
    ],
)
def test_gymnasium(name, given):
    env, horizon = gymnasium.make(name, **given), 20
    table = env.unwrapped.P

    @cache
    def value(n, x):
        def worth(row):
            return sum(p * (r + (0 if done else value(n - 1, z))) for p, z, r, done in row)

        return max(map(worth, table[x].values())) if n else 0

    solution = solve(from_gymnasium(env, horizon))
    expected = [value(horizon, x) for x in range(len(table))]
    assert [solution.value(0, x) for x in range(len(table))] == pytest.approx(expected, rel=0, abs=1e-9)


def test_two_rewards_for_one_next_state_stay_distinct():
    env = SimpleNamespace(P={0: {0: [(0.5, 0, -1, False), (0.5, 0, -100, False)]}})
    assert solve(from_gymnasium(env, 2, meas=measures.worst_case)).value(0, 0) == -200
    assert check(problem := from_gymnasium(env, 2), profile="quick").ok
    assert solve(problem).total_reward_distribution(0) == {-2: 0.25, -101: 0.5, -200: 0.25}
    assert Arrival(0, -100, False) in solve(problem).states(1)


def test_an_environment_without_a_whole_table():
    with pytest.raises(MalformedProblem, match="CartPoleEnv has no transition table"):
        from_gymnasium(gymnasium.make("CartPole-v1"), 3)
    with pytest.raises(MalformedProblem, match="fickle"):
        from_gymnasium(gymnasium.make("Taxi-v4", fickle_passenger=True), 3)


STAY, SWITCH = [[1, 0], [0, 1]], [[0, 1], [1, 0]]


@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_terminal_values_a_dict_of_matrices_and_an_unavailable_action(method):
    rewards = [[1, 0], [0, -np.inf]]
    problem = interop.from_mdptoolbox({1: [[0, 1], [0, 0]], 0: STAY}, rewards, 2, terminal=[0, 10])
    assert solve(problem, method).control_values(0, 0) == {0: 11, 1: 10} and problem.controls(0, 1) == [0]
    ddp = DiscreteDP(rewards, np.swapaxes([STAY, SWITCH], 0, 1), 0.5)
    assert solve(interop.from_quantecon(ddp, 1, terminal=[0, 10]), method).value(0, 0) == 5
    with pytest.raises(MalformedProblem, match="each of the 2 states"):
        interop.from_quantecon(ddp, 1, terminal=[0])


def test_a_refusal_gives_advice_about_arrays():
    with pytest.raises(IllPosedProblem, match="In the arrays") as refused:
        interop.from_mdptoolbox([STAY], [[0], [-np.inf]], 2)
    assert "controls()" not in str(refused.value)


def test_a_policy_on_taxi_sees_only_observations_and_a_discount_applies():
    env = gymnasium.make(next(name for name in gymnasium.registry if name.startswith("Taxi")))
    problem = interop.from_gymnasium(env, 3, discount=0.5)
    table, x0 = [5] * 500, env.unwrapped.encode(0, 0, 4, 0)  # drop the passenger off, where they want to be
    asked = []
    assert evaluate(problem, lambda t, x: table[x]).value(0, 0) == -10 - 5 - 2.5
    assert evaluate(problem, lambda t, x: asked.append((t, x)) or table[x], start=x0).value(0, x0) == 20
    assert set(asked) == {(0, x0)}


WEAR = pd.DataFrame([[0.9, 0.1], [0.2, 0.8]], index=["good", "bad"], columns=["good", "bad"])
OUTPUT = pd.Series({"good": 1.0, "bad": 0.0})


def test_labelled_arrays_in_one_order_are_read():
    assert solve(from_mdptoolbox([WEAR], OUTPUT, 2, terminal=0 * OUTPUT)).value(0, 0) == pytest.approx(1.9)


@pytest.mark.parametrize(
    ("P", "R", "terminal", "words"),
    [
        ([WEAR[["bad", "good"]]], OUTPUT, None, r"columns of P\[0\]"),
        ({0: WEAR, 1: WEAR.iloc[::-1, ::-1]}, OUTPUT, None, r"rows of P\[1\]"),
        ([WEAR], OUTPUT[::-1], None, "rows of R"),
        ([WEAR], OUTPUT, OUTPUT[::-1], "rows of terminal"),
        ([np.eye(2)], pd.Series({1: 0.0, 0: 1.0}), None, "rows of R"),
        ([np.eye(2)], np.ma.masked_equal([0, 999], 999), None, "R has masked"),
        ([np.ma.masked_equal(np.eye(2), 0)], [0, 1], None, r"P\[0\] has masked"),
        ([np.eye(2)], [0, 1], np.ma.masked_equal([0, 999], 999), "terminal has masked"),
    ],
)
def test_labels_and_masks_that_position_would_lose_are_refused(P, R, terminal, words):
    with pytest.raises(MalformedProblem, match=words):
        from_mdptoolbox(P, R, 2, terminal=terminal)
