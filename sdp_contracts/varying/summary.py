"""One report for all the combinations that were tried, which claims no more than each of them showed."""

from __future__ import annotations

import ast
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.checking.baselines import LAW, recording_note
from sdp_contracts.checking.report import Report, Verdict
from sdp_contracts.search.evidence import WEAKEST_FIRST, Status
from sdp_contracts.text.display import count, keywords, show
from sdp_contracts.varying.edges import Edge
from sdp_contracts.varying.ranges import Range, describe
from sdp_contracts.varying.trials import PROFILE, Trial


@dataclass(frozen=True)
class Sweep:
    make: Callable[..., Any]
    ranges: Mapping[str, Range]
    trials: list[Trial]
    is_full: bool
    smallest: Trial | None
    """Of those that fail. Shrinking may have found one that is not among the trials."""
    edge: Edge | None
    seed: int
    prove: bool

    def report(self) -> Report:
        ordered = [self.smallest] if self.smallest else []
        ordered += [one for one in self.trials if one is not self.smallest]
        reports = [(one, one.report) for one in ordered if one.report is not None]
        first, warnings = reports[0][1], dict[str, ModelWarning]()
        found: dict[str, list[tuple[Trial, Verdict]]] = {}
        for one, report in reports:
            for verdict in report:
                found.setdefault(verdict.law, []).append((one, verdict))
            for w in report.warnings:
                text = f"{w.message}\nThis is with {keywords(one.arguments)}."
                warnings.setdefault(w.code, ModelWarning(w.code, text, w.location))
        shared = [note for note in first.notes if all(note in report.notes for _, report in reports)]
        shared += [note for _, report in reports if (note := recording_note(report)) and note not in shared]
        return Report(
            first.name,
            tuple(map(self._verdict, found.values())),
            (*self._coverage(), *([str(self.edge)] if self.edge else []), *shared),
            first.harm,
            warnings=tuple(warnings.values()),
            parameters=self.smallest.arguments if self.smallest else {},
            edges={self.edge.name: (self.edge.passing, self.edge.failing)} if self.edge else {},
        )

    def _verdict(self, found: list[tuple[Trial, Verdict]]) -> Verdict:
        """The weakest of the verdicts on one law, where it applies."""
        for one, verdict in found:
            if verdict.refuses:
                return replace(verdict, message=f"{verdict.message}\n{self._reproduction(one, verdict.law)}")
        for one, verdict in found:
            if verdict.status is Status.FAILED:  # it is advisory
                return replace(verdict, message=f"{verdict.message}\nThis is with {keywords(one.arguments)}.")
        verdicts = [verdict for _, verdict in found]
        verdicts = [v for v in verdicts if v._applies] or verdicts
        for status in (Status.POSTULATED, Status.SKIPPED):
            if weaker := next((verdict for verdict in verdicts if verdict.status is status), None):
                return weaker
        status = min((verdict.status for verdict in verdicts), key=WEAKEST_FIRST.index)
        if status is Status.BY_CONSTRUCTION:
            return replace(verdicts[0], cases=sum(verdict.cases for verdict in verdicts))
        is_whole = self.is_full and not any(one.error for one in self.trials)
        return replace(
            verdicts[0],
            status=status if is_whole else Status.SAMPLED,
            cases=sum(verdict.cases for verdict in verdicts),
            message=f"in {count(len(verdicts), 'instance')}",
            proved_up_to=min(verdict.proved_up_to for verdict in verdicts) if is_whole else 0,
        )

    def _reproduction(self, one: Trial, law: str) -> str:
        reports = [other.report for other in self.trials if other.report is not None]
        reports = [report for report in reports if law != LAW or LAW in report]  # only some have a record
        failing = sum(law in report and report[law].refuses for report in reports)
        shrunk = "the simplest found" if one is self.smallest else "for one"
        text = (
            f"This is with {keywords(one.arguments)}, {'the first that fails' if self.is_full else shrunk}. "
            f"It fails in {failing:,} of "
            f"{count(len(reports), 'instance')}{'' if self.is_full else ' drawn'}."
        )
        if not all(map(_is_literal, one.arguments.values())):
            return f"{text}\nTo reproduce it, give it those arguments. --set takes only literals."
        given = {**getattr(self.make, "keywords", {}), **one.arguments}
        flags = [f"--set {shlex.quote(f'{k}={show(v, None)}')}" for k, v in given.items() if _is_literal(v)]
        flags += [
            f"--profile {PROFILE}",
            *[f"--seed {self.seed}"] * bool(self.seed),
            *["--prove"] * self.prove,
        ]
        return f"{text}\nTo reproduce it: {' '.join(flags)}"

    def _coverage(self) -> list[str]:
        size = count(len(self.trials), "combination")
        how = "all" if self.is_full else "a sample of"
        notes = [f"Varied {describe(self.ranges)}: {how} {size}, each at the {PROFILE} profile."]
        if not self.is_full and any(one.report is not None and LAW in one.report for one in self.trials):
            notes += ["Only the low ends and the high ends are held to the baseline."]
        errors = [one.error for one in self.trials if one.error]
        if refused := sum(one.report is None for one in self.trials) - len(errors):
            notes += [f"{refused:,} of them {'was' if refused == 1 else 'were'} left out by a precondition."]
        if errors:
            notes += [f"{len(errors):,} of them could not be checked. {errors[0]}"]
        return notes


def _is_literal(value: object) -> bool:
    with suppress(ValueError, SyntaxError, TypeError):
        return bool(ast.literal_eval(show(value, None)) == value)
    return False
