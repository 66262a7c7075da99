"""Verdicts as pytest outcomes."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from sdp_contracts.checking.audit import audit, audited_laws
from sdp_contracts.checking.report import Report, failure_text, warning_text
from sdp_contracts.checking.run import PROBLEM_LAWS, resolve_profile, without_postulates
from sdp_contracts.checking.warning import issue
from sdp_contracts.discovery.finding import lookup
from sdp_contracts.discovery.loading import Loader
from sdp_contracts.discovery.running import attempt
from sdp_contracts.introspection.source import takes
from sdp_contracts.measures import Measure
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.subject import ProfileName
from sdp_contracts.text.display import printable, show


def end_test(result: Report | str, law: str, error_on_warning: bool = False) -> None:
    """End the running test as the law's verdict demands. Text is the reason why there is no report."""
    import pytest

    __tracebackhide__ = True
    if isinstance(result, str):
        pytest.fail(printable(result), pytrace=False)
    verdict = result[law]
    if verdict.refuses:
        harm = f"\n{result.harm}" if result.harm and law == "measMon" else ""
        pytest.fail(failure_text(result, verdict) + harm, pytrace=False)
    if law == ("wellPosed" if "wellPosed" in result else "measMon"):  # one test carries the warnings
        if error_on_warning and result.warnings:
            pytest.fail(
                "\n".join(warning_text(result, warning) for warning in result.warnings), pytrace=False
            )
        issue(result.warnings)
    if verdict.status is Status.FAILED:
        pytest.xfail(f"advisory: {printable(verdict.message)}")
    if verdict.status in (Status.POSTULATED, Status.SKIPPED):
        pytest.skip(printable(f"{law} {verdict.status}: {verdict.message}"))


def contract_suite(
    *targets: Any,
    monad: Monad = stochastic,
    profile: ProfileName = "ci",
    seed: int = 0,
    strict: bool = False,
    costs: bool = False,
    prove: bool = False,
) -> Callable[..., None]:
    """Assign the result to a `test_...` name, for one test for each target and law.

    A target is a problem, a factory of one such as its class, or a measure, which is audited on `monad`.
    With `strict`, a postulated law fails. The other parameters are those of `check` and `audit`.
    """
    import pytest

    resolve_profile(profile, seed)
    if not targets:
        raise TypeError("contract_suite needs at least one problem or measure")

    def on_problem(target: Any) -> Report | str:
        result = attempt(target, profile, seed, prove)
        return without_postulates(result) if strict and isinstance(result, Report) else result

    cases = []
    for target in targets:
        if not callable(target) and not isinstance(target, Problem):
            raise TypeError(f"contract_suite takes problems and measures, not {show(target)}")
        is_problem = isinstance(target, Problem | type) or (
            not isinstance(target, Measure) and takes(target, 0)
        )
        check_target = (
            partial(on_problem, target)
            if is_problem
            else partial(audit, target, monad, profile=profile, seed=seed, costs=costs, prove=prove)
        )
        once, laws = cache(check_target), PROBLEM_LAWS if is_problem else audited_laws(monad)
        cases += [pytest.param(once, law.name, id=f"{_name(target)}-{law.name}") for law in laws]

    @pytest.mark.parametrize(("sdp_report", "sdp_law"), cases)
    def test_contract(
        _self: object = None, /, *, sdp_report: Callable[[], Report | str], sdp_law: str
    ) -> None:
        __tracebackhide__ = True
        end_test(sdp_report(), sdp_law)

    return test_contract


def _name(target: Any) -> str:
    target = target.func if isinstance(target, partial) else target
    return target.name if isinstance(target, Measure) else getattr(target, "__name__", type(target).__name__)


def load(path: str | os.PathLike[str], name: str) -> Any:
    """Run a model file as `sdp check` would, and return one of its top-level names."""
    found = lookup(f"{os.fspath(path)}::{name}", Loader()).target
    if isinstance(found, BaseException):
        raise found
    return found
