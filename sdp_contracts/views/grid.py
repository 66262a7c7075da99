"""Lay states and steps out as the rows and columns of an image, however many there are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sdp_contracts.base.display import label, printable, stable_key
from sdp_contracts.base.values import Array
from sdp_contracts.tables.stage import Tables

MOST = 250
"""Rows or columns, so that each is at least a pixel."""


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$").replace("\n", " ")


class Grid:
    """With too many states, neighbours share a row. With too many steps, some are left out."""

    def __init__(self, tables: Tables, last: int) -> None:
        self.tables, self.last = tables, last
        self.steps: list[int] = np.linspace(0, last, min(last + 1, MOST)).round().astype(int).tolist()
        spaces = dict.fromkeys(tables.spaces[t] for t in self.steps)
        self.states = sorted(dict.fromkeys(x for space in spaces for x in space.items), key=stable_key)
        self.height = max(min(len(self.states), MOST), 1)
        rank = {x: i * self.height // len(self.states) for i, x in enumerate(self.states)}
        self.rows = {space: np.array([rank[x] for x in space.items], int) for space in spaces}
        self.shape = self.height, len(self.steps)

    def columns(self) -> Iterator[tuple[int, int, Array]]:
        """Each column's number and step, and the row of each state at that step."""
        return ((column, t, self.rows[self.tables.spaces[t]]) for column, t in enumerate(self.steps))

    def filled(
        self, usable: Callable[[int], Array], content: Callable[[int, Array], Array]
    ) -> dict[Any, Any]:
        """For each cell that has a usable state, `content(t, states)` at the first of them."""
        cells = {}
        for column, t, rows in self.columns():
            states = np.flatnonzero(usable(t))
            shown, first = np.unique(rows[states], return_index=True)
            for row, item in zip(shown.tolist(), content(t, states[first]).tolist(), strict=True):
                cells[row, column] = item
        return cells

    def draw(self, ax: Any, image: Array, title: str, **style: Any) -> Any:
        from matplotlib.ticker import MaxNLocator

        n = max(len(self.states), 1)
        extent = -0.5, self.last + 0.5, -0.5, n - 0.5
        drawn = ax.imshow(
            image, origin="lower", aspect="auto", interpolation="nearest", extent=extent, **style
        )
        ticks = MaxNLocator(10, integer=True).tick_values(0, n - 1) if n > 32 else range(n)
        ticks = [int(tick) for tick in ticks if 0 <= tick < len(self.states)]
        ax.set_yticks(
            ticks, [literal(label(self.states[i], 28)) for i in ticks], fontsize=8 if len(ticks) <= 20 else 6
        )
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if max(self.shape) <= 30:
            ax.hlines(np.arange(0.5, n - 1), *extent[:2], color="white", linewidth=1)
            ax.vlines(np.arange(0.5, self.last), *extent[2:], color="white", linewidth=1)
        ax.set(
            title=title,
            xlabel="step" if self.last < MOST else f"step ({MOST} of {self.last + 1:,} shown)",
            ylabel="state" if n <= MOST else f"state ({n:,} in {MOST} rows)",
        )
        return drawn

    def annotate(self, ax: Any, drawn: Any, texts: dict[Any, str]) -> None:
        """Write in the cells, if there is room."""
        if self.height > 20 or len(self.steps) * (max(map(len, texts.values()), default=0) + 1) > 56:
            return
        colours = drawn.to_rgba(drawn.get_array())
        for (row, column), text in texts.items():
            ink = "black" if colours[row, column, :3] @ (0.3, 0.6, 0.1) > 0.5 else "white"
            ax.text(column, row, literal(text), ha="center", va="center", fontsize=8, color=ink)
