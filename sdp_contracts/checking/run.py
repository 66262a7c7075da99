"""Run laws on a subject, in the catalogue's order, and turn their answers into verdicts."""

from __future__ import annotations

import difflib
import importlib.util
from collections.abc import Iterable
from dataclasses import replace

from sdp_contracts.base.errors import MalformedProblem, SdpError, Violation
from sdp_contracts.checking.judging import confirmed, judge
from sdp_contracts.checking.report import Report, Verdict
from sdp_contracts.checking.warning import unexpected
from sdp_contracts.introspection.source import users_line
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.laws.law import Law
from sdp_contracts.measures import Measure
from sdp_contracts.model import Model
from sdp_contracts.search.evidence import OUR_LAW, DoesNotApply, Skip, Status
from sdp_contracts.search.subject import PROFILES, Profile, Subject
from sdp_contracts.text.display import show

PROBLEM_LAWS = [law for law in CATALOGUE.values() if "problem" in law.about]
SOLVER_LAWS = [law for law in CATALOGUE.values() if "solver" in law.about]


def resolve_profile(profile: str, seed: int) -> tuple[Profile, int]:
    if not isinstance(profile, str) or profile not in PROFILES:
        raise ValueError(f"profile must be one of {', '.join(PROFILES)}, not {show(profile)}")
    if isinstance(seed, bool) or not hasattr(seed, "__index__"):
        raise ValueError(f"seed must be a whole number, not {show(seed)}")
    return PROFILES[profile], int(seed)


def require_prover(prove: bool) -> None:
    if prove and not importlib.util.find_spec("z3"):
        raise SdpError("A proof needs z3. Install it with: pip install 'sdp-contracts[prove]'")


def unknown_law(name: object) -> str:
    by_case = {known.lower(): known for known in CATALOGUE}
    near = difflib.get_close_matches(str(name).lower(), by_case, 1)
    return f"There is no law {show(name)}. " + (
        f"Did you mean {by_case[near[0]]}?" if near else "`sdp laws` lists them."
    )


def require_known_laws(model: Model) -> None:
    """Refuse a name in `postulates`, or in the measure's `satisfies`, that could have no effect."""
    for name in model.postulates:
        if name not in CATALOGUE:
            raise MalformedProblem(f"{model.name}.postulates: {unknown_law(name)}")
        if CATALOGUE[name] not in PROBLEM_LAWS:
            when = "by verify" if CATALOGUE[name] in SOLVER_LAWS else "against a baseline"
            raise MalformedProblem(f"{model.name}.postulates: {name} is checked only {when}.")
    for name, meas in _promises(model).items():
        if name not in CATALOGUE:
            raise MalformedProblem(f"{meas.name}, in satisfies: {unknown_law(name)}")
        if "measure" not in CATALOGUE[name].about:
            choice = ", ".join(law.name for law in PROBLEM_LAWS if law.kind == "advisory")
            raise MalformedProblem(f"{meas.name}, in satisfies: {name} is no law of a measure. Try {choice}.")


def _promises(model: Model) -> dict[str, Measure]:
    """Each law that a measure of the model is declared to satisfy, with such a measure."""
    measures = (objective.users_measure for objective in model.objective.by_measure)
    return {name: meas for meas in measures for name in meas.satisfies}


def as_they_bind(model: Model, laws: Iterable[Law]) -> list[Law]:
    """The laws, with those that the measure is declared to satisfy made obligations."""
    promised = _promises(model)
    return [law.binding() if law.kind == "advisory" and law.name in promised else law for law in laws]


def obligations(model: Model) -> list[Law]:
    """What constructing this problem checks."""
    return [law for law in as_they_bind(model, PROBLEM_LAWS) if law.kind == "obligation"]


def failed(law: Law, violation: Violation) -> Verdict:
    advisory = law.kind == "advisory"
    return Verdict(
        law.name, Status.FAILED, 0, str(violation), violation.witness, violation.location, advisory
    )


def _failed_in(model: Model, law: Law, violation: Violation) -> Verdict:
    """The failed verdict, at a line of the user's own and with the advice that fits this model."""
    message = str(replace(violation, advice=model.advice_on(law.name, violation.advice)))
    if law.name in CATALOGUE and law.kind != CATALOGUE[law.name].kind:
        name = _promises(model)[law.name].name
        message += f"\n{name} is declared to keep this law. Mend it, or take {law.name} out of its satisfies."
    if law.name in model.postulates:
        message += f"\n{law.name} is postulated, but that cannot help: this fault leaves nothing to solve."
    location = users_line(violation.location, type(model.context))
    return replace(failed(law, violation), message=message, location=location)


def run(subject: Subject, laws: Iterable[Law]) -> Report:
    verdicts: dict[str, Verdict] = {}
    for law in as_they_bind(subject.model, laws):
        if law.name in subject.failed:
            continue
        verdict = Verdict(law.name, Status.SKIPPED, advisory=law.kind == "advisory")
        try:
            verdicts[law.name] = _judged(subject, law, verdict)
        except DoesNotApply as reason:
            verdicts[law.name] = replace(verdict, message=f"does not apply: {reason}", _applies=False)
        except Skip as skip:
            verdicts[law.name] = replace(verdict, message=str(skip))
        except Violation as violation:
            # Checking one law can expose a fault against another, such as an override that raises.
            culprit = violation.law or law.name
            verdicts[law.name] = replace(verdict, message=f"not checked, because {culprit} failed")
            if culprit not in subject.failed:
                broken = law if culprit == law.name else CATALOGUE.get(culprit, law)
                verdicts[culprit] = _failed_in(subject.model, broken, violation)
                subject.failed += [culprit] if broken.kind in ("obligation", "theorem") else []
    return Report(
        subject.model.name, tuple(verdicts.values()), warnings=unexpected(subject.model, subject.warnings)
    )


def _judged(subject: Subject, law: Law, verdict: Verdict) -> Verdict:
    # A hole in the tables cannot be postulated away: there would be nothing to solve.
    if law.name in subject.model.postulates and not (
        subject.tabulated and law.name in subject.tabulated.faults.gaps
    ):
        return replace(verdict, status=Status.POSTULATED, message=subject.model.postulates[law.name])
    status, cases, message, proved_up_to = judge(subject, law)
    if status is Status.SAMPLED and not cases:
        text = "No generated case met the law's premise, so nothing is known of it."
        raise Violation(text, {}, advice="Widen the monad's strategy, or postulate the law.")
    return replace(verdict, status=status, cases=cases, message=message, proved_up_to=proved_up_to)


def with_late_failure(subject: Subject, report: Report, violation: Violation) -> Report:
    """The report, with a fault that a solver met and that sampling had missed."""
    violation = confirmed(subject, violation.law or OUR_LAW, violation)
    verdict = _failed_in(subject.model, CATALOGUE[violation.law or OUR_LAW], violation)
    kept = [verdict if other.law == verdict.law else other for other in report]
    return replace(report, verdicts=tuple(kept if verdict.law in report else [*kept, verdict]))


def without_postulates(report: Report) -> Report:
    """The report under `--strict`."""

    def refused(verdict: Verdict) -> Verdict:
        text = (
            f"The law is postulated ({verdict.message}), and strict mode refuses postulates.\n"
            "Remove it to have the law checked."
        )
        return replace(verdict, status=Status.FAILED, message=text, witness={}, advisory=False)

    return replace(report, verdicts=tuple(refused(v) if v.status is Status.POSTULATED else v for v in report))
