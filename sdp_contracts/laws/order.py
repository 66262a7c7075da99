"""What the proof of Bellman's principle needs of values. The paper takes both for granted of its numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sdp_contracts.base.types import Value
from sdp_contracts.laws.law import TABLES, implies, law
from sdp_contracts.search.evidence import by_construction
from sdp_contracts.search.own_values import disorder, reversal

Operator = Callable[[Value, Value], Value]
order_law = partial(law, how="Hypothesis, on sums of the problem's own rewards, for a ValueAlgebra")


@order_law(
    "leqSpec",
    "values are totally preordered",
    search=disorder,
    requires=TABLES,
    settled=lambda subject: None if subject.objective.algebra else by_construction("finite numbers"),
)
def leq_spec(leq: Operator, a: Value, b: Value, c: Value) -> bool:
    return bool(leq(a, b) or leq(b, a)) and implies(leq(a, b) and leq(b, c), leq(a, c))


@order_law(
    "plusMon",
    "if a <= b, then r + a <= r + b, with the discount",
    search=reversal,
    requires=(*TABLES, "leqSpec"),
    settled=lambda subject: (
        None
        if subject.objective.algebra or min(subject.objective.discounts) < 0
        else by_construction("addition, with a discount of 0 or more")
    ),
)
def plus_mon(leq: Operator, plus: Operator, r: Value, a: Value, b: Value) -> bool:
    return implies(leq(a, b), leq(plus(r, a), plus(r, b)))
