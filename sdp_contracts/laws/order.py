"""What the proof of Bellman's principle needs of values (sections 3 and 4.4)."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

from sdp_contracts.base.display import figure, show
from sdp_contracts.base.errors import Violation
from sdp_contracts.base.values import alike, parts
from sdp_contracts.laws.law import Evidence, by_construction, checked, law
from sdp_contracts.laws.sampling import sample
from sdp_contracts.laws.subject import Subject

_HOW = "Hypothesis, on sums of the problem's own rewards, for a ValueAlgebra"


def _distinct(values: list[Any]) -> list[Any]:
    return list({show(value, None): value for value in values}.values())


def own_values(s: Subject) -> tuple[list[Any], list[Any]]:
    """Some of the problem's rewards, and values that they add up to."""
    assert s.model.algebra
    arrays, rng = [stage.reward for stage in s.tables.distinct()], s.rng()
    rewards = _distinct([arrays[i].item(j) for i, j in s.points(list(map(len, arrays)), 500)])
    values = [s.tables.terminal.item(i) for _, i in s.points([len(s.tables.terminal)], 20)]
    values = _distinct([s.model.algebra.zero, *values])
    values += [s.model.plus(reward, rng.choice(values)) for reward in rewards[:40]]
    for _ in range(40 if rewards else 0):
        values.append(s.model.plus(rng.choice(rewards), rng.choice(values)))
    return rewards or [s.model.algebra.zero], _distinct(values)


def _on_triples(s: Subject, first: list[Any], values: list[Any], check: Callable[..., int]) -> Evidence:
    """Each drawn pair is tried with many third values, since a random triple seldom meets a premise."""
    from hypothesis import strategies as st

    def with_many(pair: tuple[Any, Any]) -> int:
        return sum(check(c, *pair) + check(c, *pair[::-1]) for c in first[:40])

    cases = sum(map(with_many, product(values[:8], repeat=2)))
    pairs = st.tuples(st.sampled_from(values), st.sampled_from(values))
    return checked(cases + sample(pairs, with_many, s.profile.examples, s.seed), every=False)


@law("leqSpec", "values are totally preordered", section="3", how=_HOW)
def total_preorder(s: Subject) -> Evidence:
    if s.model.algebra is None:
        return by_construction("finite numbers")
    leq, where = s.model.leq, s.model.where("leq")

    def check(c: Any, a: Any, b: Any) -> int:
        if not (leq(a, b) or leq(b, a)):
            advice = "Use <=, not <." if a is b else "Break the tie, for example lexicographically."
            text = f"Neither of {show(a)} and {show(b)} is at most the other.\n{advice}"
            raise Violation(text, {"a": a, "b": b}, where)
        if leq(a, b) and leq(b, c) and not leq(a, c):
            text = f"{show(a)} <= {show(b)} <= {show(c)}, but not {show(a)} <= {show(c)}."
            raise Violation(
                f"{text}\nA tolerance in leq is the usual cause.", {"a": a, "b": b, "c": c}, where
            )
        return int(leq(a, b) and leq(b, c))

    _, values = s.once(own_values)
    return _on_triples(s, values, values, check)


def _blurred(a: Any, b: Any) -> bool:
    """Some component differs by rounding alone, so which is larger means nothing."""
    if parts(a) and parts(b):
        return any(map(_blurred, parts(a), parts(b)))
    return isinstance(a, float) and a != b and alike(a, b)


@law("plusMon", "if a <= b, then r + a <= r + b, with the discount", section="3", how=_HOW)
def plus_is_monotone(s: Subject) -> Evidence:
    model = s.model
    if model.discount < 0:
        text = f"0 <= 1, but with the discount {figure(model.discount)}, 0 + discount * 0 > 0 + discount * 1."
        raise Violation(f"{text}\nUse a discount of 0 or more.", {"r": 0, "a": 0, "b": 1})
    if model.algebra is None:
        return by_construction("addition, with a discount of 0 or more")
    s.after("leqSpec")

    def check(r: Any, a: Any, b: Any) -> int:
        low, high = model.plus(r, a), model.plus(r, b)
        if not model.leq(a, b) or _blurred(a, b) or _blurred(low, high):
            return 0
        if not model.leq(low, high):
            raise Violation(
                f"{show(a)} <= {show(b)}, but adding {show(r)} gives {show(low)} and {show(high)}, "
                "in the other order.\n"
                "A better future must never make a worse total. Change plus or leq.",
                {"r": r, "a": a, "b": b},
                model.where("plus"),
            )
        return 1

    return _on_triples(s, *s.once(own_values), check)
