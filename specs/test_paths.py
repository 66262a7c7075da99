"""Simulation, replay and the distributions of the state, each tied to the others and to the definitions."""

from collections import Counter
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sdp_contracts import STOP, NotViable, SimpleProb, evaluate, measures, monads, solve
from specs.forms import HORIZON, forms

few = settings(max_examples=max(settings().max_examples // 3, 1))
under_the_mean = forms().map(lambda f: f._replace(monad=monads.stochastic, meas=measures.expected_value))
on_listed_states = under_the_mean.map(lambda f: f._replace(interpolated=0))


def solved(f, is_optimal=True):
    """The solution, or that of the lowest good control. With it, the states at step 0 that go on."""
    policy = None if is_optimal else lambda t, x: min(f.worths(t, x))
    solution = evaluate(f.problem(), policy) if policy else solve(f.problem())
    assume(starts := [x for x in solution.states(0) if f.controls(0, x) is not STOP])
    return solution, starts


@contextmanager
def unless_stuck_between_points(f):
    try:
        yield
    except NotViable as error:
        assert f.interpolated and not any(
            f.worths(t, *error.path) for t in range(HORIZON) if f"step {t}," in str(error)
        )
        assume(False)


def rows(paths):
    """Each step as (path, t, x, y, w, x_next, reward)."""
    columns = paths.to_columns()

    def field(name):
        if name in columns:
            return columns[name].tolist()
        return list(zip(columns[f"{name}_0"].tolist(), columns[f"{name}_1"].tolist(), strict=True))

    names = "path", "t", "state", "control", "noise", "next_state", list(columns)[-1]
    return list(zip(*map(field, names), strict=True))


@few
@given(on_listed_states, st.booleans())
def test_the_mean_total_is_the_value(f, is_optimal):
    solution, starts = solved(f, is_optimal)
    start = SimpleProb([(starts[0], 0.25), (starts[-1], 0.75)])
    totals, value = (
        solution.simulate(start, 20_000).totals,
        sum(p * solution.value(0, x) for x, p in start.items()),
    )
    assert abs(totals.mean() - value) <= 6 * totals.std() / len(totals) ** 0.5 + 1e-2


@given(forms(), st.booleans(), st.sampled_from([3, 60]))
def test_a_path_follows_the_definitions_from_its_true_points(f, is_optimal, n):
    solution, starts = solved(f, is_optimal)
    with unless_stuck_between_points(f):
        paths = solution.simulate(starts[0], n, seed=f.seed)
    where, totals, factors, steps = [starts[0]] * n, np.zeros(n), np.ones(n), [0] * n
    for path, t, x, y, w, x_next, reward in rows(paths):
        assert (x, t) == (where[path], steps[path]) and f.controls(t, x) is not STOP
        worths, z = f.worths(t, x), f.z(t, x, y)
        assert worths[y] == pytest.approx(max(worths.values())) if is_optimal else y == min(worths)
        assert any(
            x_next == pytest.approx(point) and w == (x_next if f.chance == "step" else drawn)
            for drawn, point in f.monad.support(f.outcomes(t, z))
        )
        assert reward == pytest.approx(f.paid(t, x, y) + f.gain(t, z, w, x_next))
        totals[path] += factors[path] * reward
        where[path], steps[path], factors[path] = x_next, t + 1, factors[path] * f.discount(t)
    assert paths.final_states == where
    assert all(t == HORIZON or f.controls(t, x) is STOP for t, x in zip(steps, where, strict=True))
    assert paths.totals == pytest.approx(totals + factors * [f.end(x) for x in where])


@given(forms(), st.booleans(), st.sampled_from([3, 60]))
def test_replaying_the_noise_of_a_simulation_gives_that_simulation(f, is_optimal, n):
    solution, starts = solved(f, is_optimal)
    with unless_stuck_between_points(f):
        paths = solution.simulate(starts[-1], n, seed=f.seed)
    histories = [[None] * HORIZON for _ in range(n)]
    for path, t, _, _, w, _, _ in rows(paths):
        histories[path][t] = w
    again = solution.replay(starts[-1], histories)
    assert again.totals == pytest.approx(paths.totals)
    for ours, theirs in zip(again.to_columns().items(), paths.to_columns().items(), strict=True):
        assert ours == (theirs[0], pytest.approx(theirs[1]))


@given(forms())
def test_the_distributions_are_those_of_the_listed_trajectories(f):
    solution, (x, *_) = solved(f := f._replace(interpolated=0))
    listed = solution.trajectories(x)
    # The grade of a whole trajectory is capped by its later steps too, since these grades are all below 1.
    for t, states in list(enumerate(solution.state_distributions(x)))[-(f.monad == monads.fuzzy) :]:
        expected = f.monad.fmap(lambda path, t=t: path.states[min(t, len(path.controls))], listed)
        if f.monad.has_weights:
            assert dict(states) == pytest.approx(dict(expected))
        else:
            assert sorted(f.monad.support(states)) == sorted(set(f.monad.support(expected)))


@few
@given(under_the_mean)
def test_with_interpolation_they_are_spread_over_the_neighbours(f):
    solution, (x, *_) = solved(f)
    going, stopped = Counter({x: 1}), Counter()
    for t, states in enumerate(solution.state_distributions(x)):
        assert dict(states) == pytest.approx(dict(going + stopped))
        here, going = going, Counter()
        for state, p in here.items() if t < HORIZON else ():
            if (y := solution.control(t, state)) is STOP:
                stopped[state] += p
                continue
            for (_, point), q in f.outcomes(t, f.z(t, state, y)).items():
                going.update({near: p * q * weight for near, weight in f.around(point).items()})


@few
@given(on_listed_states)
def test_final_states_come_as_often_as_the_last_distribution_says(f):
    solution, (x, *_) = solved(f)
    met, last = Counter(solution.simulate(x, 20_000).final_states), solution.state_distributions(x)[-1]
    assert met.keys() <= last.keys()
    assert {state: met[state] / 20_000 for state in last} == pytest.approx(dict(last), abs=0.02)
