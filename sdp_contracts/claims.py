"""The decorator for a method that states what should be true of the solution."""

from __future__ import annotations

from sdp_contracts.base.types import F
from sdp_contracts.introspection.marks import marked, marking


def claim(method: F, /) -> F:
    """Mark a method as something that you know must be true of the solution. `check` gives it a verdict.

    A method `(solution, t, x)` is tried wherever a decision is made, and a method `(solution)` once. It
    returns True or False. The solution covers every viable state, reachable or not. Constructing or solving a
    problem runs no claim.

    A subclass inherits it. Its method of the same name is a claim too, and setting the name to None lifts it.

    Raises:
        TypeError: If `method` is not a function.

    Examples:
        >>> from sdp_contracts import DeterministicProblem, check
        >>> class Cake(DeterministicProblem[int, int]):
        ...     horizon = 3
        ...     def states(self, t): return range(7)
        ...     def controls(self, t, left): return range(left + 1)
        ...     def step(self, t, left, eaten): return left - eaten
        ...     def reward(self, t, left, eaten, x_next): return eaten**0.5
        ...     @claim
        ...     def eats_little(self, solution, t, left): return solution.control(t, left) < 4
        >>> check(Cake)["eats_little"].witness
        {'t': 2, 'x': 4}
    """
    return marking(method, "claim")


def claims_of(owner: object) -> list[str]:
    """The names of those that a problem or its class has, in order."""
    return marked(owner, "claim")
