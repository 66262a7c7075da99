"""`sdp solve` and `sdp simulate`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from sdp_contracts import api
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.types import State, X, Y
from sdp_contracts.checking.gate import report_on
from sdp_contracts.checking.notes import nests_by_construction, on_choosing
from sdp_contracts.checking.report import IllPosedProblem, Report
from sdp_contracts.checking.run import PROBLEM_LAWS
from sdp_contracts.cli.choosing import initial_state, the_one
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.cli.text import show_postulates, show_warnings
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.laws.advisory import meas_concave_spec
from sdp_contracts.model.reading import read
from sdp_contracts.solving.plans import Method
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.solving.trajectory import Trajectory
from sdp_contracts.targets import resolve_target
from sdp_contracts.text.display import count, figure, label, short_figure
from sdp_contracts.text.labels import labels
from sdp_contracts.views import export
from sdp_contracts.views.simulated import some_paths

LIKELY = 0.01
"""The lowest probability or grade of a trajectory that is shown."""


def solve(
    out: Terminal, spec: str, assignments: list[str], config: Config, start: str | None, everywhere: bool,
    method: str, rows: int, output: Path | None,
) -> int:  # fmt: skip
    if method not in ("tabulated", "reference"):
        raise UsageError(f"--method must be tabulated or reference, not {method!r}.")
    how: Method = "reference" if method == "reference" else "tabulated"
    with _solved(spec, assignments, config, start, everywhere, how, output) as (solution, x0, report):
        if output:
            export.write(solution, output)
        _show_value(out, report, solution, x0)
        _show_policy(out, solution, rows)
        _show_trajectories(out, solution, x0)
    if output:
        out.say(f"\nWrote {count(solved(solution).count_records(), 'decision')} to {output}.")
    return int(config.error_on_warning and bool(report.warnings))


def simulate(
    out: Terminal, spec: str, assignments: list[str], config: Config, start: str | None, everywhere: bool,
    n: int, seed: int, output: Path | None,
) -> int:  # fmt: skip
    with _solved(spec, assignments, config, start, everywhere, "tabulated", output) as (solution, x0, report):
        paths = solution.simulate(x0, n, seed=seed)
        if output:
            export.write_paths(solution, paths, output)
        _show_value(out, report, solution, x0)
        out.say(f"\n{paths}")
    if output:
        out.say(f"\nWrote {count(n, 'path')} to {output}.")
    return int(config.error_on_warning and bool(report.warnings))


@contextmanager
def _solved(
    spec: str, assignments: list[str], config: Config, start: str | None, everywhere: bool, method: Method,
    output: Path | None,
) -> Iterator[tuple[Solution[Any, Any], State, Report]]:  # fmt: skip
    """The solution, the state to start from, and the report with the advisory laws."""
    if output and output.suffix.lower() not in export.WRITERS:
        raise UsageError(f"--output must end in .csv or .json, unlike {output}.")
    with the_one(spec, assignments, config) as found:
        problem, record = resolve_target(found.target)
        assert record.report is not None
        if not record.report.ok:
            raise IllPosedProblem(replace(record.report, name=found.title))
        solution = api.solve(problem, method, everywhere=everywhere)
        x0 = initial_state(solution, start)
        advisory = [law for law in PROBLEM_LAWS if law.kind == "advisory"]
        if read(problem).objective.is_shipped:  # its attitude to risk was chosen by name
            advisory.remove(meas_concave_spec)
        yield solution, x0, replace(report_on(problem, record, advisory, "quick", 0), name=found.title)


def _show_value(out: Terminal, report: Report, solution: Solution[X, Y], x0: State) -> None:
    model = solved(solution).model
    steps = count(model.horizon, "step")
    out.say(f"{report.name}: {steps}, measure {model.objective.measure_name}, no obligation failed.")
    show_postulates(out, report)
    goes_without_saying = (
        nests_by_construction(report, model) and not solved(solution).domain.tables.interpolates
    )
    for note in on_choosing(model, solved(solution).domain.tables) if goes_without_saying else report.notes:
        out.say(note)
    show_warnings(out, report)
    out.say(f"Optimal {model.objective.words.value} from {label(x0)}: {short_figure(solution.value(0, x0))}")


def _show_policy(out: Terminal, solution: Solution[X, Y], rows: int) -> None:
    records, worth = (
        list(islice(solved(solution).records(), rows)),
        solved(solution).model.objective.words.value,
    )
    states, controls = (labels([record[key] for record in records], 60) for key in ("state", "control"))
    shown = [
        (str(r["t"]), x, y, short_figure(r["value"]))
        for r, x, y in zip(records, states, controls, strict=True)
    ]
    if shown:
        out.say("\nPolicy")
        out.table(("t", "state", "control", worth), shown, numeric=("t", worth))
        if more := solved(solution).count_records() - len(shown):
            out.say(f"  ... and {more:,} more. See them with --rows, or save them with --output.")


def _show_trajectories(out: Terminal, solution: Solution[X, Y], x0: State) -> None:
    model, tables = solved(solution).model, solved(solution).domain.tables
    # Listing is Python's work, and on a large problem would take far longer than solving it.
    if solved(solution).why_no_trajectories or (tables.work > 2e7 and len(tables.spaces[-1]) > 100):
        _show_summary(out, solution, x0)
        return
    monad, total = solved(solution).monad, solution.count_trajectories(x0)
    how_many = count(total, "trajectory", "trajectories")
    of = f"from {label(x0)}, of {how_many}"
    if total == 1:
        title, shown = f"The trajectory from {label(x0)}", [("", solution.best_trajectory(x0))]
    elif monad.has_weights:
        likeliest = [(path, w) for path, w in solution.likeliest_trajectories(x0, 3) if w >= LIKELY]
        if not likeliest:
            _show_summary(out, solution, x0, f"None of the {how_many} from {label(x0)} is likely.\n")
            return
        title, shown = (
            f"Likeliest {of}",
            [(f"{monad.weight_name} {figure(w, 4)}, ", path) for path, w in likeliest],
        )
    else:
        title = f"Best and worst {of}"
        shown = [("best, ", solution.best_trajectory(x0)), ("worst, ", solution.worst_trajectory(x0))]
    out.say(f"\n{title}")
    for prefix, trajectory in shown:
        amount = model.objective.as_reward(trajectory.total_reward)
        out.say(
            f"  {prefix}total {model.objective.words.reward} {short_figure(amount)}\n    {_path(trajectory)}"
        )


def _show_summary(out: Terminal, solution: Solution[X, Y], x0: State, reason: str = "") -> None:
    """The solution stands even if a path meets a fault between grid points, so that is no error here."""
    if not all(step.is_kept for step in solved(solution).domain.tables.distinct()):
        out.say("\nPaths are left out, since every step would be built again. `sdp simulate` runs them.")
        return
    try:
        out.say(f"\n{reason}{some_paths(solution, x0)}")
    except SdpError as error:
        out.say(f"\nThe policy was not simulated. {error}")


def _path(trajectory: Trajectory[Any, Any]) -> str:
    first, *states = labels(trajectory.states, 60)
    draws = [f", w={w}" for w in labels(trajectory.noise, 60)] or [""] * len(states)
    moves = [
        f"-[{y}{w}]-> {x}" for y, w, x in zip(labels(trajectory.controls, 60), draws, states, strict=True)
    ]
    return " ".join([first, *(moves if len(moves) <= 12 else [*moves[:8], "...", *moves[-2:]])])
