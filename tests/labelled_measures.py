"""Measures as people write them. The labels are model-labelled; each docstring is the argument for one."""

import math
import statistics

import numpy as np

from sdp_contracts import measure, monads

SOUND, UNSOUND = [], []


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
