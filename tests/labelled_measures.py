"""Measures as people write them. The labels are model-labelled; each docstring is the argument for one."""

import math
import statistics

import numpy as np
from scipy import optimize, stats

from sdp_contracts import measure, monads

SOUND, UNSOUND = [], []
BY_SOLVER = []
"""Sound, but for the tolerance of a numerical solver."""


def labelled(group, monad=monads.stochastic):
    return lambda meas: group.append((meas, monad)) or meas


def mean(d, u=lambda v: v):
    return sum(p * u(v) for v, p in d.items())


def sd(d):
    m = mean(d)
    return math.sqrt(mean(d, lambda v: (v - m) ** 2))


def value_at_risk(d, level):
    mass = 0
    for v in sorted(d):
        if (mass := mass + d[v]) >= level:
            break
    return v


@labelled(SOUND)
def numpy_mean(d):
    """A sum with positive weights."""
    return np.average(d.support, weights=d.probs)


@labelled(SOUND)
def float32_mean(d):
    """The mean, with a great deal of rounding."""
    return float(np.float32(d.support) @ np.float32(d.probs))


@labelled(SOUND)
def float32_odds(d):
    """The mean, with only the probabilities rounded, so that a tie swallows a rare outcome."""
    return float(np.float32(d.probs) @ np.float64(d.support))


@labelled(SOUND)
def rounded_to_cents(d):
    """Rounding down is monotone, and so is the mean."""
    return mean(d, lambda v: math.floor(100 * v) / 100)


@labelled(SOUND)
@measure(domain=(0, math.inf))
def log_utility(d):
    """The expectation of a rising utility."""
    return mean(d, math.log1p)


@labelled(SOUND)
@measure(domain=(1e-3, 1e6))
def crra_equivalent(d):
    """A harmonic mean: a falling function of the expectation of a falling one."""
    return 1 / mean(d, lambda v: 1 / v)


@labelled(SOUND)
@measure(domain=(-500, 500))
def naive_entropic(d):
    """A falling function of the expectation of a falling one."""
    return -math.log(mean(d, lambda v: math.exp(-v)))


@labelled(SOUND)
def loss_aversion(d):
    """Prospect theory's value function has a kink, but rises throughout."""
    return mean(d, lambda v: v**0.88 if v >= 0 else -2.25 * (-v) ** 0.88)


@labelled(SOUND)
def bonus_at_target(d):
    """The utility jumps, but upwards."""
    return mean(d, lambda v: v + 5 * (v >= 100))


@labelled(SOUND)
def chance_of_profit(d):
    """The expectation of a step upwards."""
    return sum(p for v, p in d.items() if v > 0)


@labelled(SOUND)
def saturating(d):
    """tanh rises, though in floats it soon goes flat."""
    return mean(d, lambda v: math.tanh(v / 50))


@labelled(SOUND)
@measure(domain=(0, 50))
def quadratic_before_its_peak(d):
    """The slope 1 - v / 50 is not negative on this domain."""
    return mean(d, lambda v: v - v * v / 100)


@labelled(SOUND)
def lower_decile(d):
    """Raising an outcome can only lower P(value <= v), so no quantile falls."""
    return value_at_risk(d, 0.1)


@labelled(SOUND)
def rockafellar_cvar(d):
    """A maximum of functions that each rise with every outcome."""
    return max(c - mean(d, lambda v, c=c: max(c - v, 0)) / 0.2 for c in d)


@labelled(SOUND)
def mean_less_half_deviation(d):
    """The absolute deviation grows by less than 2p for each unit that an outcome of probability p does."""
    m = mean(d)
    return m - 0.5 * mean(d, lambda v: abs(v - m))


@labelled(SOUND)
def mean_less_downside_deviation(d):
    """Raising an outcome lifts the mean by p, and each shortfall below it by at most p."""
    m = mean(d)
    return m - math.sqrt(mean(d, lambda v: max(m - v, 0) ** 2))


@labelled(SOUND)
def shortfall_below_a_fixed_target(d):
    """The target does not move, so the penalty only shrinks as an outcome rises."""
    return mean(d) - 3 * mean(d, lambda v: max(20 - v, 0))


@labelled(SOUND, monads.nondeterministic)
def list_median(values):
    """Every order statistic is monotone."""
    return statistics.median(values)


