"""Stopping, costs and noise: each against brute force, and against its reduction to the paper's form."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import STOP, Problem, check, evaluate, measures, monads, solve

MEASURES = [
    (monads.identity, lambda v: v),
    (monads.nondeterministic, measures.worst_case),
    (monads.nondeterministic, measures.average),
    (monads.stochastic, measures.expected_value),
    (monads.stochastic, measures.cvar(0.3)),
    (monads.stochastic, 0.5 * measures.quantile(0.4) + 0.5 * measures.best_case),
    (monads.fuzzy, measures.pessimistic),
]


class Drawn:
    """A problem's data, made up from a seed."""

    def __init__(self, seed, monad, meas, stops, costs, noise):
        self.seed, self.monad, self.meas, self.stops, self.costs, self.noise = (
            seed,
            monad,
            meas,
            stops,
            costs,
            noise,
        )
        self.one = self.dice().choice([1.0, Fraction(1)])
        self.sign = -1 if costs else 1

    def dice(self, *key):
        return random.Random(repr((self.seed, key)))

    def controls(self, t, x):
        return (
            STOP
            if self.stops and self.dice("stop", t, x).random() < 0.3
            else range(self.dice(t, x).randint(1, 2))
        )

    def draw(self, t, x, y):
        rng = self.dice("noise", t, x, y)
        return self.monad.shaped([rng.randint(1, 3) * self.one for _ in range(rng.randint(1, 3))])

    def move(self, t, x, y, w):
        return self.dice("move", t, x, y, w).randrange(3)

    def gain(self, t, x, y, w, z):
        return self.dice("gain", t, x, y, w if self.noise else z).randint(-4, 9) * self.one

    def end(self, x):
        return self.dice("end", x).randint(0, 5) * self.one

    def problem(self):
        word = "cost" if self.costs else "reward"
        members = {
            "horizon": 3,
            "monad": self.monad,
            "meas": staticmethod(self.meas),
            "states": lambda _, t: range(3),
            "controls": lambda _, t, x: self.controls(t, x),
            "terminal_cost" if self.costs else "terminal_value": lambda _, x: self.end(x),
        }
        if self.noise:
            members["noise"] = lambda _, t, x, y: self.draw(t, x, y)
            members["transition"] = lambda _, *case: self.move(*case)
            members[word] = lambda _, *case: self.gain(*case)
        else:
            members["step"] = lambda _, t, x, y: self.monad.fmap(
                lambda w: self.move(t, x, y, w), self.draw(t, x, y)
            )
            members[word] = lambda _, t, x, y, z: self.gain(t, x, y, None, z)
        return type("Drawn", (Problem,), members)()

    def value(self, t, x, policy=None):
        """By the definitions, as a reward."""
        if t == 3 or self.controls(t, x) is STOP:
            return self.sign * self.end(x)

        def worth(y, w):
            z = self.move(t, x, y, w)
            return self.sign * self.gain(t, x, y, w, z) + self.value(t + 1, z, policy)

        ys = [policy(t, x)] if policy else self.controls(t, x)
        return max(self.meas(self.monad.fmap(lambda w, y=y: worth(y, w), self.draw(t, x, y))) for y in ys)

    def reduced(self):
        """The paper's form: rewards, the last w kept in the state, and an absorbing state."""

        def goes_on(t, s):
            return s != "over" and self.controls(t, s[0]) is not STOP

        def step(_, t, s, y):
            if not goes_on(t, s):
                return self.monad.ret("over")
            return self.monad.fmap(lambda w: (self.move(t, s[0], y, w), w), self.draw(t, s[0], y))

        def end(_, s):
            return 0 if s == "over" else self.sign * self.end(s[0])

        members = {
            "horizon": 3,
            "monad": self.monad,
            "meas": staticmethod(self.meas),
            "step": step,
            "terminal_value": end,
            "initial_states": lambda _: [(x, None) for x in range(3)],
            "controls": lambda _, t, s: self.controls(t, s[0]) if goes_on(t, s) else ["rest"],
            "reward": lambda _, t, s, y, z: (
                self.sign * self.gain(t, s[0], y, z[1], z[0]) if goes_on(t, s) else end(_, s)
            ),
            "postulates": {"measMon": "tested with the measures"},
        }
        return type("Reduced", (Problem,), members)()


def drawn(measured=MEASURES):
    forms = st.tuples(st.integers(0, 10**6), st.sampled_from(measured), *[st.booleans()] * 3)
    return forms.map(lambda form: Drawn(form[0], *form[1], *form[2:]))


@given(drawn(), st.sampled_from(["tabulated", "reference"]))
def test_the_optimum_is_that_of_brute_force_and_of_the_reduction(d, method):
    solution, paper = solve(d.problem(), method), solve(d.reduced())
    for x in range(3):
        expected = pytest.approx(d.value(0, x))
        assert d.sign * solution.value(0, x) == expected == paper.value(0, (x, None))
        assert d.value(0, x, solution.control) == expected
        assert (solution.control(0, x) is STOP) == (d.controls(0, x) is STOP)


@given(drawn(), st.sampled_from(["tabulated", "reference"]))
def test_a_policy_from_one_start_is_asked_only_where_it_goes(d, method):
    asked, visited = set(), set()

    def last(seen):
        return lambda t, x: seen.add((t, x)) or d.controls(t, x)[-1]

    value = evaluate(d.problem(), last(asked), method, start=1).value(0, 1)
    assert d.sign * value == pytest.approx(d.value(0, 1, last(visited)))
    assert asked == visited


@given(drawn(MEASURES[3:4]))
def test_trajectories_and_totals_are_those_of_the_reduction(d):
    solution = solve(d.problem())
    policy = cache(
        lambda t, s: "rest" if s == "over" or d.controls(t, s[0]) is STOP else solution.control(t, s[0])
    )
    paths, totals = solution.trajectories(0), Counter()
    for path, p in paths.items():
        totals[path.total_reward] += p
        assert path.total_cost == -path.total_reward and len(path.noise) == d.noise * len(path.controls)
        assert len(path.controls) == 3 or d.controls(len(path.controls), path.states[-1]) is STOP
    expected = evaluate(d.reduced(), policy).total_reward_distribution((0, None))
    assert dict(totals) == pytest.approx(dict(expected)) == dict(solution.total_reward_distribution(0))
    assert solution.count_trajectories(0) == len(paths)
    assert (solution.best_trajectory(0).total_reward, solution.worst_trajectory(0).total_reward) == (
        max(totals),
        min(totals),
    )
    likeliest = solution.likeliest_trajectories(0, 4)
    assert [p for _, p in likeliest] == pytest.approx(sorted(paths.probs, reverse=True)[:4])
    assert all(paths[path] == pytest.approx(p) for path, p in likeliest)
    assert set(solution.sample_trajectories(0, 5)) <= set(paths)
    where = Counter()
    for path, p in paths.items():
        where[(path.states[2], path.controls[2]) if len(path.controls) > 2 else (path.states[-1], STOP)] += p
    assert dict(solution.mxy(2, 0)) == pytest.approx(dict(where))


@pytest.mark.parametrize("seed", range(len(MEASURES)))
def test_the_laws_find_no_fault_in_a_problem_with_all_three(seed, brief_advice):
    report = check(Drawn(seed, *MEASURES[seed], True, True, True).problem(), profile="quick")
    assert report.ok and not report.warnings, str(report)
