"""The decorator for a method that rules controls out."""

from __future__ import annotations

from sdp_contracts.base.types import F
from sdp_contracts.introspection.marks import marked, marking


def constraint(method: F, /) -> F:
    """Mark a method `(t, x, y)` as a condition that a control y must meet to be open in x.

    It returns True or False. A problem may have any number, which apply in the order written, those of a base
    class first. No later constraint, and no other callback, is asked about a control that one has closed.

    It may go above `@vectorized`. A subclass's method of the same name is a constraint too, and setting the
    name to None there lifts it.

    Raises:
        TypeError: If `method` is not a function.

    Examples:
        >>> from sdp_contracts import DeterministicProblem, solve
        >>> class Cake(DeterministicProblem[int, int]):
        ...     horizon = 3
        ...     def states(self, t): return range(7)
        ...     def controls(self, t, left): return range(7)
        ...     @constraint
        ...     def cake_is_there(self, t, left, eaten): return eaten <= left
        ...     def step(self, t, left, eaten): return left - eaten
        ...     def reward(self, t, left, eaten, x_next): return eaten**0.5
        >>> list(solve(Cake()).control_values(0, 2))
        [0, 1, 2]
    """
    return marking(method, "constraint")


def constraints_of(problem: object) -> list[str]:
    """The names of those that it has, in order."""
    return marked(problem, "constraint")
