"""Intervals, taste shocks and mixed policies: both solvers against a brute force that shares no code."""

import math
import random
from collections import Counter
from functools import cache
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from sdp_contracts import (
    STOP,
    Grid,
    Interval,
    Problem,
    SimpleProb,
    TasteShocks,
    check,
    constraint,
    evaluate,
    measures,
    monads,
    solve,
    verify,
)

HORIZON, STATES, LEVELS = 2, range(3), [0.0, 0.5, 1.0]
METHODS = st.sampled_from(["tabulated", "reference"])


class Act(NamedTuple):
    kind: str
    level: float


def mean(pairs):
    return sum(p * v for v, p in pairs)


def worse_half(pairs):
    left, total = 0.5, 0
    for v, p in sorted(pairs):
        total, left = total + v * min(p, left), max(left - p, 0)
    return 2 * total


CHANCES = {
    "certain": (monads.identity, None, mean),
    "mean": (monads.stochastic, measures.expected_value, mean),
    "cvar": (monads.stochastic, measures.cvar(0.5), worse_half),
    "worst": (monads.nondeterministic, measures.worst_case, lambda pairs: min(v for v, _ in pairs)),
}


class World(NamedTuple):
    """A problem's data, made up from a seed. All is in rewards, and each worth is concave in the level."""

    seed: int
    chance: str
    costs: bool
    is_continuous: bool
    shocks: TasteShocks | None

    def dice(self, *key):
        return random.Random(repr((self.seed, key)))

    @cache  # noqa: B019
    def data(self, t, x, kind):
        """For each w: its probability, the next state, and the height and the place of the reward's peak."""
        rng = self.dice(t, x, kind)
        odds = [1] if self.chance == "certain" else rng.choice([[0.25, 0.75], [0.5, 0.3, 0.2]])
        return [(p, rng.choice(STATES), rng.uniform(-1, 1), rng.uniform(-0.3, 1.3)) for p in odds]

    @cache  # noqa: B019
    def cap(self, t, x):
        """The highest level that is open. None where the process stops."""
        return self.dice("cap", t, x).choice([None, 0.3, 0.71, 1, 1])

    def outcomes(self, t, x, y):
        return [(p, z, top - 3 * (y.level - peak) ** 2) for p, z, top, peak in self.data(t, x, y.kind)]

    def problem(self):
        (monad, meas, _), sign = CHANCES[self.chance], -1 if self.costs else 1

        def noise(_, t, x, y):
            odds = dict(enumerate(p for p, _, _ in self.outcomes(t, x, y)))
            return 0 if monad.is_certain else odds if monad is monads.stochastic else list(odds)

        menu = Grid.product("ab", Interval(0, 1, 5) if self.is_continuous else LEVELS, into=Act)
        members = {
            "horizon": HORIZON,
            "discount": 0.9,
            "monad": monad,
            "meas": meas or (lambda v: v),
            "taste_shocks": self.shocks,
            "states": lambda _, t: STATES,
            "controls": lambda _, t, x: STOP if self.cap(t, x) is None else menu,
            "is_capped": constraint(lambda _, t, x, y: y.level <= self.cap(t, x)),
            "noise": noise,
            "transition": lambda _, t, x, y, w: self.outcomes(t, x, y)[w][1],
            "cost" if self.costs else "reward": lambda _, t, x, y, w, z: sign * self.outcomes(t, x, y)[w][2],
            "terminal_cost" if self.costs else "terminal_value": lambda _, x: sign * x / 2,
        }
        return type("Drawn", (Problem,), members)()

    def worth(self, t, x, y, value):
        return CHANCES[self.chance][2]([(r + 0.9 * value(t + 1, z), p) for p, z, r in self.outcomes(t, x, y)])

    def ends(self, t, x):
        return t == HORIZON or self.cap(t, x) is None

    @cache  # noqa: B019
    def best(self, t, x):
        if self.ends(t, x):
            return x / 2
        rows = [[self.worth(t, x, y, self.best) for y in self.candidates(t, x, kind)] for kind in "ab"]
        if not self.shocks:
            return max(map(max, rows))
        worths = list(map(max, rows)) if self.shocks.on else rows[0] + rows[1]
        return self.shocks.scale * logsumexp([worth / self.shocks.scale for worth in worths])

    def candidates(self, t, x, kind):
        """On the interval, the best of ever finer grids."""
        if not self.is_continuous:
            return [Act(kind, level) for level in LEVELS if level <= self.cap(t, x)]
        low, high = 0, self.cap(t, x)
        for _ in range(14):
            ys = [Act(kind, low + (high - low) * i / 10) for i in range(11)]
            i = max(range(11), key=lambda i, ys=ys: self.worth(t, x, ys[i], self.best))
            low, high = ys[max(i - 1, 0)].level, ys[min(i + 1, 10)].level
        return [ys[i]]

    def mixture(self, t, x):
        """A policy that is made up, which in some states picks one control."""
        rng = self.dice("policy", t, x)
        levels = [rng.uniform(0, 0.3), rng.uniform(0, self.cap(t, x))] if self.is_continuous else LEVELS
        ys = [Act(kind, level) for kind in "ab" for level in levels if level <= self.cap(t, x)]
        return SimpleProb.normalized(
            {y: rng.random() for y in rng.sample(ys, rng.randint(1, min(len(ys), 3)))}
        )

    def followed(self, t, x):
        if self.ends(t, x):
            return x / 2
        shares = Counter()
        for y, p in self.mixture(t, x).items():
            shares[y.kind if self.shocks and self.shocks.on else y] += p
        entropy = -sum(p * math.log(p) for p in shares.values())
        worth = sum(p * self.worth(t, x, y, self.followed) for y, p in self.mixture(t, x).items())
        return worth + (self.shocks.scale * entropy if self.shocks else 0)

    def paths(self, t, x):
        """Under the made-up policy: each one's probability, states, controls and total."""
        if self.ends(t, x):
            return [(1, (x,), (), x / 2)]
        return [
            (q * p * rest, (x, *xs), (y, *ys), r + 0.9 * total)
            for y, q in self.mixture(t, x).items()
            for p, z, r in self.outcomes(t, x, y)
            for rest, xs, ys, total in self.paths(t + 1, z)
        ]


