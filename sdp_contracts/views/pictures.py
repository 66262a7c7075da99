"""Put pictures on a figure, and the figure in a file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from sdp_contracts.api import Target, examined, solve
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.files import replacing
from sdp_contracts.checking.gate import Record, refusal
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.solving.solution import Solution
from sdp_contracts.views import maps, totals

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
    x0: Any = _FIRST,
) -> Any:
    """Draw "states", "policy", "values", "rewards" (the total from x0) or "all". Returns the figure.

    For "states", the target may be a problem that is refused as not well-posed: its class, or the error.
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
        domain, name = target._domain, target._model.name
    else:
        problem, record = examined(target)
        assert record.report is not None
        if not record.report.ok and not (kind == "states" and has_map(record)):
            raise refusal(problem, record.report)
        domain, name = record.domain or record.defaults, record.report.name
        solution = None if kind == "states" else solve(problem)
    kinds = KINDS[1:] if kind == "all" else (kind,)
    axes = [ax] if ax is not None else _axes(name, len(kinds), on_screen=output is None)
    for one, axis in zip(kinds, axes, strict=True):
        if one == "states":
            maps.states(axis, domain)
        elif one == "rewards":
            totals.rewards(axis, solution, solution.states(0)[0] if x0 is _FIRST else x0)
        else:
            (maps.policy if one == "policy" else maps.values)(axis, solution)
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
    return list(figure.subplots(2, 2).flat) if n > 1 else [figure.subplots()]
