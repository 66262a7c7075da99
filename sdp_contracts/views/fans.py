"""Fan charts: the median and bands of each numeric field of the state and the control, over time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdp_contracts.base.types import Array, X, Y
from sdp_contracts.base.values import number
from sdp_contracts.solving.data_frames import columns_of
from sdp_contracts.solving.paths.paths import QUANTILES, Paths, course_of
from sdp_contracts.spaces import Coded
from sdp_contracts.text.display import count
from sdp_contracts.views.layout import literal
from sdp_contracts.views.panels import panels, shape

MOST = 1000
"""Steps that are drawn."""
LEAST = 0.01
"""The share of the paths that must still be running, for their controls to be drawn."""


class Fan(NamedTuple):
    name: str
    colour: str
    steps: Array
    """Counted from the first."""
    quantiles: Array
    """A row over those steps for each of the `QUANTILES`."""


def fans(ax: Any, paths: Paths[X, Y]) -> None:
    course, n = course_of(paths), len(paths)
    ended = [states for _, states in course.ends]
    states = [
        course.steps[0].state if course.steps else ended[0],
        *(step.next_state for step in course.steps),
    ]
    controls = [step.control for step in course.steps if len(step.paths) >= LEAST * n]
    if not (found := [*_fans("state", "#0072B2", states, ended), *_fans("control", "#D55E00", controls, [])]):
        raise ValueError(
            f"{course.name} has no number in its states or controls, so there is no fan to draw."
        )
    axes, rows = panels(ax, len(found)), shape(len(found))[0]
    for panel, fan in zip(axes, found, strict=True):
        _draw(panel, fan, course.first, has_bands=n > 1)
        if panel is not ax:
            panel.sharex(ax)
    for lowest in *axes[rows - 1 :: rows], axes[-1]:
        lowest.set_xlabel("step")
    some_stop = any(len(step.paths) < n for step in course.steps)
    ax.set_title(
        count(n, "path") + course.remark + "\nOne that stops keeps its state, and has no control" * some_stop
    )
    if n > 1:
        axes[::rows][-1].legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _draw(ax: Any, fan: Fan, first: int, has_bands: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    ts, (lowest, low, median, high, highest) = first + fan.steps, fan.quantiles
    if has_bands:
        style = {"color": fan.colour, "linewidth": 0 if len(ts) > 1 else 12}  # one step has no width
        ax.fill_between(
            ts, lowest, highest, alpha=0.15, label=f"{QUANTILES[0]:.0%} to {QUANTILES[4]:.0%}", **style
        )
        ax.fill_between(ts, low, high, alpha=0.3, label=f"{QUANTILES[1]:.0%} to {QUANTILES[3]:.0%}", **style)
    ax.plot(ts, median, color=fan.colour, marker="o" if len(ts) <= 25 else "", markersize=3, label="median")
    ax.set_ylabel(literal(fan.name))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _fans(name: str, colour: str, by_step: Sequence[Coded], ended: Sequence[Coded]) -> Iterator[Fan]:
    """`ended` are the values of the paths that stop, in the order in which they do."""
    if not by_step:
        return
    steps = np.linspace(0, len(by_step) - 1, min(len(by_step), MOST)).round().astype(int)
    shown = [by_step[step] for step in steps]
    for field, column in columns_of(name, [*shown, *ended], typer=_as_floats).items():
        *running, rest = np.split(np.asarray(column, float), np.cumsum(list(map(len, shown))))
        each = [np.append(values, rest[: len(shown[0]) - len(values)]) for values in running]
        each = [values[~np.isnan(values)] for values in each]
        if any(map(len, each)):
            quantiles = [
                np.quantile(v if len(v) else [np.nan], QUANTILES, method="inverted_cdf") for v in each
            ]
            yield Fan(field, colour, steps, np.transpose(quantiles))


def _as_floats(values: list[Any]) -> Array:
    """NaN for what is no number, such as a state "sold" among prices."""
    return np.array([np.nan if v is None or abs(v) > 1e300 else float(v) for v in map(number, values)])