@st.composite
def worlds(draw, chances=tuple(CHANCES)):
    is_continuous, scale = draw(st.booleans()), draw(st.sampled_from([None, 1e-3, 0.4, 5]))
    shocks = scale and TasteShocks(scale, "kind" if is_continuous or draw(st.booleans()) else None)
    seed, chance = draw(st.integers(0, 10**6)), draw(st.sampled_from(chances))
    return World(seed, chance, draw(st.booleans()), is_continuous, shocks)


def in_rewards(world, solution):
    return [solution.value(t, x) * (-1 if world.costs else 1) for t in range(HORIZON) for x in STATES]


def everywhere(value):
    return [value(t, x) for t in range(HORIZON) for x in STATES]


@given(worlds(), METHODS)
def test_the_optimum_is_the_brute_force_one(world, method):
    solution = solve(problem := world.problem(), method, everywhere=True)
    assert in_rewards(world, solution) == pytest.approx(everywhere(world.best), abs=1e-7)
    again = evaluate(problem, solution.choice_probabilities, everywhere=True)
    assert in_rewards(world, again) == pytest.approx(everywhere(world.best), abs=1e-7)


@given(worlds(), METHODS)
def test_a_mixture_is_worth_the_mean_and_its_entropy_and_never_beats_the_optimum(world, method):
    solution = evaluate(world.problem(), world.mixture, method, everywhere=True)
    assert in_rewards(world, solution) == pytest.approx(everywhere(world.followed), abs=1e-12)
    assert all(a <= b + 1e-9 for a, b in zip(everywhere(world.followed), everywhere(world.best), strict=True))


