"""What a user calls on a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias, TypeVar

from sdp_contracts.base.display import show
from sdp_contracts.base.errors import SdpError
from sdp_contracts.checking.gate import Record, admit, examine, report_on, using
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import PROBLEM_LAWS, effort
from sdp_contracts.problem import Problem
from sdp_contracts.solving.plans import plan
from sdp_contracts.solving.solution import Solution
from sdp_contracts.workers.pool import pool

X = TypeVar("X")
Y = TypeVar("Y")

Target: TypeAlias = Problem[Any, Any] | Callable[[], Problem[Any, Any]]


def solve(problem: Problem[X, Y], method: str = "tabulated") -> Solution[X, Y]:
    """An optimal policy. `method="reference"` runs the paper's literal algorithm, under contracts.

    A problem that has changed since it was checked is checked again first.
    """
    try:
        return _solution(problem, method, None)
    except SdpError as error:
        error.__traceback__ = None
        raise


def evaluate(
    problem: Problem[X, Y], policy: Callable[[int, X], Y], method: str = "tabulated"
) -> Solution[X, Y]:
    """The values of `policy(t, x)`, which must choose a good control in every reachable, viable state."""
    if not callable(policy):
        raise TypeError(f"policy must be a function of t and x, not {show(policy)}")
    try:
        return _solution(problem, method, policy)
    except SdpError as error:
        error.__traceback__ = None
        raise


def _solution(problem: Problem[X, Y], method: str, policy: Callable[[int, X], Y] | None) -> Solution[X, Y]:
    if not isinstance(problem, Problem):
        hint = f": write {problem.__name__}()" if isinstance(problem, type) else ""
        raise TypeError(f"Expected an instance of a problem, not {show(problem)}{hint}")
    record = admit(problem)
    assert record.domain
    with using(problem, record) as model:
        return Solution(model, record.domain, plan(model, record.domain, method, policy))


def check(target: Target, *, profile: str = "ci", seed: int = 0) -> Report:
    """Check the obligations, then test the theorems, on a problem or a factory of one, such as its class.

    A broken law is reported, not raised. A problem on which no law can be checked raises `MalformedProblem`.
    """
    effort(profile, seed)
    return report_on(*examined(target), PROBLEM_LAWS, profile, seed)


def check_all(targets: Iterable[Target], *, profile: str = "ci", seed: int = 0) -> list[Report]:
    """`check` for each target. Under `options(jobs=...)` or a scheduler, they share the workers."""
    return each([partial(check, target, profile=profile, seed=seed) for target in targets])


def each(work: list[Callable[[], X]]) -> list[X]:
    """A single piece of work stays here, where its own tabulation can use the workers."""
    if len(work) > 1:
        with pool() as workers:
            if workers:
                return workers.run(work)
    return [piece() for piece in work]


def examined(target: Target | IllPosedProblem) -> tuple[Problem[Any, Any], Record]:
    """The problem that a target stands for, and its record, whether or not it was refused."""
    made: object = target
    if not isinstance(target, Problem | IllPosedProblem) and callable(target):
        try:
            made = target()
        except IllPosedProblem as refusal:
            made = refusal
    problem = made._problem if isinstance(made, IllPosedProblem) else made
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a problem, or a function of no arguments that returns one, but got {show(made)}"
        )
    record = examine(problem, trust_opaque=problem is not target)
    if isinstance(made, IllPosedProblem):
        record.report = made.report
    return problem, record
