"""Cut one picture's place into several panels."""

from __future__ import annotations

import math
from typing import Any


def shape(n: int) -> tuple[int, int]:
    """The rows and columns for so many panels."""
    columns = math.ceil(math.sqrt(n / 3))
    return math.ceil(n / columns), columns


def panels(ax: Any, n: int) -> list[Any]:
    """These axes, made smaller, and then new ones in the rest of their place. They go down each column."""
    if n == 1:
        return [ax]
    rows, columns = shape(n)
    if place := ax.get_subplotspec():
        grid = place.subgridspec(rows, columns)
    else:
        (left, bottom), (right, top) = ax.get_position().get_points()
        grid = ax.figure.add_gridspec(rows, columns, left=left, bottom=bottom, right=right, top=top)
    ax.set_subplotspec(grid[0, 0])
    return [ax, *(ax.figure.add_subplot(grid[i % rows, i // rows]) for i in range(1, n))]
