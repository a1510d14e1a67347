"""Plain printing for the verbs about buildings."""

import io
import json
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from neighbourhood.cli.terminal import printable, show_warning

_UNLIMITED_WIDTH = 10_000  # a narrow terminal wraps the lines, so that no number is cut short


def warn(warnings: Iterable[str]) -> None:
    """Print each warning to standard error."""
    for warning in warnings:
        show_warning(warning)


def as_json_text(data: object) -> str:
    """Write data as every verb's `--json` does."""
    return json.dumps(data, indent=1, allow_nan=False)


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table's lines, with the first column aligned left and the others right."""
    numbers = [Column(justify="right") for _ in rows[0][1:]]
    table = Table(Column(), *numbers, box=None, show_header=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    output = io.StringIO()
    Console(file=output, width=_UNLIMITED_WIDTH, force_jupyter=False).print(table)
    return output.getvalue().splitlines()