@given(worlds(["certain", "mean"]), st.sampled_from(STATES))
def test_every_distribution_follows_the_mixtures(world, start):
    solution, paths = evaluate(world.problem(), world.mixture), world.paths(0, start)

    def distribution(of):
        odds = Counter()
        for p, *path in paths:
            odds[of(*path)] += p
        return pytest.approx(dict(odds))

    def as_dict(found):
        return dict(found) if isinstance(found, SimpleProb) else {found: 1}

    assert as_dict(solution.state_distributions(start)[-1]) == distribution(lambda xs, ys, _: xs[-1])
    pairs = distribution(lambda xs, ys, _: (xs[1], ys[1]) if len(ys) > 1 else (xs[-1], STOP))
    assert as_dict(solution.mxy(1, start)) == pairs
    totals = as_dict(solution.total_reward_distribution(start))
    for power in 1, 2:
        moment = sum(p * total**power for p, _, _, total in paths)
        assert sum(p * total**power for total, p in totals.items()) == pytest.approx(moment)
    assert solution.count_trajectories(start) == len(paths)
    assert solution.best_trajectory(start).total_reward == pytest.approx(max(path[3] for path in paths))
    ((path, likeliest),) = solution.likeliest_trajectories(start)
    assert likeliest == pytest.approx(max(path[0] for path in paths))
    assert (path.states, path.controls) in [
        (xs, ys) for p, xs, ys, _ in paths if p == pytest.approx(likeliest)
    ]
    assert solution.chance(lambda t, x: x == 2, start) == pytest.approx(
        sum(p for p, xs, _, _ in paths if 2 in xs)
    )
    levels = sum(p * y.level for p, _, ys, _ in paths for y in ys)
    assert solution.expected(lambda step: step.control.level, start) == pytest.approx(levels)
    simulated = solution.simulate(start, 2000).totals * (-1 if world.costs else 1)
    assert abs(simulated.mean() - sum(p * total for p, _, _, total in paths)) <= 0.12 * simulated.std() + 1e-9


@given(worlds())
def test_verify_finds_the_greatest_loss(world):
    problem = world.problem()
    solution, losses = solve(problem), {}
    for t in range(HORIZON):
        for x in (x for x in solution.states(t) if not world.ends(t, x)):
            mixture = world.mixture(t, x)
            own = sum(
                p * (world.worth(t, x, y, world.best) - world.worth(t, x, y, world.followed))
                for y, p in mixture.items()
            )
            losses[t, x] = world.best(t, x) - world.followed(t, x) - own
    message = verify(problem, policy=world.mixture)["policySpec"].message
    if max(losses.values(), default=0) > 1e-3:
        loss, place = message.partition("choices loses ")[2].split(", at ")
        t, x = max(losses, key=losses.get)
        assert float(loss) == pytest.approx(losses[t, x], rel=1e-3) and place.startswith(f"step {t} in {x}:")
    assert verify(problem, value=solution.value, policy=solution.choice_probabilities).ok


@pytest.mark.parametrize("chance", CHANCES)
@pytest.mark.parametrize(
    ("is_continuous", "shocks"), [(True, None), (False, TasteShocks(0.4)), (True, TasteShocks(0.4, "kind"))]
)
def test_the_laws_and_theorems_hold_and_claim_no_more_than_a_sample(
    chance, is_continuous, shocks, brief_advice
):
    report = check(World(3, chance, chance == "cvar", is_continuous, shocks).problem(), profile="quick")
    assert report.ok, report
    assert {report[law].status for law in ("BackwardsInductionLemma", "OptExtLemma", "Bellman")} == {
        "sampled"
    }
    assert report["MaxSpec"].status == ("sampled" if is_continuous else "by_construction")
    assert report["MaxSpec"].cases and report["ArgmaxSpec"].cases
