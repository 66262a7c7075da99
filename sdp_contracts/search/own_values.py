"""Try a `ValueAlgebra` on the problem's own rewards, and on values that they add up to."""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.types import Statement
from sdp_contracts.base.values import alike, parts
from sdp_contracts.search.evidence import Evidence, checked
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure, show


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


def disorder(s: Subject, holds: Statement) -> Evidence:
    """The search for leqSpec."""
    leq, where = s.model.leq, s.model.where("leq")

    def check(c: Any, a: Any, b: Any) -> int:
        if holds(leq, a, b, c):
            return int(leq(a, b) and leq(b, c))
        if not leq(a, b):
            advice = "Use <=, not <." if a is b else "Break the tie, for example lexicographically."
            text = f"Neither of {show(a)} and {show(b)} is at most the other.\n{advice}"
            raise Violation(text, {"a": a, "b": b}, where)
        text = f"{show(a)} <= {show(b)} <= {show(c)}, but not {show(a)} <= {show(c)}."
        raise Violation(f"{text}\nA tolerance in leq is the usual cause.", {"a": a, "b": b, "c": c}, where)

    _, values = s.once(own_values)
    return _on_triples(s, values, values, check)


def _blurred(a: Any, b: Any) -> bool:
    """Some component differs by rounding alone, so which is larger means nothing."""
    if parts(a) and parts(b):
        return any(map(_blurred, parts(a), parts(b)))
    return isinstance(a, float) and a != b and alike(a, b)


def reversal(s: Subject, holds: Statement) -> Evidence:
    """The search for plusMon."""
    model = s.model
    if model.algebra is None:  # the law is settled for numbers, unless the discount is negative
        text = f"0 <= 1, but with the discount {figure(model.discount)}, 0 + discount * 0 > 0 + discount * 1."
        violation = Violation(f"{text}\nUse a discount of 0 or more.", {"r": 0, "a": 0, "b": 1})
        violation.evidence = operator.le, model.plus, 0, 0, 1
        raise violation

    def check(r: Any, a: Any, b: Any) -> int:
        low, high = model.plus(r, a), model.plus(r, b)
        if _blurred(a, b) or _blurred(low, high):
            return 0
        if not holds(model.leq, model.plus, r, a, b):
            raise Violation(
                f"{show(a)} <= {show(b)}, but adding {show(r)} gives {show(low)} and {show(high)}, "
                "in the other order.\n"
                "A better future must never make a worse total. Change plus or leq.",
                {"r": r, "a": a, "b": b},
                model.where("plus"),
            )
        return int(model.leq(a, b))

    return _on_triples(s, *s.once(own_values), check)
