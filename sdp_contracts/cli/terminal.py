"""Where output goes: results to stdout, and everything else, the model's own prints too, to stderr."""

from __future__ import annotations

import logging
import os
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from rich.console import Console
from rich.table import Table
from rich.text import Text

from sdp_contracts.text.display import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_STYLES = {
    "FAILED": "bold red",
    "REFUSED": "bold red",
    "ERROR": "bold red",
    "PASSED": "bold green",
    "POSTULATED": "bold yellow",
    "WARNING": "bold yellow",
}


class Bar:
    """Appears once work has gone on for a moment, and leaves no trace."""

    def __init__(self) -> None:
        self.shown: Progress | None = None
        self.due = time.monotonic() + 0.5

    def __call__(self, task: str, share: float) -> None:
        if (now := time.monotonic()) < self.due:
            return
        self.due = now + 0.1
        if self.shown is None:
            from rich.progress import Progress

            self.shown = Progress(console=Console(stderr=True), transient=True, auto_refresh=False)
            self.shown.add_task(task, total=1)
            self.shown.start()
        self.shown.update(self.shown.task_ids[0], description=task, completed=share, refresh=True)

    def clear(self) -> None:
        if self.shown:
            self.shown.stop()
        self.shown, self.due = None, time.monotonic() + 0.5


class Terminal:
    def __init__(self, file: TextIO, bar: Bar) -> None:
        self.file, self.bar = file, bar
        self.console = Console(file=file, markup=False, emoji=False, highlight=False)
        # In a pipe a line stays whole, so that it can be searched for.
        self.wraps = file.isatty() or "COLUMNS" in os.environ
        self.has_spoken = self.owes_a_gap = False

    @classmethod
    def reserving_stdout(cls, bar: Bar) -> Terminal:
        """For the rest of the process, so that neither a C library nor an exit handler can write to it."""
        sys.stdout.flush()
        file = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        return cls(file, bar)

    def legible(self, text: str) -> str:
        """Escaped before it is wrapped, since escapes take room."""
        return printable(text).encode(self.file.encoding, "backslashreplace").decode(self.file.encoding)

    def raw(self, text: str) -> None:
        self.bar.clear()
        print(text, file=self.file, flush=True)

    def for_programs(self, text: str) -> None:
        """In UTF-8, whatever the console uses."""
        self.bar.clear()
        self.file.buffer.write(text.encode("utf-8", "backslashreplace") + b"\n")
        self.file.flush()

    @contextmanager
    def showing(self, log: logging.Logger) -> Iterator[None]:
        """Show the log's notices here."""
        handler, level = logging.Handler(), log.level
        handler.emit = lambda record: self.say(f"NOTE {record.getMessage()}")  # type: ignore[method-assign]
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            yield
        finally:
            log.removeHandler(handler)
            log.setLevel(level)

    def paragraph(self) -> None:
        """Leave an empty line between what has been said and what is said next, if there are both."""
        self.owes_a_gap = self.has_spoken

    def say(self, text: str = "") -> None:
        self.bar.clear()
        text = "\n" * self.owes_a_gap + text
        self.has_spoken, self.owes_a_gap = True, False
        for line in self.legible(text).split("\n"):
            first = line.partition(" ")[0]
            if self.wraps and len(line) > self.console.width:
                hanging = " " * (len(line) - len(line.lstrip()) + 2)
                line = textwrap.fill(
                    line, self.console.width, subsequent_indent=hanging, break_on_hyphens=False
                )
            styled = Text(line)
            styled.stylize(_STYLES.get(first, ""), 0, len(first))
            self.console.print(styled, soft_wrap=True)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[str] = ()
    ) -> None:
        self.bar.clear()
        table = Table(box=None, padding=(0, 0, 0, 2))
        for name in header:
            table.add_column(name, overflow="fold", justify="right" if name in numeric else "left")
        for row in rows:
            table.add_row(*(Text(self.legible(cell)) for cell in row))
        with self.console.capture() as drawn:
            self.console.print(table)
        self.raw("\n".join(line.rstrip() for line in drawn.get().rstrip("\n").split("\n")))
