"""Problems with any mix of the forms, with their values by the definitions and their reductions."""

import itertools
import math
import operator
import random
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from sdp_contracts import STOP, Grid, PostDecisionProblem, Problem, constraint, measures, monads, vectorized

HORIZON = 3


def certainty_equivalent(values):
    """Monotone, but a sure gain does not pass through it, so it matters what is inside the measure."""
    return math.asinh(sum(p * math.sinh(v / 9) for v, p in values.items())) * 9


MEASURES = [
    (monads.identity, measures.worst_case),
    (monads.nondeterministic, measures.worst_case),
    (monads.nondeterministic, measures.average),
    (monads.stochastic, measures.expected_value),
    (monads.stochastic, measures.expected_value),
    (monads.stochastic, measures.cvar(0.3)),
    (monads.stochastic, certainty_equivalent),
    (monads.fuzzy, measures.pessimistic),
]


@cache
def factors(seed, key):
    rng = random.Random(f"{seed} {key}")
    return [rng.uniform(1, 9) for _ in range(9)]


class Form(NamedTuple):
    """A state is a pair of numbers, and so is a z. Every function here takes arrays as well as numbers."""

    seed: int
    monad: Any
    meas: Any
    interpolated: int
    """How many of the two axes are."""
    chance: str
    """"step", "noise" or "post_decision"."""
    constraints: int
    discounts: bool
    period: int | None
    costs: bool
    stops: bool
    explored: bool
    on_arrays: int
    """A bit for each callback."""
    size: int = 3

    def wave(self, key, t, *numbers):
        """From -1 to 1, and with no pattern that matters."""
        return np.sin(
            sum(map(operator.mul, factors(self.seed, key), (1, t % (self.period or HORIZON), *numbers)))
        )

    @property
    @cache  # noqa: B019 (the forms are few, and small)
    def axes(self):
        first = np.arange(self.size) ** 1.5 if self.interpolated else range(self.size)
        return [
            list(map(float, first)) if self.interpolated else first,
            [0.0, 1.0] if self.interpolated > 1 else [0, 1],
        ]

    def controls(self, t, x):
        return STOP if self.stops and self.wave("stop", t, *x) > 0.8 else range(3)

    def meets(self, number, t, x, y):
        """The first leaves a control open. The second may leave none, which makes a dead end."""
        return (self.wave(number, t, *x, y) < 0.7) | (y == 1) if number == 0 else self.wave(1, t, *x, y) < 0.8

    def z(self, t, x, y):
        return (x[0] // 2 + y, x[1]) if self.chance == "post_decision" else (x[0] + y / 7, x[1])

    def paid(self, t, x, y):
        return 2 * self.wave("paid", t, *x, y) if self.chance == "post_decision" else 0

    def noise(self, t, z):
        """A probability may be 0."""
        p = np.maximum(self.wave("noise", t, *z), 0) / 2
        return [(0, p), (1, 0.25), (2, 0.75 - p)][-1 if self.monad == monads.identity else 0 :]

    def move(self, t, z, w):
        """It may go beyond the ends of an interpolated axis."""
        shares = [(1 + self.wave(("move", i), t, *z, w)) / 2 for i in range(2)]
        return tuple(
            (1.2 * share - 0.1) * axis[-1]
            if i < self.interpolated
            else np.floor(share * 0.99 * len(axis)).astype(int)
            for i, (share, axis) in enumerate(zip(shares, self.axes, strict=True))
        )

    def gain(self, t, z, w, point):
        return 3 * self.wave("gain", t, *z, *point, 0 if self.chance == "step" else w)

    def end(self, x):
        return 4 * self.wave("end", 0, *x)

    def discount(self, t):
        return [0.9, 0.5, 1][t] if self.discounts else 1

    def answer(self, pairs):
        """Pairs of an outcome and a weight, in the form that the monad takes."""
        outcomes = [outcome for outcome, _ in pairs]
        return outcomes[0] if self.monad == monads.identity else pairs if self.monad.has_weights else outcomes

    def problem(self, **more):
        f, word = self, "cost" if self.costs else "reward"
        callbacks = {"terminal_cost" if f.costs else "terminal_value": lambda _, x: f.end(x)}
        if f.chance == "post_decision":
            callbacks["post_decision"] = lambda _, t, x, y: f.z(t, x, y)
            callbacks[word] = lambda _, t, x, y: f.paid(t, x, y)
            callbacks["noise"] = lambda _, t, z: f.answer(f.noise(t, z))
            callbacks["transition"] = lambda _, t, z, w: f.move(t, z, w)
            callbacks[f"outcome_{word}"] = lambda _, t, z, w, point: f.gain(t, z, w, point)
        elif f.chance == "noise":
            callbacks["noise"] = lambda _, t, x, y: f.answer(f.noise(t, f.z(t, x, y)))
            callbacks["transition"] = lambda _, t, x, y, w: f.move(t, f.z(t, x, y), w)
            callbacks[word] = lambda _, t, x, y, w, point: f.gain(t, f.z(t, x, y), w, point)
        else:
            callbacks["step"] = lambda _, t, x, y: f.answer(
                [(f.move(t, z, w), p) for z in [f.z(t, x, y)] for w, p in f.noise(t, z)]
            )
            callbacks[word] = lambda _, t, x, y, point: f.gain(t, f.z(t, x, y), None, point)
        callbacks |= {
            f"rule_{n}": constraint(lambda _, t, x, y, n=n: f.meets(n, t, x, y)) for n in range(f.constraints)
        }
        members = {
            name: vectorized(c) if f.on_arrays >> i & 1 else c
            for i, (name, c) in enumerate(callbacks.items())
        }
        axes = [
            Grid(axis, interpolate=True, clip=True) if i < f.interpolated else axis
            for i, axis in enumerate(f.axes)
        ]
        members |= {
            "horizon": HORIZON,
            "monad": f.monad,
            "meas": staticmethod(f.meas),
            "repeats_every": f.period,
            "discount": lambda _, t: f.discount(t),
            "controls": (lambda _, t, x: f.controls(t, x)) if f.stops else lambda _, t, x: range(3),
            "postulates": {
                "measMon": "tested with the measures",
                "wellPosed": "the test looks at every state",
            },
            "expected_warnings": {"dead-ends"},
        }
        if f.explored and not f.interpolated:
            members["initial_states"] = lambda _: Grid.product(*axes)
        else:
            members["states"] = lambda _, t: Grid.product(*axes)
        return type(
            "Drawn", (PostDecisionProblem if f.chance == "post_decision" else Problem,), members | more
        )()

    # By the definitions

    def states(self):
        return list(itertools.product(*self.axes))

    def open_controls(self, t, x):
        return [y for y in range(3) if all(self.meets(n, t, x, y) for n in range(self.constraints))]

    def outcomes(self, t, z):
        """The monad's structure of (w, point)."""

        def clipped(point):
            return tuple(min(max(v, 0), axis[-1]) for v, axis in zip(point, self.axes, strict=True))

        return self.monad.coerce(
            self.answer([((w, clipped(self.move(t, z, w))), p) for w, p in self.noise(t, z)])
        )

    def around(self, point):
        """Each neighbour with its weight, which falls from 1 to 0 over the distance to the next."""
        places = [np.interp(v, axis, range(len(axis))) for v, axis in zip(point, self.axes, strict=True)]
        tents = [
            [(axis[i], 1 - abs(place - i)) for i in {math.floor(place), math.ceil(place)}]
            for place, axis in zip(places, self.axes, strict=True)
        ]
        return {(a, b): float(p * q) for (a, p), (b, q) in itertools.product(*tents)}

    @property
    def sign(self):
        return -1 if self.costs else 1

    @cache  # noqa: B019
    def value(self, t, x, policy=None):
        """As a reward. None where the state is not viable."""
        if t == HORIZON or self.controls(t, x) is STOP:
            return self.sign * self.end(x)
        worths = self.worths(t, x, policy)
        return None if not worths else worths[policy(t, x)] if policy else max(worths.values())

    def worths(self, t, x, policy=None):
        """That of each good control."""
        found = {}
        for y in self.open_controls(t, x):
            outcomes = self.outcomes(t, z := self.z(t, x, y))
            arounds = {point: self.around(point) for _, point in self.monad.support(outcomes)}
            if all(self.value(t + 1, state) is not None for around in arounds.values() for state in around):
                later = {
                    point: sum(p * self.value(t + 1, state, policy) for state, p in around.items())
                    for point, around in arounds.items()
                }
                worths = {
                    (w, point): self.sign * self.gain(t, z, w, point) + self.discount(t) * later[point]
                    for w, point in self.monad.support(outcomes)
                }
                found[y] = self.sign * self.paid(t, x, y) + self.meas(self.monad.fmap(worths.get, outcomes))
        return found

    def reduced(self):
        """The paper's form, with three steps for each: the choice, chance, and a lottery over the neighbours.

        One measure serves them all, so with interpolation it must be the mean.
        """
        f, monad = self, monads.stochastic if self.interpolated else self.monad

        def controls(_, n, s):
            t, phase = divmod(n, 3)
            return ["on"] if phase else STOP if f.controls(t, s) is STOP else f.open_controls(t, s)

        def step(_, n, s, y):
            t, phase = divmod(n, 3)
            if phase == 0:
                return monad.ret(f.z(t, s, y))
            if phase == 1:
                return f.outcomes(t, s) if monad == f.monad else monad.ret(f.outcomes(t, s))
            return f.around(s[1]) if f.interpolated else monad.ret(s[1])

        def reward(_, n, s, y, after):
            t, phase = divmod(n, 3)
            return f.sign * (f.paid(t, s, y) if phase == 0 else f.gain(t, s, *after) if phase == 1 else 0)

        members = {
            "horizon": 3 * HORIZON,
            "monad": monad,
            "meas": staticmethod(measures.expected_value if f.interpolated else f.meas),
            "discount": reduce(list.__add__, ([1, f.discount(t), 1] for t in range(HORIZON))),
            "initial_states": lambda _: f.states(),
            "terminal_value": lambda _, s: f.sign * f.end(s),
            "postulates": {
                "measMon": "tested with the measures",
                "wellPosed": "the test looks at every state",
            },
            "expected_warnings": {"dead-ends", "near-duplicate-states"},
        }
        return type("Reduced", (Problem,), members | {"controls": controls, "step": step, "reward": reward})()


def forms(size=3):
    return st.builds(
        lambda seed, measured, *rest: Form(seed, *measured, *rest, size),
        st.integers(0, 10**6),
        st.sampled_from(MEASURES),
        st.integers(0, 2),
        st.sampled_from(["step", "noise", "post_decision"]),
        st.integers(0, 2),
        st.booleans(),
        st.sampled_from([None, 1, 2]),
        *[st.booleans()] * 3,
        st.sampled_from([0, 255]) | st.integers(0, 255),
    )
