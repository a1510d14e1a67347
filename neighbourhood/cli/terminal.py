"""Results go to standard output; progress and messages go to standard error. Users' text stays text."""

import re
import sys
import textwrap
import time
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from neighbourhood.progress import listening

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_LINES = 10
_MAX_ROWS = 60
WIDTH = 100  # characters
_COLUMN_SPACE = 2  # between two columns
_WIDEST_LABELS = 60  # of a table's labels together; longer ones are folded
_WIDEST_CELL = WIDTH - _WIDEST_LABELS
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


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    width: int
    is_label: bool


def _column(name: str, values: Iterable[Any], *, is_label: bool, widest: int) -> _Column:
    """A column whose heading is broken into short lines, with its unit on the last."""
    from rich.cells import cell_len

    cells = [printable(str(value)) for value in values]
    title, comma, unit = printable(name).rpartition(", ")
    parts = [f"{title},", unit] if comma else [unit]
    room = min(max([_NARROWEST_HEADING, *map(cell_len, cells)]), widest)
    lines = [line for part in parts for line in textwrap.wrap(part, room, break_long_words=False)]
    width = min(max(map(cell_len, [" ", *lines, *cells])), widest)
    return _Column("\n".join(lines), cells, width, is_label)


def _room_for(columns: Sequence[_Column]) -> int:
    return sum(column.width + _COLUMN_SPACE for column in columns) - _COLUMN_SPACE


def _label_columns(index: "pd.Index") -> list[_Column]:
    """A column for each level. The widest are folded until all leave room for a number beside them."""
    for widest in range(_WIDEST_LABELS, 0, -1):
        columns = [
            _column(str(name), index.get_level_values(level), is_label=True, widest=widest)
            for level, name in enumerate(index.names)
        ]
        if _room_for(columns) + _COLUMN_SPACE <= _WIDEST_LABELS:
            break
    return columns


def _blocks(labels: list[_Column], values: list[_Column]) -> list[list[_Column]]:
    """The columns in as few tables as fit the width, each of which starts with the labels."""
    blocks = [list(labels)]
    for column in values:
        if len(blocks[-1]) > len(labels) and _room_for([*blocks[-1], column]) > WIDTH:
            blocks.append(list(labels))
        blocks[-1].append(column)
    return blocks


def show_table(cells: "pd.DataFrame") -> None:
    """Print a table of text. No number is cut short: columns that do not fit go into a further table below."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = cells.head(_MAX_ROWS)
    labels = _label_columns(shown.index)
    values = [
        _column(str(name), column, is_label=False, widest=_WIDEST_CELL) for name, column in shown.items()
    ]
    console = Console(width=WIDTH, highlight=False)
    for position, block in enumerate(_blocks(labels, values)):
        table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
        for column in block:
            justify: Literal["left", "right"] = "left" if column.is_label else "right"
            table.add_column(Text(column.heading), justify=justify, width=column.width, overflow="fold")
        for row in zip(*(column.cells for column in block), strict=True):
            table.add_row(*map(Text, row))
        if position:
            show()
        for line in console.render_lines(table, pad=False):
            show("".join(segment.text for segment in line).rstrip())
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
