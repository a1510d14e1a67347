"""Results go to standard output; progress and messages go to standard error. Users' text stays text."""

import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from neighbourhood.progress import listening

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_LINES = 10
_MAX_ROWS = 60


def printable(text: str) -> str:
    """Without the control characters by which a name could steer the terminal."""
    return "".join(c if c == "\n" or unicodedata.category(c) != "Cc" else repr(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def show_warning(message: Any, *_: Any, **__: Any) -> None:
    say(f"Warning: {message}")


def show(text: str = "") -> None:
    print(printable(text))


def show_table(cells: "pd.DataFrame") -> None:
    """A table of text. No number is ever cut short: a narrow terminal wraps the lines instead."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, labels = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), cells.index.nlevels
    rows = cells.reset_index(allow_duplicates=True)
    for position, name in enumerate(rows.columns):
        words = printable(str(name)).replace(", ", ",\n")
        table.add_column(Text(words), justify="left" if position < labels else "right")
    for row in rows.head(_MAX_ROWS).itertuples(index=False):
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    Console(width=1000, highlight=False).print(table)
    if len(rows) > _MAX_ROWS:
        show(f"... and {len(rows) - _MAX_ROWS:,} more rows. --out writes them all.")


@contextmanager
def progress() -> Iterator[None]:
    """A bar in a terminal; elsewhere a line now and then."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def line(text: str, done: float | None) -> None:
            nonlocal last
            if done is None or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
                say(text)
                last = time.monotonic()

        with listening(line):
            yield
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TimeElapsedColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.01)

        def update(text: str, done: float | None) -> None:
            if done is None:
                say(text)
            bar.update(task, description=printable(text) * (done is not None), completed=done or 0)

        with listening(update):
            yield
