"""Verdicts, the report that holds them, and the exception that carries a report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from textwrap import indent
from typing import Any

from sdp_contracts.base.display import html_table, printable
from sdp_contracts.base.errors import Location, SdpError
from sdp_contracts.base.source import short_path
from sdp_contracts.checking.harm import Harm
from sdp_contracts.laws.law import Status


@dataclass(frozen=True, repr=False)
class Verdict:
    """What is known about one law."""

    law: str
    status: Status
    cases: int = 0
    """How many cases met the law's premise and passed. Not counted for a failure."""
    message: str = ""
    witness: Mapping[str, Any] | None = None
    location: Location | None = None
    advisory: bool = False

    @property
    def refuses(self) -> bool:
        return self.status is Status.FAILED and not self.advisory

    def __repr__(self) -> str:
        return f"<Verdict {self.law}: {self.status}{f', {self.cases:,} cases' if self.cases else ''}>"


@dataclass(frozen=True, repr=False)
class Report:
    """The verdicts on one problem or measure. Iterate over it, or look one up by its law's name."""

    name: str
    verdicts: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()
    """What the advisory verdicts mean, in plain words."""
    harm: Harm | None = field(default=None, compare=False)
    """From an audit that fails measMon: a problem on which the measure was seen to mislead the solver."""

    @property
    def failures(self) -> list[Verdict]:
        return [verdict for verdict in self if verdict.refuses]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        """So that `assert check(...)` cannot pass by accident."""
        return self.ok

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __contains__(self, law: object) -> bool:
        return any(law in (verdict, verdict.law) for verdict in self)

    def __getitem__(self, law: str) -> Verdict:
        for verdict in self:
            if verdict.law == law:
                return verdict
        raise KeyError(f"{law!r} is not in this report, which has {', '.join(v.law for v in self)}")

    def __str__(self) -> str:
        postulates = [f"POSTULATED {v.law}: {v.message}" for v in self if v.status is Status.POSTULATED]
        parts = [failure_text(self, verdict) for verdict in self.failures]
        return printable(
            "\n".join(
                [*parts, *postulates, summary(self), *self.notes, *([str(self.harm)] if self.harm else [])]
            )
        )

    def __repr__(self) -> str:
        return f"<Report {summary(self)}>"

    def _repr_html_(self) -> str:
        ordered = sorted(self, key=lambda verdict: not verdict.refuses)
        rows = [(v.law, status_text(v), f"{v.cases:,}" if v.cases else "", v.message) for v in ordered]
        caption = "\n".join([summary(self), *self.notes, *([str(self.harm)] if self.harm else [])])
        return html_table(caption, ("law", "status", "cases", "message"), rows)


def status_text(verdict: Verdict) -> str:
    return (
        "failed (advisory)" if verdict.advisory and verdict.status is Status.FAILED else str(verdict.status)
    )


def summary(report: Report) -> str:
    counts = Counter(verdict.status for verdict in report if not verdict.advisory)
    tally = ", ".join(f"{counts[status]} {status.replace('_', ' ')}" for status in Status if counts[status])
    return f"{report.name}: {'passed' if report.ok else 'refused'} ({tally})"


def failure_text(report: Report, verdict: Verdict) -> str:
    at = verdict.location
    place = f" ({short_path(at.path)}:{at.line}, {at.member})" if at else ""
    return printable(f"FAILED {verdict.law}  {report.name}{place}\n{indent(verdict.message, '  ')}")


class IllPosedProblem(SdpError, ValueError):
    """A problem breaks an obligation. `.report` says which, and how."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report = report
        self._problem: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.report,)

    def __str__(self) -> str:
        return "\n".join(failure_text(self.report, verdict) for verdict in self.report.failures)
