"""What a user calls on a problem, or on a measure."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from itertools import islice
from typing import Any

from sdp_contracts.base.errors import BadArgument, LimitExceeded, MalformedProblem, SdpError
from sdp_contracts.base.stopwatch import watching
from sdp_contracts.base.types import NOT_GIVEN, X, Y
from sdp_contracts.checking.audit import report_on_measure
from sdp_contracts.checking.baselines import Baseline, report_against
from sdp_contracts.checking.claims import laws_of
from sdp_contracts.checking.gate import require_valid, using
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import require_prover, resolve_profile
from sdp_contracts.checking.verifying import report_on_answers
from sdp_contracts.monads import Monad
from sdp_contracts.problem import Problem
from sdp_contracts.search.subject import ProfileName
from sdp_contracts.solving.plans import Method, plan, require_closed
from sdp_contracts.solving.policies import follow
from sdp_contracts.solving.solution import Solution
from sdp_contracts.steps import locate
from sdp_contracts.targets import Target, record_name, resolve_measure, resolve_target
from sdp_contracts.text.display import show
from sdp_contracts.varying.arguments import unset
from sdp_contracts.varying.families import Family
from sdp_contracts.varying.sweep import report_over
from sdp_contracts.varying.trials import Auditor, Checker
from sdp_contracts.workers.pool import run_each


def solve(
    problem: Problem[X, Y], method: Method = "tabulated", *, everywhere: bool = False
) -> Solution[X, Y]:
    """Find an optimal policy. A problem that has changed since it was checked is checked again first.

    Args:
        problem: An instance of a problem class.
        method: "reference" runs the paper's literal algorithm under contracts, which is far slower.
        everywhere: Whether to cover every viable state that `states` lists, and not only those that the
            initial ones can reach.

    Raises:
        IllPosedProblem: If the problem now breaks an obligation.
        TypeError: If `problem` is not an instance of a problem.
        ValueError: If there is no such method.

    Examples:
        >>> from sdp_contracts.interop import from_mdptoolbox
        >>> stay, switch = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
        >>> solution = solve(from_mdptoolbox([stay, switch], [0, 5], horizon=3))
        >>> solution.control(0, 0), solution.value(0, 0)
        (1, 10.0)
    """
    try:
        return _solution(problem, method, None, NOT_GIVEN, everywhere)
    except SdpError as error:
        error.__traceback__ = None
        raise


def evaluate(
    problem: Problem[X, Y],
    policy: Callable[[int, X], Y] | Solution[X, Y],
    method: Method = "tabulated",
    *,
    start: X = NOT_GIVEN,
    everywhere: bool = False,
) -> Solution[X, Y]:
    """Find the values of a policy of your own.

    Args:
        problem: An instance of a problem class.
        policy: `policy(t, x)` gives the control, or a `SimpleProb` of controls to mix. It is asked in every
            reachable, viable state that does not stop. Or a `Solution`, perhaps of another problem, whose
            choices are looked up in columns.
        method: As for `solve`.
        start: An initial state. The policy is then asked only in the states that it visits from there.
        everywhere: As for `solve`. With `start`, that may then be any viable state.

    Raises:
        BadControl: If the policy picks a control that is not open or can lead to a dead end, or answers
            otherwise when it is asked again.
        IllPosedProblem: If the problem now breaks an obligation.
        NotReachable: If `start` is not an initial state, or a `Solution` is not defined where it is asked.

    Examples:
        >>> from sdp_contracts.interop import from_mdptoolbox
        >>> stay, switch = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
        >>> problem = from_mdptoolbox([stay, switch], [0, 5], horizon=3)
        >>> evaluate(problem, lambda t, x: 1, start=0).value(0, 0)
        5.0
    """
    if not (callable(policy) or isinstance(policy, Solution)):
        raise TypeError(f"policy must be a function of t and x, or a Solution, not {show(policy)}")
    try:
        return _solution(problem, method, policy, start, everywhere)
    except SdpError as error:
        error.__traceback__ = None
        raise


def _solution(problem: Problem[X, Y], method: str, policy: Any, start: X, everywhere: bool) -> Solution[X, Y]:
    if not isinstance(problem, Problem):
        hint = f": write {problem.__name__}()" if isinstance(problem, type) else ""
        raise TypeError(f"Expected an instance of a problem, not {show(problem)}{hint}")
    record = require_valid(problem)
    assert record.domain
    domain, given = record.domain.widened() if everywhere else record.domain, None
    with using(problem, record) as model, watching("Solving", model.name):
        if policy is not None:
            require_closed(model, domain)
            starts = None if start is NOT_GIVEN else list(dict(locate(domain, model.monad, 0, start)))
            policy = policy.choice_probabilities if isinstance(policy, Solution) else problem._asking(policy)
            domain, given = follow(model, domain, policy, starts)
        between = policy if domain.tables.interpolates else None
        found = plan(model, domain, method, given)
    return Solution(model, domain, found, between, record.snapshot.after_calls(problem))


def check(
    target: Target | Callable[..., Problem[Any, Any]],
    *,
    profile: ProfileName = "ci",
    seed: int = 0,
    prove: bool = False,
    vary: Mapping[str, Any] | None = None,
    baseline: str | os.PathLike[str] | None = None,
    accept: bool = False,
) -> Report:
    """Check a problem's obligations, and then the theorems and its claims. A failure is reported, not raised.

    Args:
        target: A problem, or a function of no arguments that makes one, such as its class.
        profile: How hard to search, where cases cannot all be tried.
        seed: The same seed gives the same verdicts.
        prove: Whether to try to prove `measMon` for a measure of your own. It needs the `prove` extra.
        vary: A sequence or a Hypothesis strategy for each of some keyword arguments of the target. All
            combinations are checked if they are few, and otherwise a sample, each at the quick profile. One
            that the target's `icontract.require` refuses is left out. The report's `parameters` are the
            smallest that fail. If one parameter is varied, its `edges` say where the failures begin.
        baseline: A folder of records. The report then has a verdict on `baselineSpec`, which fails if the
            results are not as recorded. A record is named by the class or the function, by the name under
            which the class's file lists an instance, and by any arguments that are varied or bound to it.
        accept: Whether to record the results if they are new or have changed. A problem that fails a law or
            a claim is never recorded.

    Raises:
        MalformedProblem: If no law can be checked, because a member is missing or misspelt.
        SdpError: If the problem has no record in the baseline, or one that cannot be read.
        ValueError: If the profile, the seed, `vary` or `baseline` is not valid.

    Examples:
        >>> from sdp_contracts import DeterministicProblem
        >>> class Overflow(DeterministicProblem[int, int]):
        ...     horizon = 2
        ...     def states(self, t): return range(3)
        ...     def controls(self, t, x): return [0, 1]
        ...     def step(self, t, x, y): return x + y
        ...     def reward(self, t, x, y, x_next): return x_next
        >>> check(Overflow)["stepSpec"].witness
        {'t': 0, 'x': 2, 'y': 1, 'x_next': 3}
    """
    if accept and baseline is None:
        raise BadArgument("accept=True needs a folder to record the results in, as in baseline='baseline'.")
    against = None if baseline is None else Baseline.at(baseline, accept=accept).of(*record_name(target))
    return check_against(target, against, profile, seed, prove, vary)


def check_against(
    target: Any,
    baseline: Baseline | None,
    profile: str,
    seed: int,
    prove: bool,
    vary: Mapping[str, Any] | None,
) -> Report:
    """`check`, for a caller that has named the problem's record itself."""
    effort, seed = resolve_profile(profile, seed)
    require_prover(prove)
    if vary is not None and vary != {}:
        return report_over(target, vary, effort, Checker(seed, prove), baseline)
    problem, record = resolve_target(target)
    return report_against(baseline, problem, record, laws_of(problem), profile, seed, prove)


