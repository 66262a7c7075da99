"""Reports for programs to read. Each format is pure ASCII or escapes what is not."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from sdp_contracts import __version__
from sdp_contracts.base.display import plain, printable
from sdp_contracts.base.source import short_path
from sdp_contracts.checking.report import Verdict, failure_text, status_text
from sdp_contracts.cli.text import error_text, tally
from sdp_contracts.discovery.config import Config
from sdp_contracts.discovery.running import Outcome, exit_status
from sdp_contracts.laws.law import Status

SCHEMA_VERSION = 1


def as_json(results: Sequence[Outcome], config: Config) -> str:
    def verdict(v: Verdict) -> dict[str, Any]:
        at = v.location
        return {
            "law": v.law,
            "status": str(v.status),
            "advisory": v.advisory,
            "cases": v.cases,
            "message": v.message,
            "witness": plain(v.witness),
            "location": at and {"path": short_path(at.path), "line": at.line, "member": at.member},
        }

    def place(outcome: Outcome) -> dict[str, Any]:
        found = outcome.found
        path = found.path and short_path(found.path)
        return {"name": found.title, "path": path or None, "line": found.line if path else None}

    document = {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "ok": exit_status(results) == 0,
        "exit_status": exit_status(results),
        "profile": config.profile,
        "seed": config.seed,
        "problems": [
            {**place(r), "ok": r.report.ok, "notes": r.report.notes, "verdicts": list(map(verdict, r.report))}
            for r in results
            if r.report is not None
        ],
        "errors": [{**place(r), "message": r.error} for r in results if r.report is None],
    }
    return json.dumps(document, indent=2, allow_nan=False)


def as_junit(results: Sequence[Outcome], config: Config) -> str:
    def add(parent: ElementTree.Element, tag: str, text: str = "", **given: object) -> ElementTree.Element:
        child = ElementTree.SubElement(parent, tag, {key: printable(str(v)) for key, v in given.items()})
        child.text = printable(text) or None
        return child

    root = ElementTree.Element("testsuites", name="sdp")
    for outcome in results:
        found, report = outcome.found, outcome.report
        path = found.path and short_path(found.path)
        suite = add(root, "testsuite", name=f"{path}::{found.title}" if path else found.title)
        if report is None:
            case = add(
                suite, "testcase", classname=suite.get("name"), name="load", file=path, line=found.line
            )
            add(case, "error", error_text(outcome), message=error_text(outcome).partition("\n")[0])
            continue
        for v in report:
            file, line = _place(outcome, v)
            case = add(suite, "testcase", classname=suite.get("name"), name=v.law, file=file, line=line)
            if v.refuses:
                add(case, "failure", failure_text(report, v), message=v.message.partition("\n")[0])
            elif v.status in (Status.SKIPPED, Status.POSTULATED, Status.FAILED):
                add(case, "skipped", message=f"{status_text(v)}: {v.message}")
            else:
                add(case, "system-out", f"{v.status}, {v.cases} cases. {v.message}".strip())
    for group in (root, *root):
        for key, tag in {
            "tests": "testcase",
            "failures": "failure",
            "errors": "error",
            "skipped": "skipped",
        }.items():
            group.set(key, str(len(list(group.iter(tag)))))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "us-ascii").decode()}'


def as_github(results: Sequence[Outcome], config: Config) -> str:
    def escaped(text: object, also: str = "") -> str:
        return "".join(f"%{ord(c):02X}" if c in "%\r\n" + also else c for c in printable(str(text)))

    def command(level: str, file: str, line: int, title: str, message: str) -> str:
        properties = ({"file": file, "line": line} if file else {}) | {"title": title}
        listed = ",".join(f"{key}={escaped(value, ':,')}" for key, value in properties.items())
        return f"::{level} {listed}::{escaped(message)}"

    lines = []
    for outcome in results:
        found = outcome.found
        if outcome.report is None:
            file = found.path and short_path(found.path)
            lines.append(
                command("error", file, found.line, f"{found.title} was not checked", outcome.error or "")
            )
            continue
        for v in outcome.report:
            if v.refuses or v.status is Status.POSTULATED:
                title = f"{v.law} {v.status}: {found.title}"
                lines.append(
                    command("error" if v.refuses else "warning", *_place(outcome, v), title, v.message)
                )
    return "\n".join([*lines, tally(results)])


def _place(outcome: Outcome, verdict: Verdict) -> tuple[str, int]:
    at = verdict.location or outcome.found
    return short_path(at.path), at.line


WRITERS = {"json": as_json, "junit": as_junit, "github": as_github}
