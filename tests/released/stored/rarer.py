"""The problems behind rarer.pickle. Running this file with the released package wrote that pickle."""

import pickle
from fractions import Fraction
from types import SimpleNamespace

from hypothesis import strategies as st
from model import Shop, cautious

import sdp_contracts as sdp
from sdp_contracts import interop, measures, monads


class Sets(sdp.Monad):
    def ret(self, a):
        return frozenset([a])

    def bind(self, ma, f):
        return frozenset(b for a in ma for b in f(a))

    def support(self, ma):
        return ma

    def strategy(self, elements):
        return st.frozensets(elements, min_size=1, max_size=3)


class Forgetful(Sets):
    def bind(self, ma, f):
        return frozenset(min(f(a)) for a in ma)


class Climb(sdp.Problem):
    horizon, monad, meas = 2, Sets(), min

    def initial_states(self):
        return [0]

    def controls(self, t, x):
        return [1, 2]

    def step(self, t, x, y):
        return frozenset([x + y, x + 2 * y])

    def reward(self, t, x, y, x_next):
        return Fraction(x_next, 2)


class Leaky(Shop):
    postulates = {"probSpec": "it may close"}

    def step(self, t, x, y):
        return {x: 0.5}


def plus(a, b):
    return a + b


def at_least(a, b):
    return a >= b


class Cheapest(Climb):
    monad, meas = monads.nondeterministic, max
    values = sdp.ValueAlgebra(0, plus, at_least)


def stored():
    episode = SimpleNamespace(P={0: {0: [(0.5, 0, -1, False), (0.5, 0, -3, True)]}})
    try:
        sdp.solve(Shop()).value(0, 9)
    except sdp.SdpError as caught:
        error = caught
    return {
        "own monad": sdp.solve(Climb()),
        "algebra": sdp.solve(Cheapest()),
        "postulated": sdp.solve(Leaky(horizon=1)),
        "gymnasium": sdp.solve(interop.from_gymnasium(episode, 2)),
        "harm": sdp.audit(cautious, profile="quick"),
        "monad report": sdp.audit(min, Forgetful(), profile="quick"),
        "list measures": [measures.total, measures.average],
        "fuzzy measures": [measures.optimistic, measures.pessimistic],
        "distortion": measures.distortion(abs),
        "error": error,
    }


if __name__ == "__main__":
    import rarer

    with open("rarer.pickle", "wb") as file:
        pickle.dump(rarer.stored(), file)
