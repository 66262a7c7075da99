"""Put pictures on a figure, and the figure in a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sdp_contracts.api import Target, resolve_target, solve
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.types import State
from sdp_contracts.checking.gate import Record, refusal
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.solving.solution import Solution, solved
from sdp_contracts.views import maps, totals
from sdp_contracts.views.files import replacing
from sdp_contracts.views.layout import by_field

KINDS = ("all", "states", "policy", "values", "rewards")
FORMATS = (".png", ".svg")

_FIRST: Any = object()


def has_map(record: Record) -> bool:
    """Whether the states can be drawn, which they can if all that is wrong is that they do not last."""
    assert record.report is not None
    return all(verdict.law == "wellPosed" for verdict in record.report.failures)


def plot(
    target: Solution[Any, Any] | Target | IllPosedProblem,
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
            well-posed.
        kind: "states", "policy", "values", "rewards" (the total reward or cost from x0) or "all". An
            interpolated problem has no "rewards".
        ax: The axes to draw one kind on.
        output: A .png or .svg file to write.
        x0: The initial state for "rewards". By default, the first that does not stop.
        step: For states with two or more fields, the step whose policy and values are drawn. By default,
            the first at which there are most states.
        fields: The two fields to draw over, by name or position. By default, the two with most values.
            With `()`, each state gets a row and each step a column, as for states without fields.

    Raises:
        IllPosedProblem: If the problem is refused.
        ValueError: If a parameter is not valid.
    """
    if kind not in KINDS or (kind == "all" and ax is not None):
        choices = ", ".join(KINDS if ax is None else KINDS[1:])
        raise ValueError(
            f"kind must be one of {choices}{'' if ax is None else ' for one axis'}, not {kind!r}"
        )
    if output is not None and Path(output).suffix.lower() not in FORMATS:
        raise ValueError(f"output must end in .png or .svg, unlike {os.fspath(output)}")
    solution: Any = target
    if isinstance(target, Solution):
        domain, name = solved(target).domain, solved(target).model.name
    else:
        problem, record = resolve_target(target)
        assert record.report is not None
        if not record.report.ok and not (kind == "states" and has_map(record)):
            raise refusal(problem, record.report)
        domain, name = record.domain or record.defaults, record.report.name
        solution = None if kind == "states" else solve(problem)
    every = KINDS[1:-1] if domain.tables.interpolates else KINDS[1:]  # it then has no totals
    kinds = every if kind == "all" else (kind,)
    layout = by_field(domain, step, fields) if {"policy", "values"} & set(kinds) else None
    axes = [ax] if ax is not None else _axes(name, len(kinds), on_screen=output is None)
    for one, axis in zip(kinds, axes, strict=True):
        if one == "states":
            maps.states(axis, domain)
        elif one == "rewards":
            totals.rewards(axis, solution, solved(solution).default_start() if x0 is _FIRST else x0)
        else:
            (maps.policy if one == "policy" else maps.values)(axis, solved(solution), layout)
    if output is not None:
        with replacing(output) as scratch:
            axes[0].figure.savefig(scratch, format=Path(output).suffix[1:].lower(), dpi=110)
    return axes[0].figure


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
    axes = list(figure.subplots(2, 2).flat) if n > 1 else [figure.subplots()]
    for spare in axes[n:]:
        spare.set_axis_off()
    return axes[:n]