def check_all(
    targets: Iterable[Target], *, profile: ProfileName = "ci", seed: int = 0, prove: bool = False
) -> list[Report]:
    """Run `check` on each target. Under `options(jobs=...)` or a scheduler, they share the workers.

    Raises:
        LimitExceeded: If `targets` has no length, and yields more than 10,000.
    """
    if not isinstance(targets, Sized) and len(targets := list(islice(targets, 10_001))) > 10_000:
        raise LimitExceeded(
            "targets yields more than 10,000 items, and may be endless.\nIf it is not, pass a list."
        )
    return run_each([partial(check, target, profile=profile, seed=seed, prove=prove) for target in targets])


def verify(
    problem: Target,
    *,
    value: Callable[[int, Any], Any] | None = None,
    policy: Callable[[int, Any], Any] | Solution[Any, Any] | None = None,
    tolerance: float = 1e-9,
) -> Report:
    """Check the answers of a solver of your own, in every state in which `solve` defines a solution.

    The report has a verdict on `valueSpec` and on `policySpec`. A failure is at the latest wrong step, where
    the mistake starts. Pass or fail, the report says what the worst choice of a policy loses, and where.

    Args:
        problem: The problem that your solver is meant to solve, or a function that makes it.
        value: `value(t, x)` is your optimal value, for t up to and including the horizon. In a problem of
            costs, it is a cost.
        policy: `policy(t, x)` is your control, wherever the process goes on. Any of a tie will do, and
            so will any number of an `Interval`, or a `SimpleProb` of controls. Or a `Solution`.
        tolerance: By what share of their size two values may differ. One near zero counts as of size 1, or
            of the size of the largest reward if that is less. With an `Interval`, it is at least 1e-7.

    Raises:
        TypeError: If neither `value` nor `policy` is given, or one is not a function.
        ValueError: If `tolerance` is negative or not finite.

    Examples:
        >>> from sdp_contracts.interop import from_mdptoolbox
        >>> stay, switch = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
        >>> problem = from_mdptoolbox([stay, switch], [0, 5], horizon=3)
        >>> verify(problem, policy=lambda t, x: 1 - x).ok
        True
        >>> verify(problem, value=lambda t, x: 5 * x * (3 - t))["valueSpec"].witness
        {'t': 1, 'x': 0}
    """
    policy = policy.choice_probabilities if isinstance(policy, Solution) else policy
    return report_on_answers(*resolve_target(problem), value, policy, tolerance)


