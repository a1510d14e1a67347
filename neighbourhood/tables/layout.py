"""Where the table is among a file's rows: its header rows and its first row of data."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TEXT_GUARDS, as_column, is_missing, is_number, shown
from neighbourhood.tables.stamps import YEARLESS, is_stamp
from neighbourhood.tables.table import Table

NO_TABLE = (
    "no table was found. It needs a header, then rows with a time such as 2024-01-31 13:00 and a value."
)

Rows = Sequence[Sequence[Any]]

SAMPLE_ROWS = 400  # the layout is judged by this many rows from the top
_SAMPLE_COLUMNS = 40  # a row's time is looked for in this many cells from the left
_LONG_BLOCK_ROWS = 20  # more rows than a block of metadata has
_NO_HEADER = -1
_FEWEST_HOURS_IN_A_DAY = 23
_TIME_NAME = re.compile(r"#? ?(date|dato|datum|time|tid|zeit|hour|fra|from|start)", re.IGNORECASE)
_HOURS_NAME = re.compile(r"(?i)|hours|timer|timm(?:e|ar)|stunden?|uhrzeit|tunti|klokkeslett|period")
_DAY_NAME = re.compile(r"(?i)(?:\w+[ _])?(?:date|dato|datum|day|dag|tag|päivä|päivämäärä)(?: ?\(.*\))?")
_DATE_ALONE = re.compile(r"[^:]*(?: 00:00:00)?")
_FAULTY_NUMBER = re.compile(r"(?i)[-+]?(?:\d|inf\b)|#[a-z/0]+[!?]")
UNIT_CELL = re.compile(r"[(\[].*|.*[/°%].*|[kKM]?Wh?|[CKF]|UTC|-")


class Layout(NamedTuple):
    """The position of a table among a file's rows, which are counted from 0."""

    header: list[int]  # the row with the columns' names first; empty if the table has no header
    data: int  # the first row below the header
    size: int  # the number of data rows in the sample; 0 if there is no table

    @property
    def names(self) -> int:
        """The row that has a cell for each column."""
        return self.header[0] if self.header else self.data


def find_layout(rows: Rows) -> Layout:
    """Find the first long block of data rows, or else the longest, and the header just above it."""
    sample = [list(map(shown, row)) for row in rows[:SAMPLE_ROWS]]
    if sample and max(map(len, sample)) == 1:
        return _layout_of_one_column(["".join(row) for row in sample])
    blocks: dict[int, list[int]] = {}  # the data rows, by the last header row above them
    last = _NO_HEADER
    last_of_data = None
    for number, row in enumerate(sample):
        if _is_data(row):
            blocks.setdefault(last, []).append(number)
            last_of_data = number
        elif _is_header(row):
            block = blocks.get(last, [])
            is_repeated = block and last != _NO_HEADER and row == sample[last]
            lacks_its_time = last_of_data == number - 1 and not row[0] and any(map(is_number, row))
            if lacks_its_time:
                last_of_data = number
            elif not is_repeated:
                last = number
    if not blocks:
        return Layout([], data=0, size=0)
    last = max(reversed(blocks), key=lambda header: len(blocks[header]))
    last = next((header for header, block in blocks.items() if len(block) >= _LONG_BLOCK_ROWS), last)
    block = blocks[last]
    if last == _NO_HEADER:
        return Layout([], data=block[0], size=len(block))

    first = last
    while first > 0 and _is_header(sample[first - 1]) and len(sample[first - 1]) == len(sample[last]):
        first -= 1
    header = range(first, last + 1)
    filled_cells = sum(map(bool, sample[block[0]]))
    names = max(reversed(header), key=lambda number: min(_name_count(sample[number]), filled_cells))
    return Layout(sorted(header, key=lambda number: number != names), data=last + 1, size=len(block))


def _layout_of_one_column(cells: list[str]) -> Layout:
    """Take the last text above the first number for the column's name."""
    numbers = [number for number, cell in enumerate(cells) if is_number(cell)]
    texts = [number for number in range(min(numbers, default=0)) if not is_missing(cells[number])]
    while len(texts) > 1 and _FAULTY_NUMBER.match(cells[texts[-1]]):
        texts.pop()
    first_filled = next((number for number, cell in enumerate(cells) if cell), 0)
    return Layout(texts[-1:], data=texts[-1] + 1 if texts else first_filled, size=len(numbers))


def _name_count(row: list[str]) -> int:
    """Count a header row's distinct cells that are not units. A leading name of a time counts twice."""
    return len({cell for cell in row if cell and not UNIT_CELL.fullmatch(cell)}) + bool(
        _TIME_NAME.match(row[0])
    )


def is_date_alone(text: str) -> bool:
    """Tell whether the text is a date without a time of day."""
    return bool(_DATE_ALONE.fullmatch(text)) and is_stamp(text)


def _is_data(row: list[str]) -> bool:
    """Tell whether the row has a timestamp, or consists at least half of numbers."""
    if len(row) < 2 or row[0].startswith("#") or _TIME_NAME.fullmatch(row[0]):
        return False
    if _HOURS_NAME.fullmatch(row[0]) and all(map(is_date_alone, row[1:])):
        return False  # the header of a table with a column for each day
    for cell in row[:_SAMPLE_COLUMNS]:
        if not cell.isdigit() and (is_stamp(cell.strip(TEXT_GUARDS)) or YEARLESS.fullmatch(cell)):
            return True
    numbers = 0 if _names_days(row) else sum(map(is_number, row))
    return bool(row[0]) and numbers >= 2 and 2 * numbers >= sum(not is_missing(cell) for cell in row)


def _is_header(row: list[str]) -> bool:
    """Tell whether the row can hold the columns' names or units."""
    if not any(row[1:]) or _is_data(row):
        return False
    # Beside a time column's name, or its empty corner, numbers may be the names of meters.
    return not row[0] or bool(_TIME_NAME.match(row[0])) or _names_days(row) or not any(map(is_number, row))


def _names_days(row: list[str]) -> bool:
    """Tell whether the row names a column of days, beside which numbers may be the names of hours."""
    return len(row) > _FEWEST_HOURS_IN_A_DAY and any(map(_DAY_NAME.fullmatch, row[:_SAMPLE_COLUMNS]))


def table_in(rows: Rows, separator: str | None = None, frame: pd.DataFrame | None = None) -> Table:
    """Cut the table out of a file's rows. If a `frame` has them all, `rows` need only be the first ones."""
    layout = find_layout(rows)
    if not layout.size:
        raise InputError(NO_TABLE)
    columns = range(len(rows[layout.names]))
    if frame is None:
        body = pd.DataFrame(
            {column: as_column([row[column] for row in rows[layout.data :]]) for column in columns}
        )
    else:
        body = frame.iloc[layout.data :]
    headers = [
        list(filter(None, (shown(rows[number][column]) for number in layout.header))) or [str(column + 1)]
        for column in columns
    ]
    above = [list(map(shown, row)) for row in rows[: layout.names]] if layout.header else []
    numbers = pd.RangeIndex(len(body)) + layout.data + 1
    return Table(body.set_axis(numbers), headers, list(filter(any, above)), separator)
