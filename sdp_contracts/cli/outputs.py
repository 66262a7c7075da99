"""`sdp check --output`: the report as a file, in the format that its suffix names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from sdp_contracts.base.files import replacing
from sdp_contracts.checking.baselines import recording_note
from sdp_contracts.checking.report import failure_text, warning_text
from sdp_contracts.cli.formats import as_json, as_junit
from sdp_contracts.cli.text import error_text, heading, passed_over_text, tally
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.finding import Found
from sdp_contracts.discovery.running import Outcome
from sdp_contracts.search.evidence import Status
from sdp_contracts.text.display import printable


def as_markdown(results: Sequence[Outcome], config: Config, passed_over: Sequence[Found] = ()) -> str:
    """For a pull request. Whatever comes from a model is in a code block, where it can only be text."""
    reports = [(outcome, outcome.report) for outcome in results if outcome.report is not None]
    sections = {
        "Failures": [failure_text(report, verdict) for _, report in reports for verdict in report.failures],
        "Not checked": [error_text(outcome) for outcome in results if outcome.report is None],
        "Warnings": [warning_text(report, warning) for _, report in reports for warning in report.warnings],
        "Postulated": [
            f"{v.law}  {report.name}: {v.message}"
            for _, report in reports
            for v in report
            if v.status is Status.POSTULATED
        ],
        "Recorded": [note for _, report in reports if (note := recording_note(report))],
    }
    listed = [
        *(heading("PASSED" if report.ok else "REFUSED", one) for one, report in reports),
        *map(passed_over_text, passed_over),
    ]
    sections["Problems"] = ["\n".join(listed)] if listed else []
    blocks = [f"## sdp check: {tally(results)}"]
    for title, texts in sections.items():
        blocks += [f"### {title}", *map(_fenced, texts)] if texts else []
    return "\n\n".join(blocks)


def _fenced(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{printable(text)}\n{fence}"


_BY_SUFFIX = {".json": as_json, ".xml": as_junit, ".md": as_markdown}


def require_known(files: Sequence[Path]) -> None:
    for file in files:
        if file.suffix.lower() not in _BY_SUFFIX or file.is_dir():
            raise UsageError(f"--output {file}: name a file that ends in .json, .xml (JUnit) or .md.")


def write(files: Sequence[Path], results: Sequence[Outcome], config: Config, found: Sequence[Found]) -> None:
    for file in files:
        text = _BY_SUFFIX[file.suffix.lower()](results, config, [one for one in found if one.passed_over])
        with replacing(file) as scratch:
            scratch.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(f"{text}\n".encode())
