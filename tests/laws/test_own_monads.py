"""A user's monad is held to its laws on what the problem's own `step` or `noise` returns."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from sdp_contracts import IllPosedProblem, Monad, Problem, Status, check, solve
from sdp_contracts.checking.judging import OURS
from tests.support import ladder, mean, on_lists, refusal


class Pairs(Monad):
    """Outcomes with their probabilities. Its strategy draws only halves and quarters."""

    def ret(self, a):
        return ((a, 1.0),)

    def bind(self, ma, f):
        return self.tidy([(b, p * q) for a, p in ma for b, q in f(a)])

    def tidy(self, pairs):
        return tuple(pairs)

    def support(self, ma):
        return [a for a, _ in ma]

    def strategy(self, elements):
        pair = st.tuples(elements, elements).map(lambda ab: self.tidy([(ab[0], 0.5), (ab[1], 0.5)]))
        return elements.map(self.ret) | pair


def insurance(flood, states=("dry", "flood"), **methods):
    """Risking it costs a million in a flood. `flood` is what `step` returns in the last state."""
    return ladder(
        Problem,
        horizon=1,
        monad=type("Mine", (Pairs,), methods)(),
        meas=lambda values: sum(v * p for v, p in values),
        states=lambda self, t: states,
        controls=lambda self, t, x: ["risk it"],
        step=lambda self, t, x, y: flood if x == states[-1] else (("dry", 1.0),),
        reward=lambda self, t, x, y, z: -1e6 * (z == "flood"),
    )


def merged(self, pairs):
    return tuple(sorted((a, sum(p for b, p in pairs if b == a)) for a in dict(pairs)))


RARE = ("dry", 1 - 5e-5), ("flood", 5e-5)
LOSSY = {
    "drops rare outcomes": {"tidy": lambda self, pairs: tuple((a, p) for a, p in pairs if p > 1e-4)},
    "rounds": {"tidy": lambda self, pairs: tuple((a, round(p, 3)) for a, p in pairs)},
    "has a floor": {"tidy": lambda self, pairs: tuple((a, max(p, 1e-3)) for a, p in pairs)},
    "maps the likely": {"fmap": lambda self, f, ma: tuple((f(a), p) for a, p in ma if p > 1e-4)},
    "hides rare outcomes": {"support": lambda self, ma: [a for a, p in ma if p > 1e-4]},
}


@pytest.mark.parametrize("methods", LOSSY.values(), ids=LOSSY)
def test_a_monad_that_goes_wrong_only_there_is_refused(methods):
    insurance((("dry", 0.5), ("flood", 0.5)), **methods)()
    with pytest.raises(IllPosedProblem) as caught:
        insurance(RARE, **methods)()
    for failure in caught.value.report.failures:
        assert "is what step(t=0, x='flood', y='risk it') returns" in failure.message
        assert failure.location.path == __file__ and OURS not in failure.message


@pytest.mark.parametrize(
    ("fault", "law"), [("drops rare outcomes", "monadSpec3"), ("hides rare outcomes", "supportSpec")]
)
def test_one_such_structure_among_thousands(fault, law):
    with pytest.raises(IllPosedProblem) as caught:
        insurance(RARE, ("dry", *range(3000), "flood"), **LOSSY[fault])()
    assert caught.value.report[law].witness["ma"] == RARE


def test_a_monad_that_keeps_only_a_few_outcomes():
    make = on_lists(bind=lambda self, ma, f: tuple(b for a in ma for b in f(a))[:30])
    wide = {"states": lambda self, t: range(99), "step": lambda self, t, x, y: tuple(range(99))}
    with pytest.raises(IllPosedProblem, match=r"(?s)monadSpec3.*The first lacks \[30, 31,"):
        type("Wide", (make,), wide)()


def without_zeros(self, pairs):
    return tuple((a, p) for a, p in pairs if p > 0)


SPELLINGS = {
    "a list": ([["dry", 0.9], ["flood", 0.1]], {}),
    "another order": ((("flood", 0.1), ("dry", 0.9)), {"tidy": merged}),
    "an outcome twice": ((("dry", 0.6), ("flood", 0.1), ("dry", 0.3)), {"tidy": merged}),
    "a zero that bind drops": ((("dry", 0.9), ("flood", 0.1), ("ice", 0.0)), {"tidy": without_zeros}),
    "a zero that support hides": (
        (("dry", 0.9), ("flood", 0.1), ("ice", 0.0)),
        {"support": lambda self, ma: [a for a, p in ma if p > 0]},
    ),
    "rounding": (
        (("dry", 0.7), ("ice", 0.2), ("flood", 0.1)),
        {
            "tidy": lambda self, pairs: tuple((a, p / sum(q for _, q in pairs)) for a, p in pairs),
            "equal": lambda self, ma, mb: ma == mb,
        },
    ),
}


@pytest.mark.parametrize(("flood", "methods"), SPELLINGS.values(), ids=SPELLINGS)
def test_step_may_write_a_structure_otherwise_than_bind_does(flood, methods):
    problem = insurance(flood, ("dry", "ice", "flood"), **methods)()
    assert solve(problem).value(0, "flood") == pytest.approx(-100_000)


@pytest.mark.parametrize(
    "methods",
    [
        {"fmap": lambda self, f, ma: tuple(map(rounded, map(f, ma)))},
        {"ret": lambda self, a: (rounded(a),)},
        {"bind": lambda self, ma, f: tuple(rounded(b) for a in ma for b in f(a))},
    ],
    ids=lambda methods: next(iter(methods)),
)
def test_a_monad_that_rounds_the_values_in_it(methods):
    with pytest.raises(IllPosedProblem, match=r"monadSpec[12]"):
        on_lists(**methods)()


def rounded(a):
    return round(a, 2) if isinstance(a, float) else a


class Dicts(Monad):
    def ret(self, a):
        return {a: 1.0}

    def bind(self, ma, f):
        pairs = [(b, p * q) for a, p in ma.items() for b, q in f(a).items()]
        return {b: sum(p for a, p in pairs if a == b) for b, _ in pairs}

    def support(self, ma):
        return [a for a, _ in ma.items()]

    def strategy(self, elements):
        return st.lists(elements, min_size=1, max_size=2, unique=True).map(
            lambda xs: dict.fromkeys(xs, 1 / len(xs))
        )

    def equal(self, ma, mb):
        return type(ma) is type(mb) and dict(ma) == pytest.approx(dict(mb))


def on_dicts(step):
    return ladder(Problem, horizon=1, monad=Dicts(), meas=mean, step=lambda self, t, x, y: step)


def test_step_may_return_a_series():
    assert solve(on_dicts(pd.Series({0: 0.3, 1: 0.7}))()).value(0, 0) == pytest.approx(1.4)


def test_the_total_reward_laws_are_tried_on_its_structures_too(brief_advice):
    assert check(on_dicts({0: 0.3, 1: 0.6}), profile="quick")["measPlusSpec"].status is Status.FAILED


def test_a_generator_is_named_as_the_cause():
    make = type("Yielding", (on_lists(),), {"step": lambda self, t, x, y: iter([x])})
    assert "can be read only once" in refusal(make).message


def test_a_hidden_outcome_may_be_any_value():
    with pytest.raises(IllPosedProblem, match="supportSpec"):
        insurance((("dry", 1 - 5e-5), (-1, 5e-5)), **LOSSY["hides rare outcomes"])()


@dataclass(frozen=True)
class Lottery:
    outcomes: tuple
    odds: Sequence


class Lotteries(Monad):
    def ret(self, a):
        return Lottery((a,), (1.0,))

    def bind(self, ma, f):
        pairs = Pairs().bind(zip(*astuple(ma), strict=True), lambda a: zip(*astuple(f(a)), strict=True))
        return Lottery(*zip(*pairs, strict=True))

    def support(self, ma):
        return ma.outcomes

    def strategy(self, elements):
        return st.tuples(elements, elements).map(lambda both: Lottery(both, (0.5, 0.5)))


def test_step_may_hold_its_weights_in_an_array():
    make = ladder(
        Problem,
        horizon=1,
        monad=Lotteries(),
        meas=lambda values: np.dot(*astuple(values)),
        step=lambda self, t, x, y: Lottery((0, 1), np.array([0.3, 0.7])),
    )
    assert solve(make()).value(0, 0) == pytest.approx(1.4)
