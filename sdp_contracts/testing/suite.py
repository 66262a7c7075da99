"""Verdicts as pytest outcomes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from sdp_contracts.api import audit, check_against
from sdp_contracts.checking.audit import audited_laws
from sdp_contracts.checking.baselines import LAW, Baseline
from sdp_contracts.checking.report import IllPosedProblem, Report, failure_text, warning_text
from sdp_contracts.checking.run import PROBLEM_LAWS, resolve_profile, without_postulates
from sdp_contracts.checking.warning import issue
from sdp_contracts.claims import claims_of
from sdp_contracts.discovery.finding import lookup
from sdp_contracts.discovery.loading import Loader
from sdp_contracts.discovery.measures import marked_in
from sdp_contracts.discovery.running import attempt
from sdp_contracts.introspection.source import takes
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.measures.marking import is_measure_class, marked_within, measure
from sdp_contracts.monads import Monad, stochastic
from sdp_contracts.problem import Problem
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.subject import ProfileName
from sdp_contracts.targets import MakesAMeasure, callee, name_of, record_name
from sdp_contracts.text.display import printable, show
from sdp_contracts.varying.arguments import taken
from sdp_contracts.varying.families import Family
from sdp_contracts.varying.ranges import read_ranges

ANY_CLAIM = "its-claims"
"""The one test for the claims of a problem whose class is not known until a function has made it."""
_HOW_TO_ACCEPT = "run sdp check with --baseline and --accept, or call check with accept=True"


def tests_of(target: Any, has_baseline: bool) -> list[str]:
    """The name of each test of a problem, which is not constructed to find out."""
    owner = target._problem if isinstance(target, IllPosedProblem) else callee(target)
    claims = claims_of(owner) if isinstance(owner, Problem | type) else [ANY_CLAIM]
    return list(dict.fromkeys([*(law.name for law in PROBLEM_LAWS), *claims, *[LAW] * has_baseline]))


def result_for(
    law: str, checked: Callable[[Baseline | None], Report | str], baseline: Baseline | None
) -> Report | str:
    """What a law's test goes by. A record that is missing fails the test of baselineSpec, and no other."""
    return checked(None) if isinstance(result := checked(baseline), str) and law != LAW else result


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
        pytest.skip(
            f"{result.name} makes no such claim"
            if law not in CATALOGUE
            else f"{law} does not apply to {result.name}"
        )
    for verdict in verdicts:
        if verdict.status is Status.FAILED:
            pytest.xfail(f"advisory: {printable(verdict.message)}")
        if verdict.status in (Status.POSTULATED, Status.SKIPPED):
            pytest.skip(printable(f"{verdict.law} {verdict.status}: {verdict.message}"))


def contract_suite(
    *targets: Any,
    monad: Monad | None = None,
    profile: ProfileName = "ci",
    seed: int = 0,
    strict: bool = False,
    costs: bool | None = None,
    prove: bool = False,
    vary: Mapping[str, Any] | None = None,
    baseline: str | os.PathLike[str] | None = None,
) -> Callable[..., None]:
    """Assign the result to a `test_...` name, for one test for each target and law or claim.

    A target is a problem, a measure, or a function or class that makes one. A module stands for every measure
    that it marks with `@measure`. With `strict`, a postulated law fails. With `vary`, an unmarked function is
    taken to make something, and a measure that has none of the parameters is audited as it is. With
    `baseline`, each problem has a test that its results are as recorded there, by `sdp check --accept` or by
    `check(accept=True)`. The other parameters are those of `check` and `audit`.
    """
    import pytest

    resolve_profile(profile, seed)
    if not targets:
        raise TypeError("contract_suite needs at least one problem or measure")
    effort: dict[str, Any] = {"profile": profile, "seed": seed, "prove": prove}

    folder = None if baseline is None else Baseline.at(baseline, how_to_accept=_HOW_TO_ACCEPT)
    records: list[Path] = []

    def check_it(target: Any, baseline: Baseline | None = None) -> Report:
        try:
            report = check_against(target, baseline, vary=vary, **effort)
        except MakesAMeasure:
            return audit(target, monad, costs=costs, vary=vary, **effort)
        return without_postulates(report) if strict else report

    cases, unused = [], set(vary or ())
    for name, target in _named(targets):
        against = None
        if _makes_problems(target, bool(vary)):
            own, examine, laws = vary, check_it, tests_of(target, bool(folder))
            against = folder and _with_its_own_record(folder, target, records)
            made_by: Any = target
        else:
            made_by = Family(target, vary or ())
            own = taken(made_by, vary or {})
            examine = partial(audit, monad=monad, costs=costs, vary=own, **effort)
            known = None if made_by.is_maker else measure(target)
            kind = monad or getattr(marked_within(target), "monad", None) or stochastic
            laws = [law.name for law in audited_laws(kind, known)]
            laws += ["totalitySpec"] * bool(own)
        if own:
            unused -= read_ranges(made_by, own)[1].keys()
        once = cache(partial(_attempt, examine, target))
        cases += [
            pytest.param(partial(result_for, law, once, against), law, id=f"{name}-{law}") for law in laws
        ]
    if unused:
        raise TypeError(f"vary: none of these measures takes a parameter `{min(unused)}`.")

    @pytest.mark.parametrize(("sdp_report", "sdp_law"), cases)
    def test_contract(
        _self: object = None, /, *, sdp_report: Callable[[], Report | str], sdp_law: str
    ) -> None:
        __tracebackhide__ = True
        end_test(sdp_report(), sdp_law)

    return test_contract


def _attempt(examine: Callable[..., Report], target: Any, baseline: Baseline | None) -> Report | str:
    return attempt(examine, target, baseline=baseline) if baseline else attempt(examine, target)


def _with_its_own_record(folder: Baseline, target: Any, taken: list[Path]) -> Baseline:
    if (baseline := folder.of(*record_name(target))).file in taken:
        raise ValueError(
            f"Two targets would share the record {baseline.label}. Give each a name in the file that defines "
            "its class, or pass functools.partial(TheClass, ...), which is named by its arguments."
        )
    taken.append(baseline.file)
    return baseline


def _named(targets: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    for target in targets:
        if isinstance(target, ModuleType):
            if not (marked := marked_in(target)):
                raise ValueError(f"The module {target.__name__} marks no function with @measure.")
            yield from marked.items()
        elif callable(target) or isinstance(target, Problem):
            yield name_of(target), target
        else:
            raise TypeError(f"contract_suite takes problems and measures, not {show(target)}")


def _makes_problems(target: Any, is_varied: bool) -> bool:
    """Whether it is a problem, or may make one. A function is not called to find out."""
    if isinstance(inner := callee(target), type):
        return issubclass(inner, Problem)
    if marked_within(target) or (is_varied and is_measure_class(type(inner)) and is_dataclass(inner)):
        return isinstance(inner, Problem)
    return isinstance(target, Problem) or is_varied or bool(takes(target, 0))


def load(path: str | os.PathLike[str], name: str) -> Any:
    """Run a model file as `sdp check` would, and return one of its top-level names."""
    found = lookup(f"{os.fspath(path)}::{name}", Loader()).target
    if isinstance(found, BaseException):
        raise found
    return found
