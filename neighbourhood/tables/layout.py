"""Where the table is in a file: its separator, its header rows and its first row of data."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from neighbourhood.errors import InputError
from neighbourhood.tables.numbers import is_missing, is_number
from neighbourhood.tables.stamps import is_stamp

__all__ = ["MAX_CELLS", "Rows", "find_layout", "split_text"]

MAX_ROWS = 3_000_000
MAX_CELLS = 20_000_000

Rows = Sequence[Sequence[str]]

_SAMPLE_ROWS = 400
_SURELY_A_TABLE = 20  # more rows of data in one block than a block of metadata has
_SEPARATORS = "\t;|,"
_TIME_NAME = re.compile(r"#? ?(date|dato|datum|time|tid|zeit|hour|fra|from|start)", re.IGNORECASE)
_UNIT_CELL = re.compile(r"[(\[].*|.*[/°%].*|[kKM]?Wh?|[CKF]|UTC|-")


class Layout(NamedTuple):
    """Row numbers, from 0."""

    header: range  # empty if the table has no header
    names: int | None  # the header row with the columns' names
    data: int
    size: int  # of data rows, in the sample only


def split_text(text: str) -> tuple[Rows, str]:
    """The rows of a text table, and its separator."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS:,} rows. Split or shorten it.")
    sample = "\n".join(text[:1_000_000].split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS])
    counts = {mark: find_layout(_split(sample, mark)).size for mark in _SEPARATORS if mark in sample}
    best = max(counts.values(), default=0)
    frequent = next((mark for mark in "\t;|" if sample.count(mark) > sample.count("\n") / 2), " ")
    separator = next((mark for mark, count in counts.items() if count > best / 2), frequent)
    if text.count(separator) > MAX_CELLS:
        raise InputError(f"the file has more than the limit of {MAX_CELLS:,} cells. Split or shorten it.")
    return _split(text, separator), separator


def _split(text: str, separator: str) -> Rows:
    if separator == " ":
        return [line.split() for line in text.split("\n")]
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return list(map(tuple, reader))  # the garbage collector stops visiting tuples of text
    except csv.Error:
        raise InputError(
            f"line {reader.line_num} is inside a cell that never ends. Look above it for an unclosed quote."
        ) from None


def find_layout(rows: Rows) -> Layout:
    """The first long block of data rows, else the longest, with the rows of words just above it."""
    sample = [[cell.strip() for cell in row] for row in rows[:_SAMPLE_ROWS]]
    blocks: dict[int, list[int]] = {}
    head = -1
    for number, row in enumerate(sample):
        if _is_data(row):
            blocks.setdefault(head, []).append(number)
        elif _is_header(row) and not (head >= 0 and head in blocks and row == sample[head]):
            head = number
    if not blocks:
        return Layout(range(0), None, 0, 0)
    long = [head for head, block in blocks.items() if len(block) >= _SURELY_A_TABLE]
    head = long[0] if long else max(reversed(blocks), key=lambda head: len(blocks[head]))
    block = blocks[head]
    if head < 0:
        return Layout(range(0), None, block[0], len(block))
    width = _filled(sample[block[0]])
    top = head
    while top > 0 and _is_header(sample[top - 1]) and len(sample[top - 1]) == len(sample[head]):
        top -= 1
    header = range(top, head + 1)
    names = max(reversed(header), key=lambda number: min(_name_count(sample[number]), width))
    return Layout(header, names, head + 1, len(block))


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _name_count(row: list[str]) -> int:
    return len({cell for cell in row if cell and not _UNIT_CELL.fullmatch(cell)}) + bool(
        _TIME_NAME.match(row[0])
    )


def _is_data(row: list[str]) -> bool:
    if len(row) < 2 or row[0].startswith("#") or _TIME_NAME.fullmatch(row[0]):
        return False
    if any(not cell.isdigit() and is_stamp(cell.strip("='\"")) for cell in row[:40]):
        return True
    numbers = sum(map(is_number, row))
    return bool(row[0]) and numbers >= 2 and 2 * numbers >= sum(not is_missing(cell) for cell in row)


def _is_header(row: list[str]) -> bool:
    """A lone word is a title, unless it stands over the second of two columns. Meters are named by number."""
    if len(row) < 2 or _is_data(row):
        return False
    words = [cell for cell in row if not is_missing(cell)]
    if len(words) < 2 and not any(row[1:]):
        return False
    return not row[0] or bool(_TIME_NAME.match(row[0])) or not any(map(is_number, words))
