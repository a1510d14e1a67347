"""Results go to standard output; progress and messages go to standard error. Users' text stays text."""

import json
import re
import sys
import textwrap
import time
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from neighbourhood.progress import listening

if TYPE_CHECKING:
    import pandas as pd
    from rich.table import Table

_SECONDS_BETWEEN_LINES = 10
_MAX_ROWS = 60
WIDTH = 100  # characters
_WIDEST_LABELS = 58  # of a table's labels together; longer ones are folded
_WIDEST_CELL = 40
_NARROWEST_HEADING = 10
_BAR_WIDTH = 20
_BAR_TOTAL = 1.01  # above 1, because rich stops the clock of a full bar, and more work may follow


def printable(text: str) -> str:
    """The text with escapes in the place of control characters, by which a name could steer the terminal."""
    return "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    is_control = unicodedata.category(character) == "Cc" and character != "\n"
    return character.encode("unicode_escape").decode() if is_control else character


def say(text: str) -> None:
    """Print a message on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def show_warning(message: Any, *_: Any, **__: Any) -> None:
    """Print a warning without its file and line. This replaces `warnings.showwarning`."""
    say(f"Warning: {message}")


def show(text: str = "") -> None:
    """Print a result on standard output."""
    print(printable(text), flush=True)


def show_text(text: str, bullet: str = "") -> None:
    """Print a paragraph in lines that fit the width. A number stays on the line of its unit."""
    glued = re.sub(r"(?<=\d) ", "\0", printable(text))
    lines = textwrap.wrap(
        glued, WIDTH, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False
    )
    show("\n".join(lines).replace("\0", " "))


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        show_warning(warning)


def as_json_text(data: object) -> str:
    """Plain data as `--json` prints it."""
    return json.dumps(data, indent=1, allow_nan=False)


def _table(columns: Sequence[Sequence[str]], labels: int) -> "Table":
    """Each column starts with its heading, which is broken into short lines with its unit on the last."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
    for position, (heading, *cells) in enumerate(columns):
        is_label = position < labels
        widest = _WIDEST_LABELS // labels - 2 * (labels > 1) if is_label else _WIDEST_CELL
        room = min(max([_NARROWEST_HEADING, *map(len, cells)]), widest)
        parts = re.split(r"(?<=,) (?!.*, )", heading)
        lines = [line for part in parts for line in textwrap.wrap(part, room, break_long_words=False)]
        table.add_column(
            Text("\n".join(lines)), justify="left" if is_label else "right", max_width=widest, overflow="fold"
        )
    for row in zip(*(cells for _, *cells in columns), strict=True):
        table.add_row(*map(Text, row))
    return table


def table_lines(rows: Sequence[Sequence[Any]], labels: int = 1) -> list[str]:
    """The lines of a table whose first row holds the headings, and whose first columns hold the `labels`.

    No number is cut short: columns that do not fit go into a further table below.
    """
    from rich.console import Console

    columns = [[printable(str(cell)) for cell in column] for column in zip(*rows, strict=True)]
    console = Console(width=2 * WIDTH, highlight=False, force_jupyter=False)
    blocks = [columns[: labels + 1]]
    for column in columns[labels + 1 :]:
        if console.measure(_table([*blocks[-1], column], labels)).maximum > WIDTH:
            blocks.append(columns[:labels])
        blocks[-1].append(column)
    lines = []
    for block in blocks:
        rendered = console.render_lines(_table(block, labels), pad=False)
        lines += ["", *("".join(segment.text for segment in line).rstrip() for line in rendered)]
    return lines[1:]


def show_table(cells: "pd.DataFrame") -> None:
    """Print a table of text, with its index as the labels."""
    shown = cells.head(_MAX_ROWS)
    headings = [*shown.index.names, *shown.columns]
    rows = zip(shown.index.to_frame().to_numpy(object), shown.to_numpy(object), strict=True)
    show("\n".join(table_lines([headings, *([*label, *row] for label, row in rows)], shown.index.nlevels)))
    if len(cells) > _MAX_ROWS:
        show(f"... and {len(cells) - _MAX_ROWS:,} more rows. --out writes them all.")


@contextmanager
def progress() -> Iterator[None]:
    """Show the progress of the work within: as a bar in a terminal, and elsewhere as a line now and then."""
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

    columns = TimeElapsedColumn(), BarColumn(_BAR_WIDTH), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        bar.console.show_cursor()  # Ctrl-C may end the process before it could be shown again
        task = bar.add_task("", total=_BAR_TOTAL)

        def update(text: str, done: float | None) -> None:
            if done is None:
                say(text)
                bar.update(task, description="", completed=0)
            else:
                bar.update(task, description=printable(text), completed=done)

        with listening(update):
            yield
