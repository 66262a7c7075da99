"""What the answers of a user's own solver must satisfy. Section 6.1 leaves a fast solver unproved.

By `Bellman`, the optimal values are the only ones that satisfy his equation. So answers are held to those,
and errors that are each within the tolerance cannot add up unseen. `optimum.leq` forgives that tolerance.
"""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import Value
from sdp_contracts.laws.law import law
from sdp_contracts.search import solvers as search
from sdp_contracts.search.policies import wrong_controls
from sdp_contracts.search.solvers import Optimum

of_a_solver = partial(law, kind="solver", about=("solver",))


@of_a_solver(
    "valueSpec",
    "the values satisfy Bellman's equation: each is the terminal value, or the worth of a best control",
    search=search.wrong_values,
    how="every state in which the solution is defined, from the horizon back",
)
def value_spec(optimum: Optimum, t: int, state: int, value: Value) -> bool:
    right = optimum.value(t, state)
    return optimum.leq(t, state, value, right) and optimum.leq(t, state, right, value)


@of_a_solver(
    "policySpec",
    "each control is good, and is worth as much as a best one",
    search=wrong_controls,
    how="every decision of the solution, from the last step back",
)
def policy_spec(optimum: Optimum, t: int, state: int, is_good: bool, worth: Value, best: Value) -> bool:
    """A control that is not good has no worth."""
    return is_good and optimum.leq(t, state, best, worth)
