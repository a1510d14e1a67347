"""Plain printing for the verbs about buildings, and the file that their errors belong to."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from buildings.errors import BuildingError
from neighbourhood.cli.terminal import show_warning
from neighbourhood.errors import InputError

__all__ = ["about", "as_json_text", "columns", "warn"]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        show_warning(warning)


def as_json_text(data: Any) -> str:
    return json.dumps(data, indent=1, allow_nan=False)


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table's lines: the first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name this file in a BuildingError."""
    try:
        yield
    except BuildingError as error:
        raise InputError([line.strip() for line in str(error).splitlines()], path.name) from None