@labelled(SOUND, monads.nondeterministic)
def trimmed_mean(values):
    """A mean of order statistics."""
    return statistics.fmean(sorted(values)[1:-1] or values)


@labelled(SOUND, monads.fuzzy)
def sugeno(grades):
    """Maxima and minima of the values, and of constants."""
    return max(min(v, grade) for v, grade in grades.items())


@labelled(UNSOUND)
def mean_less_two_sd(d):
    """10 or 0 at even odds scores -5, and 0 for sure scores 0."""
    return mean(d) - 2 * sd(d)


@labelled(UNSOUND)
def mean_less_a_little_sd(d):
    """A gain with probability p adds p to the mean and about sqrt(p) to the deviation: take p = 1e-9."""
    return mean(d) - 1e-4 * sd(d)


@labelled(UNSOUND)
def mean_variance(d):
    """The variance grows as a square, and overtakes the mean beyond a few million."""
    return mean(d) - 1e-6 * sd(d) ** 2


@labelled(UNSOUND)
def sharpe_ratio(d):
    """1 or 2 scores about 3, and 1 or 100 about 1."""
    return mean(d) / (sd(d) + 1e-3)


@labelled(UNSOUND)
def most_likely_outcome(d):
    """Raise 0 (0.3) onto 1 (0.3): merged, they outvote 9 (0.4)."""
    return max(d, key=d.get)


@labelled(UNSOUND)
def quadratic_utility(d):
    """It bends back at 50,000."""
    return mean(d, lambda v: v - v * v / 1e5)


@labelled(UNSOUND)
def tax_cliff(d):
    """Just past the threshold the whole amount is taxed, so it drops."""
    return mean(d, lambda v: 0.999 * v if v > 12_570 else v)


@labelled(UNSOUND)
def fee_in_a_narrow_band(d):
    """The utility drops on entering the band."""
    return mean(d, lambda v: v - 0.01 * (731.2 < v < 731.3))


@labelled(UNSOUND)
def dip_at_a_tiny_scale(d):
    """Near 2e-6 the bump falls faster than v rises."""
    return mean(d, lambda v: v + 5e-6 * math.exp(-(((v - 1e-6) * 1e6) ** 2)))


@labelled(UNSOUND)
def tail_mean_without_splitting(d):
    """Raise the outcome at the boundary off a tie: the tail loses it, and what remains is worse."""
    cut = value_at_risk(d, 0.25)
    return mean(d, lambda v: v * (v <= cut)) / mean(d, lambda v: v <= cut)


@labelled(UNSOUND)
def mean_of_losses(d):
    """Raise -1 to 1: it leaves the losses, and -9 alone is worse than the two together."""
    losses = mean(d, lambda v: v < 0)
    return mean(d, lambda v: min(v, 0)) / losses if losses else 0


@labelled(UNSOUND)
def worst_plausible_case(d):
    """Two bad outcomes that are each too rare to count do count once one is raised onto the other."""
    return min(v for v, p in d.items() if p >= 1e-6)


@labelled(UNSOUND)
def mean_of_the_support(d):
    """Raise 9 onto 10 in {0, 9, 10}: they merge, and the mean falls from 6.33 to 5."""
    return statistics.fmean(d.support)


@labelled(UNSOUND)
def mean_less_deviation(d):
    """A rare gain adds p to the mean and nearly 2p to the absolute deviation."""
    m = mean(d)
    return m - 0.6 * mean(d, lambda v: abs(v - m))


@labelled(UNSOUND)
def complexity_penalty(d):
    """Raising one of two equal outcomes a little makes an eleventh, which costs 1."""
    return mean(d) - (len(d) > 10)


@labelled(UNSOUND)
def weighted_probabilities(d):
    """Weights p ** 0.7 do not add: raising one gain onto another loses weight."""
    return sum(p**0.7 * v for v, p in d.items())


@labelled(UNSOUND, monads.nondeterministic)
def mean_less_range(values):
    """In [0, 0, 0], raising one by 3 adds 1 to the mean and 1.5 to the penalty."""
    return statistics.fmean(values) - 0.5 * (max(values) - min(values))


@labelled(UNSOUND, monads.nondeterministic)
def outliers_removed(values):
    """Raised far enough, the best outcome is thrown away."""
    middle = statistics.median_low(values)
    return statistics.fmean(v for v in values if abs(v - middle) <= 100)


