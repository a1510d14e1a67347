"""A file as named columns of text."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.layout import MAX_CELLS, Rows, find_layout, split_text
from neighbourhood.tables.numbers import Numbers, is_number, parse_numbers
from neighbourhood.tables.text import decode, fold, read_bytes, shown
from neighbourhood.tables.weather import WeatherYear, read_weather
from neighbourhood.tables.workbook import sheets

__all__ = ["Table", "open_file"]

MAX_MEGABYTES = 100

_NO_TABLE = (
    "no table was found. It needs a header, then rows with a time such as 2024-01-31 13:00 and a value."
)
_BRACKETS = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below the header, footers and empty rows included."""

    names: list[str]
    headers: list[list[str]]  # each column's cells in all header rows, its name first
    columns: list[tuple[str, ...]]
    preamble: list[list[str]]
    first_row: int  # as a spreadsheet numbers it
    short: np.ndarray  # whether a row of a text table has fewer cells than most
    separator: str | None
    sheet: str | None

    def cells(self, column: int) -> list[str]:
        """Without the spaces, and the ="..." or ' by which spreadsheets protect text."""
        return [cell.strip().strip("='\"") for cell in self.columns[column]]

    def row(self, row: int) -> list[str]:
        return [column[row].strip() for column in self.columns]

    def place(self, row: int) -> str:
        return f"row {self.first_row + row}"

    def footer(self) -> list[list[str]]:
        """The rows of text after the last row with a number."""
        rows: list[list[str]] = []
        for number in range(len(self.columns[0]))[:-60:-1]:
            if any(map(is_number, row := self.row(number))):
                break
            rows.append(row)
        return rows

    def find(self, name: str, key: str) -> int:
        """The column of this name, or number from 1, that the case asks for under `key`."""
        wanted = fold(name)
        tests = (
            lambda header: header[0] == name.strip(),
            lambda header: fold(header[0]) == wanted,
            lambda header: wanted in map(fold, header),
            lambda header: wanted in (fold(_BRACKETS.sub("", header[0])), fold(" ".join(header))),
            lambda header: wanted == fold(re.split(r"[(\[]", header[0])[0]),
        )
        for test in tests:
            if found := [column for column, header in enumerate(self.headers) if test(header)]:
                return self._only(found, name, key)
        if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        by_fold = {fold(known): known for known in self.names}
        close = difflib.get_close_matches(wanted, by_fold, n=1)
        hint = f"Did you mean {by_fold[close[0]]!r}? " if close else ""
        if not name.isascii():
            hint += "If letters look wrong, give `encoding`. "
        raise InputError(f"there is no column {name!r}. {hint}Set `{key}` to one of {shown(self.names, 30)}.")

    def _only(self, found: list[int], name: str, key: str) -> int:
        filled = [column for column in found if any(map(str.strip, self.columns[column]))] or found
        if any(self.columns[column] != self.columns[filled[0]] for column in filled[1:]):
            numbers = " or ".join(str(column + 1) for column in filled)
            raise InputError(f"several columns are called {name!r}. Set `{key}` to a number: {numbers}.")
        return filled[0]

    def select(self, where: Mapping[str, str]) -> np.ndarray:
        """The rows that have the given value in each given column."""
        rows = np.arange(len(self.columns[0]))
        for name, value in where.items():
            cells = np.array(self.cells(self.find(name, "where")), dtype=object)[rows]
            present = [cell for cell in dict.fromkeys(cells) if cell]
            matching = {cell for cell in present if fold(cell) == fold(value)}
            matching = matching or {cell for cell in present if _same_number(cell, value)}
            if not matching:
                advice = f"Set `where` to one of {shown(present)}." if present else "That column is empty."
                raise InputError(f"no row has {value!r} under {name!r}. {advice}")
            rows = rows[[cell in matching for cell in cells]]
        return rows

    def numbers(self, column: int, decimal: str | None) -> Numbers:
        return _numbers(self, column, {"point": ".", "comma": ","}.get(decimal or "", decimal))


