"""Five models that played no part in tuning the package. Data and sizes are our own."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from benchmarks.published.continuous import evenly
from sdp_contracts import Grid, PostDecisionProblem, SimpleProb, StochasticProblem, constraint, vectorized

UNITS, WEEKDAYS = range(21), np.array([8, 7, 7, 8, 10, 4, 3])
NEEDED = [SimpleProb.from_scipy(stats.binom(20, mean / 20), tail=0) for mean in WEEKDAYS]


def issued(old: Any, fresh: Any, demand: Any) -> tuple[Any, Any, Any]:
    """The oldest units go first. Gives what expires, what is left of the fresh ones, and the shortage."""
    rest = np.maximum(demand - old, 0)
    return np.maximum(old - demand, 0), np.maximum(fresh - rest, 0), np.maximum(rest - fresh, 0)


@dataclass(frozen=True)
class Platelets(StochasticProblem[tuple[int, int], int]):
    """Blood that keeps for two days, with a demand for each weekday (after Haijema and others, 2007)."""

    horizon: int = 364
    repeats_every = 7
    start = 0, 0

    def states(self, t: int) -> Any:
        return Grid.product(UNITS, UNITS)

    def controls(self, t: int, stock: Any) -> range:
        return UNITS

    def noise(self, t: int, stock: Any, order: int) -> Any:
        return NEEDED[t % 7]

    @vectorized
    def transition(self, t: int, stock: Any, order: Any, demand: Any) -> Any:
        return issued(stock[0], stock[1], demand)[1], order

    @vectorized
    def cost(self, t: int, stock: Any, order: Any, demand: Any, after: Any) -> Any:
        expired, kept, short = issued(stock[0], stock[1], demand)
        return 10 * (order > 0) + kept + 5 * expired + 20 * short


def platelets() -> float:
    units, later = np.array(UNITS), np.zeros((21, 21))
    expired, kept, short = issued(units[:, None, None], units[:, None], units)
    for t in range(363, -1, -1):
        chances = np.array(NEEDED[t % 7].probs)
        today = (kept + 5 * expired + 20 * short) @ chances
        later = today + np.min(chances @ later[kept] + 10 * (units > 0), axis=2)
    return float(later[0, 0])


RISE, GROWTH = np.exp(0.3 / 250**0.5), np.exp(0.05 / 250)
RISES = (GROWTH - 1 / RISE) / (RISE - 1 / RISE)


@dataclass(frozen=True)
class Lookback(StochasticProblem[tuple[int, int], int]):
    """An American put on the highest price so far, on a binomial tree (after Hull and White, 1993).

    The state is the net number of rises, and its highest value. Exercise leads to the state (0, -1).
    """

    horizon: int = 250
    discount = 1 / GROWTH
    start = 0, 0

    def initial_states(self) -> list[tuple[int, int]]:
        return [self.start]

    def controls(self, t: int, x: Any) -> range:
        return range(2)

    def noise(self, t: int, x: Any, exercise: int) -> dict[int, float]:
        return {1: RISES, -1: 1 - RISES}

    @vectorized
    def transition(self, t: int, x: Any, exercise: Any, change: Any) -> Any:
        rises, peak = x
        is_over = (exercise == 1) | (peak < 0)
        return np.where(is_over, 0, rises + change), np.where(is_over, -1, np.maximum(peak, rises + change))

    @vectorized
    def reward(self, t: int, x: Any, exercise: Any, change: Any, after: Any) -> Any:
        rises, peak = x
        return exercise * (peak >= 0) * 50 * (RISE**peak - RISE**rises)


def lookback() -> float:
    """Its axes are the highest value, and how far the price is below that."""
    later = np.zeros((251, 251))
    for t in range(249, -1, -1):
        peak, below = np.ogrid[: t + 1, : t + 1]
        risen = np.hstack([later[1:, :1], later[:-1, :t]])
        waiting = (RISES * risen + (1 - RISES) * later[:-1, 1:]) / GROWTH
        later = np.maximum(waiting, 50 * (RISE**peak - RISE ** (peak - below)))
    return float(later[0, 0])


class Career(NamedTuple):
    schooling: Any
    blue_collar: Any
    white_collar: Any


LUCK = {0.7: 0.25, 1.0: 0.5, 1.3: 0.25}


def earnings(years: Career, luck: Any) -> list[Any]:
    """From a year of school, of either kind of work, and at home."""
    school, blue, white = years
    return [
        -4 * (school >= 2),
        luck * np.exp(2.3 + 0.04 * school + 0.035 * blue - 0.0005 * blue**2),
        luck * np.exp(1.9 + 0.09 * school + 0.02 * blue + 0.06 * white - 0.001 * white**2),
        9,
    ]


@dataclass(frozen=True)
class Careers(StochasticProblem[Career, int]):
    """School, two occupations or home, for 50 years (after Keane and Wolpin, 1994, with no taste shocks)."""

    horizon: int = 50
    discount = 0.95
    start = Career(0, 0, 0)

    def initial_states(self) -> list[Career]:
        return [self.start]

    def controls(self, t: int, years: Career) -> range:
        return range(4)

    @constraint
    @vectorized
    def school_ends(self, t: int, years: Career, choice: Any) -> Any:
        return (choice > 0) | (years.schooling < 10)

    def noise(self, t: int, years: Career, choice: int) -> dict[float, float]:
        return LUCK

    @vectorized
    def transition(self, t: int, years: Career, choice: Any, luck: Any) -> Career:
        return Career(*(count + (choice == i) for i, count in enumerate(years)))

    @vectorized
    def reward(self, t: int, years: Career, choice: Any, luck: Any, after: Career) -> Any:
        return np.choose(choice, earnings(years, luck))


def careers() -> float:
    later = np.zeros((12, 51, 51))
    for t in range(49, -1, -1):
        years, now = Career(*np.ogrid[:12, : t + 1, : t + 1]), slice(t + 1)
        studied = np.concatenate([later[1:11, now, now], np.full((2, t + 1, t + 1), -1e18)])
        ahead = studied, later[:, 1:, now], later[:, now, 1:], later[:, now, now]
        paid = [earnings(years, luck) for luck in LUCK]
        means = (sum(p * pay[i] for p, pay in zip(LUCK.values(), paid, strict=True)) for i in range(4))
        later = np.max([mean + 0.95 * value for mean, value in zip(means, ahead, strict=True)], axis=0)
    return float(later[0, 0, 0])


ESCAPEMENTS = np.linspace(0, 150, 601)
SEASONS = dict(zip(np.linspace(0.6, 1.4, 15).tolist(), stats.binom(14, 0.5).pmf(range(15)), strict=True))


def recruits(t: int, spawners: Any, season: Any) -> Any:
    return season * (2.2 - t / 200) * spawners / (1 + spawners / 110)


@dataclass(frozen=True)
class Fishery(PostDecisionProblem[float, float]):
    """How many fish to leave to spawn, as their growth declines over a century (after Reed, 1979)."""

    horizon: int = 100
    discount = 0.95
    start = 100.0

    def states(self, t: int) -> Any:
        return evenly(0, 200, 801)

    def controls(self, t: int, stock: float) -> Any:
        return ESCAPEMENTS

    @constraint
    @vectorized
    def fish_are_there(self, t: int, stock: Any, left: Any) -> Any:
        return left <= stock

    @vectorized
    def post_decision(self, t: int, stock: Any, left: Any) -> Any:
        return left

    @vectorized
    def reward(self, t: int, stock: Any, left: Any) -> Any:
        return stock - left - 12 * np.log((stock + 1) / (left + 1))

    def noise(self, t: int, left: float) -> dict[float, float]:
        return SEASONS

    @vectorized
    def transition(self, t: int, left: Any, season: Any) -> Any:
        return recruits(t, left, season)


def fishery() -> float:
    stock, later = np.linspace(0, 200, 801)[:, None], np.zeros(801)
    profit = stock - ESCAPEMENTS - 12 * np.log((stock + 1) / (ESCAPEMENTS + 1))
    profit[stock < ESCAPEMENTS] = -np.inf
    for t in range(99, -1, -1):
        grown = recruits(t, ESCAPEMENTS[:, None], np.array(list(SEASONS)))
        later = np.max(
            profit + 0.95 * (np.interp(grown, stock[:, 0], later) @ list(SEASONS.values())), axis=1
        )
    return float(later[400])


ASSETS = Grid(np.expm1(np.linspace(0, 4, 300)), interpolate=True, clip=True)
EATEN, SKILLS = np.linspace(0.02, 1, 50), np.exp(np.linspace(-0.9, 0.9, 7))
DRIFT = np.array([stats.binom(6, 0.05 + 0.15 * skill).pmf(range(7)) for skill in range(7)])


def cash(t: int, assets: Any, skill: Any) -> Any:
    return 1.03 * assets + SKILLS[skill] * (1 + t / 40 if t < 45 else 0.7)


@dataclass(frozen=True)
class Household(StochasticProblem[tuple[float, int], float]):
    """Saving over a life with a persistent income, and no borrowing (after Huggett, 1996)."""

    horizon: int = 60
    discount = 0.96
    start = 0.0, 3

    def states(self, t: int) -> Any:
        return Grid.product(ASSETS, range(7))

    def controls(self, t: int, x: Any) -> Any:
        return EATEN

    @vectorized
    def noise(self, t: int, x: Any, share: Any) -> list[tuple[int, Any]]:
        return [(skill, DRIFT[x[1], skill]) for skill in range(7)]

    @vectorized
    def transition(self, t: int, x: Any, share: Any, skill: Any) -> Any:
        return (1 - share) * cash(t, *x), skill

    @vectorized
    def reward(self, t: int, x: Any, share: Any, skill: Any, after: Any) -> Any:
        return -1 / (share * cash(t, *x))


def household() -> float:
    assets, later = np.array(ASSETS), np.zeros((7, 300))
    for t in range(59, -1, -1):
        expected, at_hand = DRIFT @ later, cash(t, assets[:, None], np.arange(7)[:, None, None])
        ahead = np.stack([np.interp((1 - EATEN) * at_hand[k], assets, expected[k]) for k in range(7)])
        later = np.max(-1 / (EATEN * at_hand) + 0.96 * ahead, axis=2)
    return float(later[3, 0])