@labelled(UNSOUND, monads.fuzzy)
def centroid(grades):
    """Raise 9 onto 10: the merged grade is the larger and not the sum, so 0 weighs more."""
    return sum(v * grade for v, grade in grades.items()) / sum(grades.values())


def worst_share(d, share):
    """The worst outcomes that make up this share, as (value, probability within it) pairs."""
    tail, left = [], share
    for v in sorted(d):
        tail.append((v, min(d[v], left) / share))
        left -= min(d[v], left)
    return tail


def gini_shortfall(d, weight):
    tail = worst_share(d, 0.1)
    return sum(p * v for v, p in tail) - weight * sum(p * q * abs(v - w) for v, p in tail for w, q in tail)


def between_quantiles(d, low, high):
    above, below = (share * sum(p * v for v, p in worst_share(d, share)) for share in (high, low))
    return (above - below) / (high - low)


@labelled(SOUND)
def tail_mean(d):
    """CVaR: each sorted outcome has a weight of 0 or more, which does not depend on the values."""
    return sum(p * v for v, p in worst_share(d, 0.2))


@labelled(SOUND)
def mean_and_worst(d):
    """A blend of two monotone measures."""
    return 0.8 * mean(d) + 0.2 * min(d)


@labelled(SOUND)
def range_value_at_risk(d):
    """A mean of quantiles. It is not concave."""
    return between_quantiles(d, 0.01, 0.05)


@labelled(SOUND)
def gini_shortfall_at_its_limit(d):
    """The outcome at level u of the tail has the weight 1 + 2w(1 - 2u), which w = 1/2 keeps at 0 or more."""
    return gini_shortfall(d, 0.5)


@labelled(UNSOUND)
def gini_shortfall_past_its_limit(d):
    """With w = 0.505 that weight is negative, but only in the last half per cent of the tail."""
    return gini_shortfall(d, 0.505)


@labelled(UNSOUND)
def slice_counted_against(d):
    """Outcomes between the levels 0.3 and 0.3003 have a weight of 1 - 2, so raising one of them costs."""
    return mean(d) - 0.0006 * between_quantiles(d, 0.3, 0.3003)


@labelled(UNSOUND)
def semideviation_past_its_limit(d):
    """Raising a rare top outcome adds p to the mean, and nearly 1.01 p to the penalty."""
    m = mean(d)
    return m - 1.01 * mean(d, lambda v: max(m - v, 0))


def expectile_gap(d, e):
    return mean(d, lambda v: (0.2 if v > e else 0.8) * (v - e))


@labelled(BY_SOLVER)
def expectile_by_brentq(d):
    """The gap rises with each outcome and falls with e, so its root rises."""
    return optimize.brentq(lambda e: expectile_gap(d, e), min(d) - 1, max(d) + 1)


@labelled(BY_SOLVER)
def expectile_by_scipy(d):
    """The same root."""
    return stats.expectile(d.support, 0.2, weights=d.probs)


@labelled(BY_SOLVER)
@measure(tolerance=1e-3)
def expectile_by_bisection(d):
    """The same root, to the accuracy that it declares."""
    low, high = min(d), max(d)
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if expectile_gap(d, middle) > 0 else (low, middle)
    return (low + high) / 2


@labelled(BY_SOLVER)
def entropic_value_at_risk(d):
    """A maximum over s of entropic measures, each less a constant."""
    values = np.array(d.support, float)

    def bound(s):
        return s * (math.log(np.exp((values.min() - values) / s) @ d.probs) - math.log(0.05)) - values.min()

    return -optimize.minimize_scalar(bound, bounds=(1e-6, 1e4), method="bounded").fun


@labelled(UNSOUND)
def expectile_less_some_deviation(d):
    """A solver hides nothing: for a rare gain the deviation grows as sqrt(p), and the expectile as p."""
    return expectile_by_brentq(d) - 0.01 * sd(d)


@labelled(UNSOUND)
def solver_that_gives_up(d):
    """One step of a minimiser from 0 does not find the mean, and where it lands jumps about."""
    return optimize.minimize(
        lambda c: mean(d, lambda v: abs(v - c[0]) ** 1.5), [0], options={"maxiter": 1}
    ).x[0]
