"""`sdp solve` and `sdp plot`, which work on a single problem."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from sdp_contracts import api
from sdp_contracts.base.display import count, figure, label, show
from sdp_contracts.base.options import options
from sdp_contracts.checking.gate import report_on
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import PROBLEM_LAWS
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.cli.text import error_text, show_postulates
from sdp_contracts.discovery.config import Config, UsageError, suggestion
from sdp_contracts.discovery.finding import Found, find
from sdp_contracts.discovery.running import Outcome
from sdp_contracts.discovery.settings import parsed
from sdp_contracts.monads.weighted import WeightedMonad
from sdp_contracts.problem import Problem
from sdp_contracts.solving.solution import Solution
from sdp_contracts.solving.trajectories import Trajectory
from sdp_contracts.views import export, pictures


@contextmanager
def _the_one(spec: str, assignments: list[str], config: Config) -> Iterator[Found]:
    settings = parsed(assignments)
    if swept := [name for name, values in settings.items() if len(values) > 1]:
        raise UsageError(f"--set {swept[0]} is given more than once. Only `sdp check` sweeps.")
    with options(**config.resources):
        found = find([spec], config, settings)
        # A file that builds an instance of its class means that instance, unless arguments are given.
        built = [f for f in found if isinstance(f.target, Problem | IllPosedProblem)]
        if settings:
            found = [f for f in found if f not in built]
        elif len(built) == 1:
            found = [f for f in found if f.error or not built[0].title.endswith(f" = {f.name}")]
        if len(found) > 1 and any(f.target for f in found):
            names = ", ".join(f.name.partition("(")[0] for f in found)
            raise UsageError(f"{spec} holds several problems: {names}.\nChoose one with {spec}::Name.")
        if found[0].error or not found[0].scope:
            raise UsageError(error_text(Outcome(found[0], None, found[0].error)))
        with found[0].scope.open():
            yield found[0]


def _start(solution: Solution[Any, Any], text: str | None) -> Any:
    states = solution.states(0)
    for x in states:
        if text is None or "".join(text.split()) in ("".join(f(x, None).split()) for f in (label, show)):
            return x
    hint = suggestion(text or "", list(map(label, states[:10])))
    raise UsageError(f"--start: {text} is not a viable initial state. {hint}")


def solve(
    out: Terminal, spec: str, assignments: list[str], config: Config, start: str | None, method: str,
    rows: int, output: Path | None,
) -> None:  # fmt: skip
    if method not in ("tabulated", "reference"):
        raise UsageError(f"--method must be tabulated or reference, not {method!r}.")
    if output and output.suffix.lower() not in export.WRITERS:
        raise UsageError(f"--output must end in .csv or .json, unlike {output}.")
    with _the_one(spec, assignments, config) as found:
        problem, record = api.examined(found.target)
        assert record.report is not None
        if not record.report.ok:
            raise IllPosedProblem(replace(record.report, name=found.title))
        solution = api.solve(problem, method)
        x0 = _start(solution, start)
        if output:
            export.write(solution, output)
        advisory = [law for law in PROBLEM_LAWS if law.kind == "advisory"]
        report = replace(report_on(problem, record, advisory, "quick", 0), name=found.title)
        _show_value(out, report, solution, x0)
        _show_policy(out, solution, rows)
        _show_trajectories(out, solution, x0)
    if output:
        out.say(f"\nWrote {count(solution._decisions(), 'decision')} to {output}.")


def _show_value(out: Terminal, report: Report, solution: Solution[Any, Any], x0: Any) -> None:
    model = solution._model
    out.say(
        f"{report.name}: {count(model.horizon, 'step')}, measure {model.meas.name}, no obligation failed."
    )
    show_postulates(out, report)
    for note in report.notes:
        if not note.endswith(": yes."):
            out.say(note)
    out.say(f"Optimal value from {label(x0)}: {_value(solution.value(0, x0))}")


def _value(value: Any) -> str:
    """Four decimals, unless that would hide a small value."""
    if isinstance(value, float) and 0.01 <= abs(value) < 1e12:
        return f"{value:.4f}".rstrip("0").rstrip(".")
    return figure(value, 5)


def _show_policy(out: Terminal, solution: Solution[Any, Any], rows: int) -> None:
    shown = [
        (str(r["t"]), label(r["state"]), label(r["control"]), _value(r["value"]))
        for r in islice(solution._records(), rows)
    ]
    if shown:
        out.say("\nPolicy")
        out.table(("t", "state", "control", "value"), shown, numeric=("t", "value"))
        if more := solution._decisions() - len(shown):
            out.say(f"  ... and {more:,} more. See them with --rows, or save them with --output.")


def _show_trajectories(out: Terminal, solution: Solution[Any, Any], x0: Any) -> None:
    # Walking a plan is Python's work, and on a large problem would take far longer than solving it.
    if solution._tables.work > 2e7 and len(solution._tables.spaces[-1]) > 100:
        out.say(
            "\nTrajectories are left out for a problem of this size. Ask the Solution for them in Python."
        )
        return
    monad, total = solution._model.monad, solution.count_trajectories(x0)
    of = f"from {label(x0)}, of {count(total, 'trajectory', 'trajectories')}"
    if total == 1:
        title, shown = f"The trajectory from {label(x0)}", [("", solution.best_trajectory(x0))]
    elif isinstance(monad, WeightedMonad):
        likeliest = solution.likeliest_trajectories(x0, 3)
        title, shown = (
            f"Likeliest {of}",
            [(f"{monad.weight_name} {figure(w, 4)}, ", path) for path, w in likeliest],
        )
    else:
        title = f"Best and worst {of}"
        shown = [("best, ", solution.best_trajectory(x0)), ("worst, ", solution.worst_trajectory(x0))]
    out.say(f"\n{title}")
    for prefix, trajectory in shown:
        out.say(f"  {prefix}total reward {_value(trajectory.total_reward)}\n    {_path(trajectory)}")


def _path(trajectory: Trajectory[Any, Any]) -> str:
    moves = [
        f"-[{label(y)}]-> {label(x)}" for y, x in zip(trajectory.controls, trajectory.states[1:], strict=True)
    ]
    return " ".join(
        [label(trajectory.states[0]), *(moves if len(moves) <= 12 else [*moves[:8], "...", *moves[-2:]])]
    )


def plot(
    out: Terminal, spec: str, assignments: list[str], config: Config, start: str | None, kind: str,
    output: Path | None,
) -> None:  # fmt: skip
    if kind not in pictures.KINDS:
        raise UsageError(f"--kind must be one of {', '.join(pictures.KINDS)}, not {kind!r}.")
    if output and output.suffix.lower() not in pictures.FORMATS:
        raise UsageError(f"--output must end in .png or .svg, unlike {output}.")
    with _the_one(spec, assignments, config) as found:
        problem, record = api.examined(found.target)
        if output is None and os.path.lexists(output := Path(f"{type(problem).__name__}.png")):
            raise UsageError(f"{output} exists already. To replace it, pass --output {output}.")
        assert record.report is not None
        report = replace(record.report, name=found.title)
        if report.ok:
            solution = api.solve(problem)
            pictures.plot(solution, kind, output=output, x0=_start(solution, start))
        elif pictures.has_map(record):
            pictures.plot(problem, "states", output=output)
    if report.ok or pictures.has_map(record):
        out.say(f"Wrote {output}." if report.ok else f"Wrote the map of states to {output}.")
    if not report.ok:
        raise IllPosedProblem(report)
