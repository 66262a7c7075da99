"""Lay states out as the rows and columns of an image, however many there are."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sdp_contracts.base.types import Array
from sdp_contracts.base.values import parts
from sdp_contracts.steps import Domain, Tables, step_number
from sdp_contracts.text.display import label, printable, stable_key
from sdp_contracts.text.labels import field_names, has_fields, labels

MOST = 250
"""Rows or columns, so that each is at least a pixel."""

Content = Callable[[int, Array], Array]
"""What to show for these states at this step."""


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$").replace("\n", " ")


class PlotAxis:
    """Distinct values in order. With too many, neighbours share a place."""

    def __init__(self, values: Sequence[Any], name: str) -> None:
        self.values = sorted(dict.fromkeys(values), key=stable_key)
        self.n, self.size = max(len(self.values), 1), max(min(len(self.values), MOST), 1)
        self.place = {value: i * self.size // self.n for i, value in enumerate(self.values)}
        self.name = name if self.n <= MOST else f"{name} ({self.n:,} in {MOST} rows)"

    def mark(self, axis: Any, most: int) -> None:
        from matplotlib.ticker import MaxNLocator

        ticks = MaxNLocator(10, integer=True).tick_values(0, self.n - 1) if self.n > most else range(self.n)
        ticks = [int(tick) for tick in ticks if 0 <= tick < len(self.values)]
        shown = [self.values[i] for i in ticks]
        axis.set_ticks(ticks, list(map(literal, labels(shown, 28))), fontsize=8 if len(ticks) <= 20 else 6)
        axis.set_label_text(literal(self.name))


class Layout(ABC):
    """States down the side, and something else along the bottom."""

    rows: PlotAxis
    shape: tuple[int, int]
    span: int
    """How many things the columns stand for."""
    caption = ""

    @abstractmethod
    def filled(self, usable: Callable[[int], Array], content: Content) -> dict[Any, Any]:
        """For each cell that has a usable state, the content at the first of them."""

    @abstractmethod
    def mark_columns(self, axis: Any) -> None: ...

    def draw(self, ax: Any, image: Array, title: str, **style: Any) -> Any:
        extent = -0.5, self.span - 0.5, -0.5, self.rows.n - 0.5
        drawn = ax.imshow(
            image, origin="lower", aspect="auto", interpolation="nearest", extent=extent, **style
        )
        self.rows.mark(ax.yaxis, 32)
        self.mark_columns(ax.xaxis)
        if max(self.shape) <= 30:
            ax.hlines(np.arange(0.5, self.rows.n - 1), *extent[:2], color="white", linewidth=1)
            ax.vlines(np.arange(0.5, self.span - 1), *extent[2:], color="white", linewidth=1)
        ax.set_title(literal(title + self.caption))
        return drawn

    def annotate(self, ax: Any, drawn: Any, texts: dict[Any, str]) -> None:
        """Write in the cells, if there is room."""
        if self.shape[0] > 20 or self.shape[1] * (max(map(len, texts.values()), default=0) + 1) > 56:
            return
        colours = drawn.to_rgba(drawn.get_array())
        for (row, column), text in texts.items():
            ink = "black" if colours[row, column, :3] @ (0.3, 0.6, 0.1) > 0.5 else "white"
            ax.text(column, row, literal(text), ha="center", va="center", fontsize=8, color=ink)


class ByStep(Layout):
    """A column for each step. With too many steps, some are left out."""

    def __init__(self, tables: Tables, last: int) -> None:
        self.tables, self.span = tables, last + 1
        self.steps: list[int] = np.linspace(0, last, min(last + 1, MOST)).round().astype(int).tolist()
        spaces = dict.fromkeys(tables.spaces[t] for t in self.steps)
        self.rows = PlotAxis([x for space in spaces for x in space.items], "state")
        self.places = {space: np.array([self.rows.place[x] for x in space.items], int) for space in spaces}
        self.shape = self.rows.size, len(self.steps)

    def columns(self) -> Iterator[tuple[int, int, Array]]:
        """Each column's number and step, and the row of each state at that step."""
        return ((column, t, self.places[self.tables.spaces[t]]) for column, t in enumerate(self.steps))

    def filled(self, usable: Callable[[int], Array], content: Content) -> dict[Any, Any]:
        cells = {}
        for column, t, rows in self.columns():
            states = np.flatnonzero(usable(t))
            shown, first = np.unique(rows[states], return_index=True)
            for row, item in zip(shown.tolist(), content(t, states[first]).tolist(), strict=True):
                cells[row, column] = item
        return cells

    def mark_columns(self, axis: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axis.set_label_text("step" if self.span <= MOST else f"step ({MOST} of {self.span:,} shown)")


class ByField(Layout):
    """One step, over two fields of the state. Any other fields are held at their commonest values."""

    def __init__(self, domain: Domain, t: int, names: list[str], chosen: Sequence[str]) -> None:
        space, self.t = domain.tables.spaces[t], t
        fields = {
            i: parts(space.items[i])
            for i in np.flatnonzero(domain.usable(t)).tolist()
            if has_fields(space.items[i])
        }
        by_variety = sorted(range(len(names)), key=lambda k: -len({row[k] for row in fields.values()}))
        up, across = map(names.index, chosen) if chosen else sorted(by_variety[:2])
        others = [k for k in range(len(names)) if k not in (up, across)]
        ((held, _),) = Counter(tuple(row[k] for k in others) for row in fields.values()).most_common(1) or [
            ((), 0)
        ]
        fields = {i: row for i, row in fields.items() if tuple(row[k] for k in others) == held}
        titles = [f"field {name}" if name.isdigit() else name for name in names]
        self.rows, self.columns = (
            PlotAxis([row[k] for row in fields.values()], titles[k]) for k in (up, across)
        )
        self.cells = {
            (self.rows.place[row[up]], self.columns.place[row[across]]): i
            for i, row in reversed(fields.items())
        }
        self.shape, self.span = (self.rows.size, self.columns.size), self.columns.n
        self.caption = f" at step {t}" + "".join(
            f", {titles[k]} = {label(v, 12)}" for k, v in zip(others, held, strict=False)
        )

    def filled(self, usable: Callable[[int], Array], content: Content) -> dict[Any, Any]:
        return dict(
            zip(self.cells, content(self.t, np.array(list(self.cells.values()), int)).tolist(), strict=True)
        )

    def mark_columns(self, axis: Any) -> None:
        self.columns.mark(axis, 12)


def by_field(domain: Domain, step: int | None, fields: Sequence[str | int] | None) -> ByField | None:
    """The layout for states with two or more fields, unless `fields` is empty.

    By default, the fullest step.
    """
    names = field_names(x for space in dict.fromkeys(domain.tables.spaces) for x in space.items)
    if len(names) < 2 or not domain.horizon or (fields is not None and not len(fields)):
        if fields or step is not None:
            raise ValueError("step and fields are for states that are tuples of two or more fields")
        return None
    chosen = [names[int(f)] if str(f).isdigit() and int(f) < len(names) else str(f) for f in fields or ()]
    if chosen and (len(chosen) != 2 or len(set(chosen) & set(names)) != 2):
        raise ValueError(f"fields must be two of {', '.join(names)}, not {', '.join(map(str, chosen))}")
    fullest = max(range(domain.horizon), key=lambda t: domain.usable(t).sum())
    return ByField(
        domain, step_number(fullest if step is None else step, domain.horizon - 1, "step"), names, chosen
    )