def audit(
    meas: Callable[..., Any],
    monad: Monad | None = None,
    *,
    profile: ProfileName = "ci",
    seed: int = 0,
    costs: bool | None = None,
    prove: bool = False,
    vary: Mapping[str, Any] | None = None,
) -> Report:
    """Search for a case in which a measure is unsafe for backwards induction, and say what else it does.

    Args:
        meas: A function of one structure of values, such as a `SimpleProb`. With `vary`, it may take
            parameters after the values, or be a function or a class that makes a measure from them.
        monad: The kind of uncertainty that it measures. By default, what its `@measure` declares, or else
            `monads.stochastic`.
        profile: How hard to search.
        seed: The same seed gives the same verdicts.
        costs: Whether it takes losses and returns a loss. By default, what its `@measure` declares, or False.
        prove: Whether to try to prove `measMon` too. It needs the `prove` extra.
        vary: Values for some of its parameters, as in `check`. The report's `edges` say where it stops being
            sound.

    Raises:
        MalformedProblem: If `meas` is not a measure for this monad and this sense, or lacks a parameter.
        ValueError: If the profile, the seed or `vary` is not valid.

    Examples:
        >>> def mean_less_variance(values, weight=1):
        ...     mean = sum(p * v for v, p in values.items())
        ...     return mean - weight * sum(p * (v - mean) ** 2 for v, p in values.items())
        >>> [verdict.law for verdict in audit(mean_less_variance, profile="quick").failures]
        ['measMon']
        >>> audit(mean_less_variance, vary={"weight": [0, 1]}).edges
        {'weight': (0, 1)}
    """
    effort, seed = resolve_profile(profile, seed)
    require_prover(prove)
    family = Family(meas, vary if isinstance(vary, Mapping) else ())
    if vary is not None and vary != {}:
        return report_over(family, vary, effort, Auditor(seed, prove, monad, costs))
    if family.is_maker and (missing := unset(family, ())):
        name, example = family.__name__, ", ".join(f"{parameter}=..." for parameter in missing)
        raise MalformedProblem(
            f"{name} makes a measure: call it with its parameter, as in {name}({example}), or use vary."
        )
    try:
        made = family()
    except IllPosedProblem as refusal:
        made = refusal
    return report_on_measure(resolve_measure(made, monad, costs), profile, seed, prove)
