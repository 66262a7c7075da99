"""Check or audit one combination of parameters. This is what is sent to a worker."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Container
from typing import Any, NamedTuple

from sdp_contracts.base.errors import TOO_LARGE, LimitExceeded, MalformedProblem, Violation, WorkerError
from sdp_contracts.checking.audit import audited_laws, report_on_measure
from sdp_contracts.checking.baselines import LAW, Baseline, NoRecord, report_against
from sdp_contracts.checking.claims import laws_of
from sdp_contracts.checking.report import IllPosedProblem, Report, Verdict
from sdp_contracts.checking.run import PROBLEM_LAWS, failed
from sdp_contracts.checking.warning import reported_elsewhere
from sdp_contracts.claims import claims_of
from sdp_contracts.introspection.source import defined_at, raised_at, users_line
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.targets import callee, name_of, resolve_measure, resolve_target
from sdp_contracts.text.display import call, describe_error

PROFILE = "quick"
"""That of each instance. The user's own profile says how many instances there are."""

_WORDING = "icontract._checkers._create_violation_error"
"""What icontract calls once a condition is false, two frames below its wrapper."""


class Trial(NamedTuple):
    """With neither a report nor an error, the target's own precondition refused these arguments."""

    arguments: dict[str, Any]
    report: Report | None = None
    error: MalformedProblem | LimitExceeded | NoRecord | None = None
    """Why nothing could be checked."""

    @property
    def fails(self) -> bool:
        """Whether it breaks a law or a claim. Only some arguments have a record, so that does not count."""
        return self.report is not None and any(verdict.law != LAW for verdict in self.report.failures)


class Checker(NamedTuple):
    """Checks the problem that one combination of parameters made."""

    seed: int
    prove: bool
    baseline: Baseline | None = None

    def __call__(self, made: Any, only: Container[str]) -> Report:
        problem, record = resolve_target(lambda: made)
        laws = [law for law in laws_of(problem) if not only or law.name in only]
        return report_against(self.baseline, problem, record, laws, PROFILE, self.seed, self.prove)

    def laws(self, make: Callable[..., Any]) -> dict[str, bool]:
        """The laws that a report would have, each with whether it is advisory."""
        claims = claims_of(callee(make)) if isinstance(callee(make), type) else []
        return {law.name: law.kind == "advisory" for law in PROBLEM_LAWS} | dict.fromkeys(claims, False)


class Auditor(NamedTuple):
    """Audits the measure that one combination of parameters made."""

    seed: int
    prove: bool
    monad: Monad | None
    costs: bool | None

    def __call__(self, made: Any, only: Container[str]) -> Report:
        model = resolve_measure(made, self.monad, self.costs)
        return report_on_measure(model, PROFILE, self.seed, self.prove, only)

    def laws(self, make: Callable[..., Any]) -> dict[str, bool]:
        return {law.name: law.kind == "advisory" for law in audited_laws(self.monad or stochastic)}


def trial(
    make: Callable[..., Any], examine: Checker | Auditor, arguments: dict[str, Any], only: Container[str] = ()
) -> Trial:
    """With `only`, no other law is run, beyond the obligations that constructing a problem checks."""
    try:
        with reported_elsewhere():
            try:
                made = make(**arguments)
            except IllPosedProblem as refusal:
                made = refusal
            except (*TOO_LARGE, MalformedProblem, WorkerError):
                raise
            except Exception as error:
                if _is_refusal(error, make):
                    return Trial(arguments)
                return Trial(arguments, _crash(make, arguments, error, examine.laws(make)))
            return Trial(arguments, examine(made, only))
    except (MalformedProblem, LimitExceeded, NoRecord) as error:
        return Trial(arguments, error=type(error)(f"With {call(name_of(make), arguments)}: {error}"))


def _is_refusal(error: Exception, make: Callable[..., Any]) -> bool:
    """Whether an `icontract.require` on the target, or on the constructor of what it makes, raised this.

    The error's class cannot tell: a postcondition and a helper's contract raise the same, and a contract may
    name its own. icontract's wrapper can. Should that change, a refusal is reported as a failure.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    names = [f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}" for frame in frames]
    if _WORDING in names:  # to word its error, icontract runs the `b` of a false `a and b`, which may raise
        found = frames[names.index(_WORDING) - 2].f_locals
    else:
        found = frames[-1].f_locals if names[-1].startswith("icontract._checkers.") else {}
        if found.get("violation_error") is not error:
            return False
    if "result" in found or "func" not in found:
        return False
    checked, (receiver, *_) = inspect.unwrap(found["func"]), found.get("args") or [None]
    target = inspect.unwrap(getattr(callee(make), "__func__", callee(make)))
    is_made = isinstance(receiver, Problem) or type(receiver) in (target, type(target))
    is_constructor = is_made and checked.__name__ in ("__init__", "__post_init__")
    return checked is target or is_constructor


def _crash(
    make: Callable[..., Any], arguments: dict[str, Any], error: Exception, laws: dict[str, bool]
) -> Report:
    name = name_of(make)
    text = f"{call(name, arguments)} raised {describe_error(error)}"
    advice = "Handle these parameters, narrow the range, or rule them out with @icontract.require."
    location = users_line(raised_at(error, name) or defined_at(make, name), callee(make))
    failure = failed(CATALOGUE["totalitySpec"], Violation(text, arguments, location, advice=advice))
    why = "not checked, because totalitySpec failed"
    verdicts = {law: Verdict(law, Status.SKIPPED, 0, why, advisory=laws[law]) for law in laws}
    verdicts[failure.law] = failure
    return Report(name, tuple(verdicts.values()))
