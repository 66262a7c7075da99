"""The three pictures of states: where a policy can be, what it chooses, and what that is worth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np

from sdp_contracts.base.stop import STOP
from sdp_contracts.base.values import is_float, is_truth, number, parts
from sdp_contracts.solving.solved import Solved
from sdp_contracts.steps import Domain
from sdp_contracts.text.display import figure, label, stable_key
from sdp_contracts.text.labels import field_names, has_fields, labels
from sdp_contracts.views.layout import ByStep, Layout, literal
from sdp_contracts.views.panels import panels

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#333333"]
_STATES = {"usable": "#56B4E9", "not viable": "#D55E00", "unreachable": "#BBBBBB", "both": "#5C2A00"}


def _legend(ax: Any, colours: Mapping[str, str], title: str | None = None) -> None:
    from matplotlib.patches import Patch

    patches = [Patch(facecolor=colour, edgecolor="grey") for colour in colours.values()]
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    ax.legend(patches, list(colours), title=title, frameon=False, fontsize=8, title_fontsize=8, **place)


def _scale(ax: Any, drawn: Any, name: str) -> None:
    ax.figure.colorbar(drawn, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=name)


def states(ax: Any, domain: Domain) -> None:
    from matplotlib.colors import to_rgb

    grid = ByStep(domain.tables, domain.horizon)
    counts = np.zeros((*grid.shape, len(_STATES)))
    for column, t, rows in grid.columns():
        np.add.at(counts[:, column], (rows, ~domain.viable[t] + 2 * ~domain.reachable[t]), 1)
    # Where states share a cell their colours mix, and the root keeps a lone dead end in sight.
    shares = counts**0.25
    total = shares.sum(axis=2, keepdims=True)
    mixed = shares @ np.array([to_rgb(colour) for colour in _STATES.values()]) / np.maximum(total, 1)
    grid.draw(ax, np.where(total > 0, mixed.clip(0, 1), 1), "Where a policy can be")
    present = {name: colour for i, (name, colour) in enumerate(_STATES.items()) if counts[..., i].any()}
    _legend(ax, present | ({} if total.all() else {"not a state": "white"}))


def policy(ax: Any, solution: Solved, layout: Layout | None) -> None:
    domain = solution.domain
    grid = layout or ByStep(domain.tables, max(domain.horizon - 1, 0))
    cells = grid.filled(domain.usable, solution.controls) if domain.horizon else {}
    if not (names := field_names(cells.values())):
        _controls(ax, grid, cells, "Policy", "control", len(_PALETTE))
        return
    for i, (panel, field) in enumerate(zip(panels(ax, len(names)), names, strict=True)):
        name = f"control {field}" if field.isdigit() else field
        shown = {cell: parts(y)[i] if has_fields(y) else y for cell, y in cells.items()}
        are_truths = any(map(is_truth, shown.values()))
        _controls(panel, grid, shown, f"Policy: {name}", name, len(_PALETTE) if are_truths else 1)


def _controls(ax: Any, grid: Layout, cells: Mapping[Any, Any], title: str, name: str, few: int) -> None:
    """Numbers get a scale, unless they are so few. Anything else gets a colour each."""
    from matplotlib.colors import ListedColormap

    used = Counter(cells.values())
    if len(used) > few and all(y is STOP or number(y) is not None for y in used):
        drawn = grid.draw(ax, _image(grid, {cell: y for cell, y in cells.items() if y is not STOP}), title)
        _scale(ax, drawn, f"{name} (blank where it stops)" if STOP in used else name)
    else:
        named = sorted((y for y, _ in used.most_common(len(_PALETTE))), key=stable_key)
        codes = {cell: named.index(y) if y in named else len(_PALETTE) for cell, y in cells.items()}
        colours = ListedColormap([*_PALETTE, "#BBBBBB"])
        drawn = grid.draw(ax, _image(grid, codes), title, cmap=colours, vmin=-0.5, vmax=len(_PALETTE) + 0.5)
        legend = dict(zip(map(literal, labels(named, 24)), _PALETTE, strict=False))
        _legend(ax, legend | ({"others": "#BBBBBB"} if len(used) > len(named) else {}), name)
    grid.annotate(
        ax, drawn, {cell: label(float(figure(y, 4)) if is_float(y) else y, 12) for cell, y in cells.items()}
    )


def values(ax: Any, solution: Solved, layout: Layout | None) -> None:
    model, domain, plan = solution
    grid, leq = layout or ByStep(domain.tables, domain.horizon), model.objective.leq
    cells = grid.filled(domain.usable, lambda t, xs: plan.values[t][xs])
    heights, name = cells, model.objective.words.value
    if not model.objective.fit_in_floats(cells.values()):
        order = sorted(cells, key=cmp_to_key(lambda a, b: leq(cells[b], cells[a]) - leq(cells[a], cells[b])))
        heights, name = dict.fromkeys(order[:1], 0), "rank of the value"
        for lower, higher in pairwise(order):
            heights[higher] = heights[lower] + (not leq(cells[higher], cells[lower]))
    drawn = grid.draw(ax, _image(grid, heights), model.objective.words.value.title())
    _scale(ax, drawn, name)
    texts = {cell: figure(float(v), 3) if heights is cells else label(v) for cell, v in cells.items()}
    grid.annotate(ax, drawn, texts)


def _image(grid: Layout, cells: Mapping[Any, Any]) -> Any:
    image = np.full(grid.shape, np.nan)
    for cell, value in cells.items():
        image[cell] = float(value)
    return image
