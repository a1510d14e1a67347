"""Tables in text: the separator with which one is found, and the rows whose cells have slipped."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute
import pyarrow.csv

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TEXT, TEXT_GUARDS, is_number
from neighbourhood.tables.layout import NO_TABLE, SAMPLE_ROWS, UNIT_CELL, find_layout, table_in
from neighbourhood.tables.table import Table, are_few, refuse_too_many_cells

MAX_ROWS = 3_000_000

_SAMPLE_CHARACTERS = 1_000_000
_SEPARATORS = "\t;|, "  # the comma comes late, because it may be the decimal sign
_AROUND_LONE_CELL = " \xa0\t;,"  # spreadsheets also save the empty columns beside it
_LONE_NUMBER = re.compile(
    r'"[-+−]?\d[\d.,]*"|"?[-+−]?(?:\d{1,3}(?:[ \xa0]\d{3})+|\d+)(?:[.,]\d+)?(?:[eE][-+]?\d+)?"?'
)
_LONE_NUMBER_SHARE = 0.6  # of the lines in a file that has one column; the others are titles and gaps
_QUOTED_ROW = re.compile(r'^"((?:[^"\n]|"")*)"[\t;,]*$', re.MULTILINE)


def read_delimited(text: str) -> Table:
    """Read the table with the first separator that gives more than half as many rows as the best one."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS:,} rows. Split or shorten it.")
    lines = _first_lines(text)
    if _is_one_column(lines):
        rows = [[line.strip(_AROUND_LONE_CELL).strip('"')] for line in text.split("\n")]
        return table_in(rows, separator="\n")
    if sum(map(bool, map(_QUOTED_ROW.match, lines))) > sum(map(bool, lines)) / 2:
        # A spreadsheet has taken each row for one cell.
        text = _QUOTED_ROW.sub(lambda row: row[1].replace('""', '"'), text)
        lines = _first_lines(text)
    marks = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    spaced = [line for line in lines if not re.search('[;|"]', line)]  # a time has spaces too
    sizes = {mark: find_layout(_split(spaced if mark == " " else lines, mark)).size for mark in marks}
    if not any(sizes.values()):
        raise InputError(NO_TABLE)
    separator = next(mark for mark in marks if sizes[mark] > max(sizes.values()) / 2)
    sample = _split(lines, separator)
    layout = find_layout(sample)
    names = sample[layout.names]
    refuse_too_many_cells(len(names) * text.count("\n"))
    if separator == " ":
        text = "\n".join("\t".join(line.replace('"', "").split()) for line in text.split("\n"))
    frame, ragged = _read(text, separator.replace(" ", "\t"), len(names))
    table = table_in(sample, separator, frame=frame)
    ragged = {number: row for number, row in ragged.items() if number > layout.data and any(row)}
    return _with_faulty_rows(table, ragged, names, separator)


def _first_lines(text: str) -> list[str]:
    return text[:_SAMPLE_CHARACTERS].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]


def _is_one_column(lines: list[str]) -> bool:
    """Tell whether the lines hold one number each, so that a comma in them is a decimal sign."""
    lines = list(filter(None, (line.strip(_AROUND_LONE_CELL) for line in lines)))
    numbers = [line for line in lines if _LONE_NUMBER.fullmatch(line)]
    if not numbers or len(numbers) < _LONE_NUMBER_SHARE * len(lines):
        return False
    if not all("," in number and '"' not in number for number in numbers):
        return True
    # Every line may also be two whole numbers. It is, if the header has two names or the first one counts.
    names = "".join(lines[: lines.index(numbers[0])][-1:]).split(",")
    has_two_names = len(names) == 2 and not UNIT_CELL.fullmatch(names[1].strip(' "'))
    wholes = [number.partition(",")[0] for number in numbers]
    return not has_two_names and wholes[:5] not in (list("01234"), list("12345"))


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """Split rows of any length, such as titles and footers. " " stands for any spaces."""
    if separator == " ":
        return [line.split() for line in lines]
    try:
        return list(csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError("a cell never ends. Look for an unclosed quote.") from None


def _read(text: str, separator: str, width: int) -> tuple[pd.DataFrame, dict[int, list[str]]]:
    """Return all rows at this width, and the whole of those that have another, by their numbers from 1.

    pyarrow is used because pandas is slower, and does not tell a row that lacks cells from one with empty ones.
    """
    odd_lines: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd_lines[row.number] = row.text
        return "skip"

    data = (text.rstrip("\n") + "\n").encode(errors="replace")
    columns = list(map(str, range(width)))
    regular = pyarrow.csv.read_csv(
        io.BytesIO(data),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=columns),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pyarrow.string())),
    )
    ragged = {number: next(iter(_split([line], separator)), []) for number, line in odd_lines.items()}
    numbers = np.arange(len(regular) + len(ragged)) + 1
    if text.count('"') % 2 and len(numbers) < data.count(b"\n") - 1:
        raise InputError(f"a quote is never closed. Look for it in or above row {len(numbers)}.")
    padded = [dict(zip(columns, [*row, *[""] * width], strict=False)) for row in ragged.values()]
    cells = pyarrow.concat_tables([regular, pyarrow.Table.from_pylist(padded, regular.schema)])
    order = np.argsort(np.append(numbers[~np.isin(numbers, list(ragged))], list(ragged)), kind="stable")
    trimmed = [
        pyarrow.compute.utf8_trim(column, f" \t\xa0{TEXT_GUARDS}") for column in cells.take(order).columns
    ]
    return pd.DataFrame({number: pd.array(column, TEXT) for number, column in enumerate(trimmed)}), ragged


def _with_faulty_rows(table: Table, ragged: dict[int, list[str]], names: list[str], separator: str) -> Table:
    """Note the rows whose cells have slipped. More than a few are an error."""
    misaligned = {
        number: f"row {number} has {len(row)} cells, but the header has {len(names)}. "
        "Is the decimal sign also the separator? Mend the row, or save the file with semicolons."
        for number, row in ragged.items()
        if len(row) != len(names) and _has_slipped(row, names, separator)
    }
    if misaligned and not are_few(len(misaligned), len(table.frame)):
        raise InputError(misaligned[min(misaligned)])
    # A program that leaves out empty cells at the end does so often. A few short rows may have lost any cell.
    short_rows = {
        number: f"row {number} has fewer cells than the others, so its values may be in the wrong columns. "
        f"Add a {separator!r} for the cell that is empty."
        for number, row in ragged.items()
        if 1 < len(row) < len(names)
    }
    has_several_numbers = short_rows and any(
        sum(map(is_number, row)) > 1 for row in table.shown_rows(slice(10))
    )
    may_have_slipped = has_several_numbers and are_few(len(short_rows), len(table.frame))
    return replace(table, misaligned=misaligned, short_rows=short_rows if may_have_slipped else {})


def _has_slipped(row: list[str], names: list[str], separator: str) -> bool:
    """Tell whether a row of the wrong length has slipped. Remarks to the right of a table are harmless."""
    if separator == " " or row[0].startswith("#"):
        return row[0][:1].isdigit()
    extra = row[len(names) :]
    if any(is_number(cell.strip()) for cell in extra):
        return True
    if separator != "," or not extra:
        return False
    # A decimal comma has split a number, and pushed its decimals under no name, or text off the table.
    return (not names[-1] and row[len(names) - 1].isdigit()) or (extra[0] != "" and any(map(is_number, row)))
