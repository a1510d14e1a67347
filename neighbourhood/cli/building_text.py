"""Plain printing for the verbs about buildings, and the file that their errors belong to."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from buildings.errors import BuildingError
from neighbourhood.errors import InputError

__all__ = ["about", "as_json_text", "columns", "say", "tell", "warn"]


def say(*lines: str, err: bool = False) -> None:
    """Names from users' files may hold control characters, which a terminal would obey."""
    for line in lines:
        typer.echo(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", line), err=err)


def tell(*lines: str) -> None:
    say(*lines, err=True)


def warn(warnings: Iterable[str]) -> None:
    tell(*(f"Warning: {warning}" for warning in warnings))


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
