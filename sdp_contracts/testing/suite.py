"""Verdicts as pytest outcomes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from sdp_contracts.checking.audit import audit, audited_laws
from sdp_contracts.checking.report import IllPosedProblem, Report, failure_text, warning_text
from sdp_contracts.checking.run import PROBLEM_LAWS, resolve_profile, without_postulates
from sdp_contracts.checking.warning import issue
from sdp_contracts.claims import claims_of
from sdp_contracts.discovery.finding import lookup
from sdp_contracts.discovery.loading import Loader
from sdp_contracts.discovery.running import attempt
from sdp_contracts.introspection.source import takes
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.measures import Measure
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.subject import ProfileName
from sdp_contracts.targets import callee, name_of
from sdp_contracts.text.display import printable, show
from sdp_contracts.varying.ranges import read_ranges

ANY_CLAIM = "its-claims"
"""The one test for the claims of a problem whose class is not known until a function has made it."""


def tests_of(target: Any) -> list[str]:
    """The name of each test of a problem, which is not constructed to find out."""
    owner = target._problem if isinstance(target, IllPosedProblem) else callee(target)
    claims = claims_of(owner) if isinstance(owner, Problem | type) else [ANY_CLAIM]
    return list(dict.fromkeys([*(law.name for law in PROBLEM_LAWS), *claims]))


def end_test(result: Report | str, law: str, error_on_warning: bool = False) -> None:
    """End the running test as the law's verdict demands. Text is the reason why there is no report."""
    import pytest

    __tracebackhide__ = True
    if isinstance(result, str):
        pytest.fail(printable(result), pytrace=False)
    verdicts = [v for v in result if v.law == law or (law == ANY_CLAIM and v.law not in CATALOGUE)]
    if failures := [failure_text(result, verdict) for verdict in verdicts if verdict.refuses]:
        harm = [str(result.harm)] if result.harm and law == "measMon" else []
        pytest.fail("\n".join([*failures, *harm]), pytrace=False)
    if law == ("wellPosed" if "wellPosed" in result else "measMon"):  # one test carries the warnings
        if error_on_warning and result.warnings:
            pytest.fail(
                "\n".join(warning_text(result, warning) for warning in result.warnings), pytrace=False
            )
        issue(result.warnings)
    if not verdicts:
        pytest.skip(f"{result.name} makes no such claim")
    for verdict in verdicts:
        if verdict.status is Status.FAILED:
            pytest.xfail(f"advisory: {printable(verdict.message)}")
        if verdict.status in (Status.POSTULATED, Status.SKIPPED):
            pytest.skip(printable(f"{verdict.law} {verdict.status}: {verdict.message}"))


def contract_suite(
    *targets: Any,
    monad: Monad = stochastic,
    profile: ProfileName = "ci",
    seed: int = 0,
    strict: bool = False,
    costs: bool = False,
    prove: bool = False,
    vary: Mapping[str, Any] | None = None,
) -> Callable[..., None]:
    """Assign the result to a `test_...` name, for one test for each target and law or claim.

    A target is a problem, a factory of one such as its class, or a measure, which is audited on `monad`.
    With `strict`, a postulated law fails. With `vary`, any plain function is taken for a factory. The other
    parameters are those of `check` and `audit`.
    """
    import pytest

    resolve_profile(profile, seed)
    if not targets:
        raise TypeError("contract_suite needs at least one problem or measure")
    if vary and all(isinstance(target, Measure) for target in targets):
        raise TypeError("vary is for the parameters of a problem, and contract_suite was given only measures")

    def on_problem(target: Any) -> Report | str:
        result = attempt(target, profile, seed, prove, vary)
        return without_postulates(result) if strict and isinstance(result, Report) else result

    cases = []
    for target in targets:
        if not callable(target) and not isinstance(target, Problem):
            raise TypeError(f"contract_suite takes problems and measures, not {show(target)}")
        is_problem = isinstance(target, Problem | type) or (
            not isinstance(target, Measure) and (vary or takes(target, 0))
        )
        if is_problem and vary:
            read_ranges(target, vary)
        check_target = (
            partial(on_problem, target)
            if is_problem
            else partial(audit, target, monad, profile=profile, seed=seed, costs=costs, prove=prove)
        )
        once = cache(check_target)
        laws = tests_of(target) if is_problem else [law.name for law in audited_laws(monad)]
        name = target.name if isinstance(target, Measure) else name_of(target)
        cases += [pytest.param(once, law, id=f"{name}-{law}") for law in laws]

    @pytest.mark.parametrize(("sdp_report", "sdp_law"), cases)
    def test_contract(
        _self: object = None, /, *, sdp_report: Callable[[], Report | str], sdp_law: str
    ) -> None:
        __tracebackhide__ = True
        end_test(sdp_report(), sdp_law)

    return test_contract


def load(path: str | os.PathLike[str], name: str) -> Any:
    """Run a model file as `sdp check` would, and return one of its top-level names."""
    found = lookup(f"{os.fspath(path)}::{name}", Loader()).target
    if isinstance(found, BaseException):
        raise found
    return found
