"""The paper's definitions, by exhaustion. Nothing here is tabulated, memoised or shared with a solver."""

from itertools import product

from hypothesis import assume


def same(a, b):
    return a == b or (isinstance(a + b, float) and abs(a - b) < 1e-9)


def at_most(a, b):
    return a <= b or same(a, b)


def outcomes(p, t, x, y):
    return list(p.monad.support(p.step(t, x, y)))


def good_controls(p, t, n, x):
    """The controls whose outcomes are all viable for n steps."""
    return [
        y
        for y in p.controls(t, x)
        if (xs := outcomes(p, t, x, y)) and all(viable(p, t + 1, n, z) for z in xs)
    ]


def viable(p, t, n, x):
    return n == 0 or bool(good_controls(p, t, n - 1, x))


def reachable(p, t):
    if t == 0:
        return set(p.initial_states())
    return {z for x in reachable(p, t - 1) for y in p.controls(t - 1, x) for z in outcomes(p, t - 1, x, y)}


def domain(p, t, n=None):
    return sorted(x for x in reachable(p, t) if viable(p, t, p.horizon - t if n is None else n, x))


def policy_sequences(p, start=0, end=None):
    """Every sequence for the steps from `start` up to `end`, as a dict from (t, x) to a control."""
    end = p.horizon if end is None else end
    places = [(t, x) for t in range(start, end) for x in domain(p, t, end - t)]
    choices = list(product(*(good_controls(p, t, end - t - 1, x) for t, x in places)))
    assume(len(choices) <= 300)
    return [dict(zip(places, ys, strict=True)) for ys in choices]


def val(p, ps, t, x, end=None):
    if t == (p.horizon if end is None else end):
        return p.terminal_value(x)
    y = ps[t, x]

    def worth(z):
        return p.reward(t, x, y, z) + p.discount * val(p, ps, t + 1, z, end)

    return p.meas(p.monad.fmap(worth, p.step(t, x, y)))


def best(p, t, x, end=None):
    return max(val(p, ps, t, x, end) for ps in policy_sequences(p, t, end))


def policy_of(solution):
    return {(r["t"], r["state"]): r["control"] for r in solution.to_records()}


def total(p, states, controls):
    rewards = [p.reward(t, states[t], y, states[t + 1]) for t, y in enumerate(controls)]
    return sum(p.discount**t * r for t, r in enumerate([*rewards, p.terminal_value(states[-1])]))
