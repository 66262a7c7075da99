"""Where a problem's record is kept, and what `--accept` does with it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import indent
from typing import Any

from sdp_contracts.base.errors import BadArgument, SdpError
from sdp_contracts.base.files import replacing
from sdp_contracts.baseline.keys import of_text
from sdp_contracts.baseline.record import BaselineRecord, TooNew, Unreadable, parsed, written
from sdp_contracts.baseline.recording import record_of
from sdp_contracts.checking.gate import Record, report_on, using
from sdp_contracts.checking.report import Report, Verdict
from sdp_contracts.checking.run import resolve_profile
from sdp_contracts.context import Context
from sdp_contracts.introspection.source import short_path
from sdp_contracts.laws.baseline import baseline_spec
from sdp_contracts.laws.law import Law
from sdp_contracts.search.evidence import Status
from sdp_contracts.search.subject import Subject
from sdp_contracts.text.display import keywords, show

LAW = baseline_spec.name
_OF_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class NoRecord(SdpError):
    """A problem's record is missing, or cannot be read or written."""


def file_stem(name: str) -> str:
    """A name that any file system takes. If it had to be changed, a digest keeps it apart from others."""
    safe = re.sub(r"[^\w=,.-]+", "_", name.replace(", ", ","), flags=re.ASCII).strip("_.-")[:80]
    if safe == name.replace(", ", ",") and not _OF_WINDOWS.match(safe):
        return safe
    return f"{'_' * bool(_OF_WINDOWS.match(safe))}{safe or '_'}-{of_text(name) >> 32:08x}"


@dataclass(frozen=True, eq=False)
class Baseline:
    """A folder of records, and the name of one problem in it."""

    folder: Path
    shown: str
    """The folder, as messages give it. A worker may have another working folder."""
    accept: bool = False
    how_to_accept: str = "call check with accept=True"
    is_strict: bool = False
    """Whether a postulate counts as a failure, and so keeps a problem from being recorded."""
    name: str = ""
    arguments: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def at(folder: str | os.PathLike[str], **more: Any) -> Baseline:
        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise BadArgument(f"baseline must be the name of a folder, not {show(folder, 60)}.")
        path = Path(os.path.abspath(folder))
        if path.exists() and not path.is_dir():
            raise BadArgument(f"The baseline must be a folder, and {short_path(str(path))} is a file.")
        return Baseline(path, Path(short_path(str(path / "record"))).parent.as_posix(), **more)

    def of(self, name: str, arguments: Mapping[str, Any]) -> Baseline:
        return replace(self, name=name, arguments=arguments)

    @property
    def file(self) -> Path:
        given = keywords(dict(sorted(self.arguments.items())), None)
        return self.folder / f"{file_stem(self.name)}{'@' + file_stem(given) if given else ''}.json"

    @property
    def label(self) -> str:
        return f"{self.shown}/{self.file.name}"

    @property
    def to_accept(self) -> str:
        return f"{self.how_to_accept}, and commit {self.shown}/."

    def read(self) -> BaselineRecord | NoRecord:
        try:
            return parsed(self.file.read_bytes())
        except FileNotFoundError:
            return NoRecord(f"There is no record {self.label}.\nIf its results are right, {self.to_accept}")
        except TooNew as cause:
            return NoRecord(f"{self.label} cannot be read: {cause}.\nUpgrade sdp-contracts.")
        except (Unreadable, OSError) as cause:
            return NoRecord(
                f"{self.label} cannot be read: {getattr(cause, 'strerror', cause)}.\n"
                f"Restore it from version control. Or, if the results are right, {self.to_accept}"
            )

    def write(self, recorded: BaselineRecord) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing(self.file) as scratch:
                scratch.write_bytes(written(recorded))
        except OSError as error:
            raise NoRecord(
                f"Cannot write {self.label}: {error.strerror}" if error.strerror else str(error)
            ) from None


def report_against(
    baseline: Baseline | None,
    problem: Context[Any, Any],
    record: Record,
    laws: Sequence[Law],
    profile: str,
    seed: int,
    prove: bool,
) -> Report:
    """Run these laws, and then baselineSpec if there is a baseline. A failure hides a missing record."""
    if baseline is None:
        return report_on(problem, record, laws, profile, seed, prove=prove)
    stored = baseline.read()
    recorded = None if isinstance(stored, NoRecord) else stored
    report = report_on(problem, record, [*laws, baseline_spec], profile, seed, prove=prove, recorded=recorded)
    verdict, refused = report[LAW], (Status.POSTULATED,) * baseline.is_strict
    if any(v.law != LAW and (v.refuses or v.status in refused) for v in report):
        note = f"{baseline.label} was not written, because a law or a claim fails."
        return _with(report, verdict, *[note] * baseline.accept)
    if baseline.accept and (recorded is None or verdict.refuses):
        note = _what_is_accepted(baseline, stored, verdict)
        with using(problem, record) as model:
            subject = Subject(model, record.tables, *resolve_profile(profile, seed))
            baseline.write(record_of(subject))
        return _with(
            report,
            Verdict(LAW, Status.BY_CONSTRUCTION, message=f"recorded just now, in {baseline.label}"),
            note,
        )
    if isinstance(stored, NoRecord):
        raise stored
    advice = f"\nIf that is meant, {baseline.to_accept}" * verdict.refuses
    return _with(report, replace(verdict, message=verdict.message + advice))


def _what_is_accepted(baseline: Baseline, stored: BaselineRecord | NoRecord, verdict: Verdict) -> str:
    if verdict.refuses:
        return f"Updated {baseline.label}, with these changes:\n{indent(verdict.message, '    ')}"
    why = str(stored).partition("\n")[0]
    return f"{why} Wrote it anew." if baseline.file.exists() else f"Wrote {baseline.label}."


def recording_note(report: Report) -> str | None:
    """What was written, if this report's problem has just been recorded."""
    return report.notes[-1] if LAW in report and report[LAW].status is Status.BY_CONSTRUCTION else None


def _with(report: Report, verdict: Verdict, *notes: str) -> Report:
    verdicts = tuple(verdict if other.law == LAW else other for other in report)
    return replace(report, verdicts=verdicts, notes=(*report.notes, *notes))
