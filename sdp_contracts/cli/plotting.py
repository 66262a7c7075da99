"""`sdp plot`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from sdp_contracts import api
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.cli.choosing import initial_state, the_one
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.cli.text import show_warnings
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.targets import resolve_target
from sdp_contracts.views import pictures


def plot(
    out: Terminal, spec: str, assignments: list[str], config: Config, start: str | None, everywhere: bool,
    kind: str, output: Path | None, step: int | None, fields: str | None,
) -> None:  # fmt: skip
    if kind not in pictures.KINDS:
        raise UsageError(f"--kind must be one of {', '.join(pictures.KINDS)}, not {kind!r}.")
    if output and output.suffix.lower() not in pictures.FORMATS:
        raise UsageError(f"--output must end in .png or .svg, unlike {output}.")
    chosen = None if fields is None else [] if fields == "none" else fields.replace(" ", "").split(",")
    with the_one(spec, assignments, config) as found:
        problem, record = resolve_target(found.target)
        if output is None and os.path.lexists(output := Path(f"{type(problem).__name__}.png")):
            raise UsageError(f"{output} exists already. To replace it, pass --output {output}.")
        assert record.report is not None
        report = replace(record.report, name=found.title)
        if report.ok:
            solution = api.solve(problem, everywhere=everywhere)
            show_warnings(out, report)
            try:
                pictures.plot(
                    solution, kind, output=output, x0=initial_state(solution, start), step=step, fields=chosen
                )
            except ValueError as error:
                raise UsageError(str(error)) from None
        elif pictures.has_map(record):
            pictures.plot(problem, "states", output=output)
    if report.ok or pictures.has_map(record):
        out.say(f"Wrote {output}." if report.ok else f"Wrote the map of states to {output}.")
    if not report.ok:
        raise IllPosedProblem(report)
