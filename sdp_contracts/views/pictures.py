"""Put pictures on a figure, and the figure in a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sdp_contracts.api import solve
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.files import replacing
from sdp_contracts.base.types import State
from sdp_contracts.checking.gate import Record, refusal
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.solving.paths.paths import Paths, course_of
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.targets import Target, resolve_target
from sdp_contracts.views import maps, totals
from sdp_contracts.views.fans import fans
from sdp_contracts.views.layout import by_field
from sdp_contracts.views.panels import shape
from sdp_contracts.views.simulated import enough_paths

KINDS = ("all", "states", "policy", "values", "rewards", "paths")
FORMATS = (".png", ".svg")

_FIRST: Any = object()


def has_map(record: Record) -> bool:
    """Whether the states can be drawn, which they can if all that is wrong is that they do not last."""
    assert record.report is not None
    return all(verdict.law == "wellPosed" for verdict in record.report.failures)


def plot(
    target: Solution[Any, Any] | Paths[Any, Any] | Target | IllPosedProblem,
    kind: str = "all",
    *,
    ax: Any = None,
    output: str | os.PathLike[str] | None = None,
    x0: State = _FIRST,
    step: int | None = None,
    fields: Sequence[str | int] | None = None,
) -> Any:
    """Draw a problem or its solution, and return the Matplotlib figure.

    Args:
        target: A solution or a problem. For "states", also the class or the error of one that is not
            well-posed. For "paths", also the `Paths` to draw, in the place of a new simulation.
        kind: "states", "policy", "values", "rewards" (the total reward or cost from x0), or "all" of those.
            Or "paths": the median and bands of each numeric field of the state and the control, over time.
        ax: The axes to draw one kind on. If that needs several panels, they share its place.
        output: A .png or .svg file to write.
        x0: The initial state for "rewards" and "paths". By default, the first that does not stop.
        step: For states with two or more fields, the step whose policy and values are drawn. By default,
            the first at which there are most states.
        fields: The two fields to draw over, by name or position. By default, the two with most values.
            With `()`, each state gets a row and each step a column, as for states without fields.

    Raises:
        IllPosedProblem: If the problem is refused.
        ValueError: If a parameter is not valid.
    """
    kind = "paths" if kind == "all" and isinstance(target, Paths) else kind
    if kind not in KINDS or (kind == "all" and ax is not None):
        choices = ", ".join(KINDS if ax is None else KINDS[1:])
        raise ValueError(
            f"kind must be one of {choices}{'' if ax is None else ' for one axis'}, not {kind!r}"
        )
    if output is not None and Path(output).suffix.lower() not in FORMATS:
        raise ValueError(f"output must end in .png or .svg, unlike {os.fspath(output)}")
    if isinstance(target, Paths):
        if kind != "paths":
            raise ValueError(
                f"Of a Paths, only the kind 'paths' can be drawn. For {kind!r}, pass the solution."
            )
        name, pictures = course_of(target).name, [partial(fans, paths=target)]
    else:
        name, pictures = _pictures(target, kind, x0, step, fields)
    axes = [ax] if ax is not None else _axes(name, len(pictures), on_screen=output is None)
    figure = axes[0].figure
    for draw, axis in zip(pictures, axes, strict=True):
        draw(axis)
    if ax is None:
        _make_room(figure, len(pictures))
    if output is not None:
        with replacing(output) as scratch:
            figure.savefig(scratch, format=Path(output).suffix[1:].lower(), dpi=110)
    return figure


def _pictures(
    target: Solution[Any, Any] | Target | IllPosedProblem, kind: str, x0: State, step: int | None,
    fields: Sequence[str | int] | None,
) -> tuple[str, list[Any]]:  # fmt: skip
    """The problem's name, and for each picture of this kind what draws it on some axes."""
    if not isinstance(solution := target, Solution):
        problem, record = resolve_target(solution)
        assert record.report is not None
        if not record.report.ok and not (kind == "states" and has_map(record)):
            raise refusal(problem, record.report)
        if kind == "states":
            return record.report.name, [partial(maps.states, domain=record.domain or record.defaults)]
        solution = solve(problem)
    whole = solved(solution)
    layout = by_field(whole.domain, step, fields) if kind in ("all", "policy", "values") else None
    x0 = whole.default_start() if x0 is _FIRST and kind in ("all", "rewards", "paths") else x0
    pictures = {
        "states": partial(maps.states, domain=whole.domain),
        "policy": partial(maps.policy, solution=whole, layout=layout),
        "values": partial(maps.values, solution=whole, layout=layout),
        "rewards": partial(totals.rewards, solution=solution, x0=x0),
    }
    if kind == "paths":
        return whole.model.name, [partial(fans, paths=enough_paths(solution, x0))]
    return whole.model.name, list(pictures.values()) if kind == "all" else [pictures[kind]]


def _make_room(figure: Any, pictures: int) -> None:
    """Enlarge a figure in which one picture has been cut into panels."""
    rows, columns = shape(len(figure.axes) - pictures + 1)
    (width, height), share = figure.get_size_inches(), 1 if pictures == 1 else 0.8
    figure.set_size_inches(width * (1 + 0.6 * (columns - 1)), height * (1 + 0.4 * share * (rows - 1)))


def _axes(name: str, n: int, on_screen: bool) -> list[Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise SdpError("Pictures need Matplotlib: install sdp-contracts with its `plot` extra.") from None
    make: Any = Figure
    if on_screen:  # only pyplot's figures appear in a window or a notebook
        from matplotlib.pyplot import figure as make
    figure = make(figsize=(12, 7.5) if n > 1 else (7.5, 4.5), layout="constrained")
    figure.suptitle(name)
    return list(figure.subplots(2, 2).flat) if n > 1 else [figure.subplots()]