def _same_number(cell: str, value: str) -> bool:
    """Long numbers are meter identifiers, which floats would confuse."""
    try:
        return len(value) < 15 and float(cell.replace(",", ".")) == float(value)
    except ValueError:
        return False


@lru_cache(maxsize=128)
def _numbers(table: Table, column: int, decimal: str | None) -> Numbers:
    others = (table.cells(other) for other in range(len(table.names)) if other != column)
    try:
        return parse_numbers(table.cells(column), decimal, table.separator, others)
    except InputError as error:
        raise InputError(f"column {table.names[column]!r}: {error}") from None


def open_file(path: Path, sheet: str | None, encoding: str | None) -> Table | WeatherYear:
    """The parsed file, from memory if its bytes are the same: size and date can survive an edit."""
    return _parse(read_bytes(path, MAX_MEGABYTES), sheet, encoding)


@lru_cache(maxsize=32)
def _parse(data: bytes, sheet: str | None, encoding: str | None) -> Table | WeatherYear:
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old (xls) or a password-protected workbook. Save it as xlsx or CSV.")
    text = decode(data, encoding)
    if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*[\[{]|%PDF)", text):
        raise InputError("this is a web page, XML, JSON or PDF, not a table. Download it as CSV or xlsx.")
    return read_weather(text) or _table(*split_text(text), sheet=None)


def _from_workbook(data: bytes, sheet: str | None) -> Table:
    found = {title: rows for title, rows in sheets(data, sheet).items() if find_layout(rows).size}
    found = {title: rows for title, rows in found.items() if find_layout(rows).size > 2} or found
    if not found:
        raise InputError(f"{_NO_TABLE} If the cells are formulas, open the workbook and save it again.")
    if len(found) > 1:
        raise InputError(f"several sheets hold a table. Set `sheet` to one of {shown(list(found))}.")
    title, rows = found.popitem()
    width = max(map(len, rows))
    head = [row + [""] * (width - len(row)) for row in rows[:400]]
    return _table(head + rows[400:], None, title)


def _table(rows: Rows, separator: str | None, sheet: str | None) -> Table:
    layout = find_layout(rows)
    if not layout.size:
        raise InputError(_NO_TABLE)
    body = list(rows[layout.data :])
    names = rows[layout.data if layout.names is None else layout.names]
    width = len(names)
    if width * len(body) > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells. Split or shorten it.")
    lengths = np.fromiter(map(len, body), dtype=int)
    short = (lengths < min(width, np.median(lengths[lengths > 1]))) & (separator is not None)
    for number in np.flatnonzero(lengths != width):
        if _is_misaligned(row := body[number], names, separator):
            raise InputError(
                f"row {layout.data + number + 1} has {len(row)} cells, but the header has {width}. "
                "Is the decimal sign also the separator? Mend the row, or save the file with semicolons."
            )
        body[number] = (*row, *[""] * (width - len(row)))
    columns = [tuple(map(itemgetter(column), body)) for column in range(width)]
    order = sorted(layout.header, key=lambda number: number != layout.names)
    headers = [[rows[number][column].strip() for number in order] for column in range(width)]
    for column, header in enumerate(headers):
        header[:] = [cell for cell in header if cell] or [str(column + 1)]
    preamble = [[cell.strip() for cell in row] for row in rows[: layout.names or 0] if any(row)]
    return Table(
        [h[0] for h in headers], headers, columns, preamble, layout.data + 1, short, separator, sheet
    )


def _is_misaligned(row: Sequence[str], names: Sequence[str], separator: str | None) -> bool:
    """Remarks to the right of a table are harmless; numbers there mean that cells have slipped."""
    if not row or row[0].startswith("#"):
        return False
    if separator == " ":
        return row[0][:1].isdigit()
    extra = row[len(names) :]
    if separator == "," and extra and not names[-1] and row[len(names) - 1].isdigit():
        return True
    return any(is_number(cell.strip()) for cell in extra) or (
        separator == "," and bool(extra) and extra[0] != "" and any(map(is_number, row))
    )
