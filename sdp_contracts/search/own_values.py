"""Try a `ValueAlgebra` on the problem's own rewards, and on values that they add up to."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cmp_to_key
from itertools import product, repeat

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.rounding import nearly_equal, size_among
from sdp_contracts.base.types import Statement, Value
from sdp_contracts.base.values import is_float, parts
from sdp_contracts.search.evidence import Evidence, checked
from sdp_contracts.search.sampling import sample
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import figure, show


def _distinct(values: list[Value]) -> list[Value]:
    return list({show(value, None): value for value in values}.values())


def own_values(subject: Subject) -> tuple[list[Value], list[Value]]:
    """Some of the problem's rewards, and values that they add up to."""
    arrays, rng = [array for step in subject.tables.distinct() for array in step.pays], subject.rng()
    rewards = _distinct([arrays[i].item(j) for i, j in subject.points(list(map(len, arrays)), 500)])
    rewards = [reward for reward in rewards if reward is not None]  # an algebra's `nothing`
    values = [subject.tables.terminal.item(i) for _, i in subject.points([len(subject.tables.terminal)], 20)]
    values = _distinct([subject.objective.zero, *values])
    values += [subject.objective.plus(reward, rng.choice(values)) for reward in rewards[:40]]
    for _ in range(40 if rewards else 0):
        values.append(subject.objective.plus(rng.choice(rewards), rng.choice(values)))
    return rewards or [subject.objective.zero], _distinct(values)


def own_size(subject: Subject) -> float:
    """The size of the numbers among which the problem's values arise."""
    return size_among(subject.once(own_values))


def values_to_rank(subject: Subject) -> tuple[list[Value], list[tuple[Value, Value]]]:
    """Values to try `max` and `argmax` on, and some pairs of a worse one and a better."""
    if not subject.objective.algebra:
        numbers = [0, 1, -1, 2, -2, 0.5, 0.25, 1e-9, -1e-9, 1 + 1e-9, 1e9, -1e9, 1e9 + 1, -1e18, 1e18]
        return numbers, [(0, 1), (-2, -1)]
    values, leq = subject.once(own_values)[1], subject.objective.leq
    ordered = sorted(values, key=cmp_to_key(lambda a, b: leq(b, a) - leq(a, b)))
    return values, [(ordered[0], ordered[-1])]


def _on_triples(
    subject: Subject, first: list[Value], values: list[Value], check: Callable[..., int]
) -> Evidence:
    """Each drawn pair is tried with many third values, since a random triple seldom meets a premise."""
    from hypothesis import strategies as st

    def with_many(pair: tuple[Value, Value]) -> int:
        return sum(check(c, *pair) + check(c, *pair[::-1]) for c in first[:40])

    cases = sum(map(with_many, product(values[:8], repeat=2)))
    pairs = st.tuples(st.sampled_from(values), st.sampled_from(values))
    return checked(cases + sample(pairs, with_many, subject.profile.examples, subject.seed), every=False)


def disorder(subject: Subject, holds: Statement) -> Evidence:
    """The search for leqSpec."""
    leq, where = subject.objective.leq, subject.objective.where("leq")

    def check(c: Value, a: Value, b: Value) -> int:
        if holds(leq, a, b, c):
            return int(leq(a, b) and leq(b, c))
        if not leq(a, b):
            advice = "Use <=, not <." if a is b else "Break the tie, for example lexicographically."
            text = f"Neither of {show(a)} and {show(b)} is at most the other."
            raise Violation(text, {"a": a, "b": b}, where, advice=advice)
        text = f"{show(a)} <= {show(b)} <= {show(c)}, but not {show(a)} <= {show(c)}."
        raise Violation(
            text, {"a": a, "b": b, "c": c}, where, advice="A tolerance in leq is the usual cause."
        )

    _, values = subject.once(own_values)
    return _on_triples(subject, values, values, check)


def are_blurred(a: Value, b: Value, size: float) -> bool:
    """Whether some component differs by rounding alone, so that which is larger means nothing."""
    if parts(a) and parts(b):
        return any(map(are_blurred, parts(a), parts(b), repeat(size)))
    return (is_float(a) or is_float(b)) and a != b and nearly_equal(a, b, size)


def reversal(subject: Subject, holds: Statement) -> Evidence:
    """The search for plusMon."""
    objective = subject.objective
    if objective.algebra is None:  # the law is settled for numbers, unless the discount is negative
        t = next(t for t, discount in enumerate(objective.discounts) if discount < 0)
        when, step = (f" at step {t}", {"t": t}) if objective.schedule else ("", {})
        discount = figure(objective.at(t).discount)
        text = f"0 <= 1, but with the discount {discount}{when}, 0 + discount * 0 > 0 + discount * 1."
        witness, location = step | {"r": 0, "a": 0, "b": 1}, subject.model.where("discount")
        violation = Violation(text, witness, location, advice="Use a discount of 0 or more.")
        violation.evidence = operator.le, objective.at(t).plus, 0, 0, 1
        raise violation

    def check(r: Value, a: Value, b: Value) -> int:
        low, high = objective.plus(r, a), objective.plus(r, b)
        if holds(objective.leq, objective.plus, r, a, b):
            return int(objective.leq(a, b))
        if not (are_blurred(a, b, size) or objective.nearly_leq(low, high, size)):
            raise Violation(
                f"{show(a)} <= {show(b)}, but adding {show(r)} gives {show(low)} and {show(high)}, "
                "in the other order.",
                {"r": r, "a": a, "b": b},
                subject.objective.where("plus"),
                advice="A better future must never make a worse total. Change plus or leq.",
            )
        return 0

    size = subject.once(own_size)
    return _on_triples(subject, *subject.once(own_values), check)
