"""Section 5.4: the structure of trajectories, and every summary that avoids listing it."""

from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import STOP, monads, solve
from sdp_contracts.model.reading import read
from sdp_contracts.solving.reference import Reference
from sdp_contracts.testing import problems
from specs import brute_force as brute

exact = problems(exact=True, max_horizon=4)


def once_each(p, structure):
    return set(structure) if p.monad == monads.nondeterministic else structure


@given(exact)
def test_trajectories_are_stateCtrlTrj(p):
    paper, solution, x = Reference(read(p)), solve(p), p.initial[0]
    literal = paper.state_ctrl_trj(x, paper.backwards_induction(0, p.horizon))
    ours = solution.trajectories(x)
    assert p.monad.fmap(lambda w: (w.states, w.controls), ours) == p.monad.fmap(
        lambda w: (w[::2], w[1::2]), literal
    )
    assert all(w.total_reward == brute.total(p, w.states, w.controls) for w in p.monad.support(ours))


@given(exact)
def test_each_summary_agrees_with_the_list(p):
    solution, x, M = solve(p), p.initial[0], p.monad
    listed = solution.trajectories(x)
    every = list(M.support(listed))
    totals = [w.total_reward for w in every]
    assert solution.count_trajectories(x) == len(every)
    assert solution.best_trajectory(x).total_reward == max(totals)
    assert solution.worst_trajectory(x).total_reward == min(totals)
    assert {solution.best_trajectory(x), *solution.sample_trajectories(x, 5)} <= set(every)
    distribution = M.fmap(lambda w: w.total_reward, listed)
    assert once_each(p, solution.total_reward_distribution(x)) == once_each(p, distribution)
    for t in range(p.horizon):
        mxy = M.fmap(lambda w, t=t: (w.states[t], w.controls[t]), listed)
        assert once_each(p, solution.mxy(t, x)) == once_each(p, mxy)
    assert [once_each(p, states) for states in solution.state_distributions(x)] == [
        once_each(p, M.fmap(lambda w, t=t: w.states[t], listed)) for t in range(p.horizon + 1)
    ]
    assert once_each(p, solution.mxy(p.horizon, x)) == once_each(
        p, M.fmap(lambda w: (w.states[-1], STOP), listed)
    )


@given(
    st.sampled_from([monads.stochastic, monads.fuzzy]).flatmap(lambda m: problems(m, exact=True)),
    st.integers(0, 6),
)
def test_the_likeliest_are_the_top_of_the_list(p, k):
    solution, x = solve(p), p.initial[0]
    listed, top = solution.trajectories(x), solution.likeliest_trajectories(x, k)
    assert [weight for _, weight in top] == sorted(listed.values(), reverse=True)[:k]
    assert all(listed[w] == weight for w, weight in top)
    assert len(dict(top)) == len(top)
