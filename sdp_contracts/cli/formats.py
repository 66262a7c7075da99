"""Reports for programs to read. JSON and JUnit are pure ASCII, and GitHub's commands are UTF-8."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sdp_contracts import __version__
from sdp_contracts.base.errors import Location
from sdp_contracts.checking.report import Report, Verdict, failure_text, status_text, warning_text
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.cli.text import error_text, passed_over_text, show_all, tally
from sdp_contracts.discovery.config import Config
from sdp_contracts.discovery.finding import Found
from sdp_contracts.discovery.running import Outcome, exit_status
from sdp_contracts.introspection.source import short_path
from sdp_contracts.search.evidence import Status
from sdp_contracts.text.display import printable
from sdp_contracts.text.markup import plain

SCHEMA_VERSION = 1


def as_json(results: Sequence[Outcome], config: Config, passed_over: Sequence[Found] = ()) -> str:
    def location(at: Location | None) -> dict[str, Any] | None:
        return at and {"path": short_path(at.path), "line": at.line, "member": at.member}

    def verdict(v: Verdict) -> dict[str, Any]:
        return {
            "law": v.law,
            "status": str(v.status),
            "advisory": v.advisory,
            "cases": v.cases,
            "message": v.message,
            "witness": plain(v.witness),
            "location": location(v.location),
            "proved_up_to": v.proved_up_to,
        }

    def place(found: Found) -> dict[str, Any]:
        path = found.path and short_path(found.path)
        return {"name": found.title, "path": path or None, "line": found.line if path else None}

    document = {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "ok": exit_status(results, config) == 0,
        "exit_status": exit_status(results, config),
        "profile": config.profile,
        "seed": config.seed,
        "problems": [
            {
                **place(r.found),
                "ok": r.report.ok,
                "notes": r.report.notes,
                "parameters": plain(r.report.parameters),
                "edges": plain(r.report.edges),
                "verdicts": list(map(verdict, r.report)),
                "warnings": [
                    {"code": w.code, "message": w.message, "location": location(w.location)}
                    for w in r.report.warnings
                ],
            }
            for r in results
            if r.report is not None
        ],
        "errors": [{**place(r.found), "message": r.error} for r in results if r.report is None],
        "abstract": [{**place(found), "message": found.passed_over} for found in passed_over],
    }
    return json.dumps(document, indent=2, allow_nan=False)


def as_junit(results: Sequence[Outcome], config: Config, passed_over: Sequence[Found] = ()) -> str:
    def add(parent: ElementTree.Element, tag: str, text: str = "", **given: object) -> ElementTree.Element:
        child = ElementTree.SubElement(parent, tag, {key: printable(str(v)) for key, v in given.items()})
        child.text = printable(text) or None
        return child

    root = ElementTree.Element("testsuites", name="sdp")
    for outcome in (*results, *(Outcome(found, None) for found in passed_over)):
        found, report = outcome.found, outcome.report
        path = found.path and short_path(found.path)
        suite = add(root, "testsuite", name=f"{path}::{found.title}" if path else found.title)
        if report is None:
            case = add(
                suite, "testcase", classname=suite.get("name"), name="load", file=path, line=found.line
            )
            if found.passed_over:
                add(case, "skipped", message=passed_over_text(found))
            else:
                add(case, "error", error_text(outcome), message=error_text(outcome).partition("\n")[0])
            continue
        for v in report:
            at = v.location or found
            case = add(
                suite,
                "testcase",
                classname=suite.get("name"),
                name=v.law,
                file=short_path(at.path),
                line=at.line,
            )
            if v.refuses:
                add(case, "failure", failure_text(report, v), message=v.message.partition("\n")[0])
            elif v.status in (Status.SKIPPED, Status.POSTULATED, Status.FAILED):
                add(case, "skipped", message=f"{status_text(v)}: {v.message}")
            else:
                add(case, "system-out", f"{v.status}, {v.cases} cases. {v.message}".strip())
        for w in report.warnings:
            at, name = w.location or found, f"warning: {w.code}"
            case = add(
                suite,
                "testcase",
                classname=suite.get("name"),
                name=name,
                file=short_path(at.path),
                line=at.line,
            )
            add(
                case,
                "failure" if config.error_on_warning else "skipped",
                warning_text(report, w),
                message=w.message.partition("\n")[0],
            )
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


def as_github(results: Sequence[Outcome], config: Config, passed_over: Sequence[Found] = ()) -> str:
    def escaped(text: object, also: str = "") -> str:
        return "".join(f"%{ord(c):02X}" if c in "%\r\n" + also else c for c in printable(str(text)))

    def command(level: str, at: Location | Found, title: str, message: str) -> str:
        """The log shows only the message, so it repeats the title and the place."""
        file = at.path and _in_workspace(at.path)
        properties = ({"file": file, "line": at.line} if file else {}) | {"title": title}
        listed = ",".join(f"{key}={escaped(value, ':,')}" for key, value in properties.items())
        return f"::{level} {listed}::" + escaped(
            f"{title}{f' ({file}:{at.line})' if file else ''}\n{message}"
        )

    lines = [
        command("notice", found, f"{found.title} is abstract, and was not checked", f"{found.passed_over}.")
        for found in passed_over
    ]
    for found, report, error in results:
        if report is None:
            lines.append(command("error", found, f"{found.title} was not checked", error or ""))
            continue
        for v in report:
            if v.refuses or v.status is Status.POSTULATED:
                title = f"{v.law} {v.status}: {found.title}"
                lines.append(
                    command("error" if v.refuses else "warning", v.location or found, title, v.message)
                )
        level = "error" if config.error_on_warning else "warning"
        lines += [
            command(level, w.location or found, f"{w.code}: {found.title}", w.message)
            for w in report.warnings
        ]
    return "\n".join([*lines, tally(results)])


def _in_workspace(path: str) -> str:
    """GitHub places an annotation by its path from the top of the repository, whatever the working folder."""
    real, workspace = Path(path).resolve(), Path(os.environ.get("GITHUB_WORKSPACE") or ".").resolve()
    return real.relative_to(workspace).as_posix() if real.is_relative_to(workspace) else short_path(path)


WRITERS = {"json": as_json, "junit": as_junit, "github": as_github}


def write_all(
    out: Terminal,
    config: Config,
    outcomes: Iterable[Outcome],
    found: Sequence[Found],
    show: Callable[[Outcome, Report], None],
) -> list[Outcome]:
    """Print the outcomes in the configured format, and return them. `show` prints one report as text."""
    passed_over = [one for one in found if one.passed_over]
    if config.format == "text":
        return show_all(out, outcomes, passed_over, show)
    results = list(outcomes)
    out.for_programs(WRITERS[config.format](results, config, passed_over))
    return results
