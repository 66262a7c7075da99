"""Verdicts, the report that holds them, and the exception that carries a report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from textwrap import indent
from typing import Any

from sdp_contracts.auditing.harm import Harm
from sdp_contracts.base.errors import Location, ModelWarning, SdpError
from sdp_contracts.base.pickling import migrate, stored
from sdp_contracts.introspection.source import short_path
from sdp_contracts.search.evidence import Status
from sdp_contracts.text.display import printable
from sdp_contracts.text.markup import html_table


@stored
@dataclass(frozen=True, repr=False)
class Verdict:
    """What is known about one law or claim.

    Attributes:
        law: Its name, as `sdp laws` lists it, or the name of a claim.
        status: How much is known.
        cases: How many cases met the law's premise and passed, or for a default how many were tried. Not
            counted for a failure.
        message: For a failure, what went wrong and what to do. Otherwise, what was covered.
        witness: For a failure, the smallest case, by the names of its parts.
        location: For a failure, the path, line and member of the user's code.
        advisory: Whether a failure is only for information.
        proved_up_to: For `measMon` under `prove`, the number of outcomes that a proof covers, or 0.
    """

    law: str
    status: Status
    cases: int = 0
    message: str = ""
    witness: Mapping[str, Any] | None = None
    location: Location | None = None
    advisory: bool = False
    proved_up_to: int = 0
    _applies: bool = field(default=True, compare=False)

    @property
    def refuses(self) -> bool:
        """Whether this verdict makes the report fail."""
        return self.status is Status.FAILED and not self.advisory

    def __repr__(self) -> str:
        return f"<Verdict {self.law}: {self.status}{f', {self.cases:,} cases' if self.cases else ''}>"


@stored
@dataclass(frozen=True, repr=False)
class Report:
    """The verdicts on one problem or measure. Iterate over it, or look one up by its law's name.

    Attributes:
        name: The problem's or the measure's.
        verdicts: One for each law, in the order in which they ran.
        notes: What the verdicts on the measure mean, and what a grid does to the model, in plain words.
        harm: From an audit that fails `measMon`: a problem on which the measure was seen to mislead the
            solver.
        warnings: What breaks no law, and is still probably not what was meant.
        parameters: From a check with `vary`: the smallest arguments that fail. Empty if none does.
        edges: If one parameter was varied over numbers, and some passed and some failed: its name, with a
            value that passes and one that fails. They lie within 1% of the range of each other, or are
            neighbours in a sequence. Otherwise empty.
    """

    name: str
    verdicts: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()
    harm: Harm | None = field(default=None, compare=False)
    warnings: tuple[ModelWarning, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    edges: Mapping[str, tuple[Any, Any]] = field(default_factory=dict, hash=False)

    __setstate__ = migrate

    @property
    def failures(self) -> list[Verdict]:
        """The failed verdicts, without the advisory ones."""
        return [verdict for verdict in self if verdict.refuses]

    @property
    def ok(self) -> bool:
        """Whether nothing failed. Warnings and advisory properties do not count."""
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
                [
                    *parts,
                    *postulates,
                    *(warning_text(self, w) for w in self.warnings),
                    summary(self),
                    *self.notes,
                    *([str(self.harm)] if self.harm else []),
                ]
            )
        )

    def __repr__(self) -> str:
        return f"<Report {summary(self)}>"

    def _repr_html_(self) -> str:
        ordered = sorted(self, key=lambda verdict: not verdict.refuses)
        rows = [(v.law, status_text(v), f"{v.cases:,}" if v.cases else "", v.message) for v in ordered]
        caption = "\n".join(
            [
                summary(self),
                *(warning_text(self, w) for w in self.warnings),
                *self.notes,
                *([str(self.harm)] if self.harm else []),
            ]
        )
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
    return _located(f"FAILED {verdict.law}  {report.name}", verdict.location, verdict.message)


def warning_text(report: Report, warning: ModelWarning) -> str:
    return _located(f"WARNING {warning.code}  {report.name}", warning.location, warning.message)


def _located(title: str, at: Location | None, message: str) -> str:
    place = f" ({short_path(at.path)}:{at.line}, {at.member})" if at else ""
    return printable(f"{title}{place}\n{indent(message, '  ')}")


@stored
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
