"""One column of a table: which one is meant, whether it can be read, and what the file says of its unit."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import encoding_hint, fold, is_number
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.stamps import is_stamp
from neighbourhood.tables.table import MAX_LISTED_COLUMNS, Table
from neighbourhood.tables.units import UnitClues

_SAMPLE_ROWS = 200
# Text is cut to these lengths, which keeps messages short and the search for units fast.
_LONGEST_QUOTED_CELL = 60
_LONGEST_CLUE_CELL = 200
_LONGEST_CLUE_LINE = 2000

_USUAL_NAMES = {
    Quantity.TEMPERATURE: ("t2m", "temperature", "temp_air", "air_temperature", "temperature_2m", "tt_tu"),
    Quantity.IRRADIANCE: ("g(h)", "ghi", "irradiance", "shortwave_radiation", "ssrd", "fg_lberg"),
}
_UNIT_COLUMN = re.compile(
    r"unit[seé]?|unit.?of.?measure(?:ment)?|uom|(?:måle|mått)?enhe[td]|(?:ma(?:ss|ß))?einheit|(?:mitta)?yksikkö|eenheid"
)
_CURRENCY_COLUMN = re.compile(r"currency|valuta|währung")
# A station, an area or a meter: text that begins with a letter, or a long whole number.
_IDENTIFIER = re.compile(r"[^\W\d]|\d{5,}\Z")


def default_column(table: Table, rows: np.ndarray, time_columns: list[int], quantity: Quantity) -> int:
    """Return the column with the quantity's usual name in weather tables, or the only one with numbers."""
    sample = _sample(table, rows.tobytes())
    others = [column for column in range(len(table.names)) if column not in time_columns]
    numeric = [
        column for column in others if any(map(_is_value, sample[column])) or table.unit_suffixes[column]
    ]
    usual = [column for column in numeric if fold(table.names[column]) in _USUAL_NAMES.get(quantity, ())]
    candidates = usual or numeric or others
    if not others:
        raise InputError("the table has times but no column of values. Check that the download has data.")
    if len(candidates) != 1:
        names = [table.names[column] for column in numeric or others]
        raise InputError(f"set `column` to one of {quoted_list(names, MAX_LISTED_COLUMNS)}.")
    return candidates[0]


@lru_cache(maxsize=8)
def _sample(table: Table, row_bytes: bytes) -> list[set[str]]:
    """Return what each column shows in some of these rows. It is cached, since all columns have the same rows."""
    rows = np.frombuffer(row_bytes, dtype=int)
    sample = table.shown_rows(rows[:: max(1, len(rows) // _SAMPLE_ROWS)])
    return [set(cells) - {""} for cells in zip(*sample, strict=True)]


def _is_value(cell: str) -> bool:
    """Tell whether the cell is a number. A date such as 31.01.2024 only looks like one."""
    return is_number(cell) and not (cell.count(".") == 2 and is_stamp(cell))


def refuse_unreadable(table: Table, column: int, rows: np.ndarray) -> None:
    """Raise an error that names the first of `rows`, whose cells are not numbers, unless there are none."""
    if not rows.size:
        return
    first = rows.min()
    cell = table.labels(column)[first][:_LONGEST_QUOTED_CELL]
    more = f" (nor are {rows.size - 1} more cells)" if rows.size > 1 else ""
    raise InputError(
        f"{table.place(first)}, column {table.names[column]!r}: {cell!r} is not a number{more}. "
        f"Mend or empty the cell, or check `column` and `decimal`.{encoding_hint(cell)}"
    )


def suggest_where(table: Table, pair: np.ndarray, skip: list[int]) -> str | None:
    """Advise on `where` if a `pair` of rows for the same time belong to different stations, areas or meters.

    `skip` lists the columns of times and values, which cannot identify them.
    """
    for column, (first, second) in enumerate(zip(*table.shown_rows(pair), strict=True)):
        if column not in skip and second and first != second and _IDENTIFIER.match(first):
            present = [cell for cell in dict.fromkeys(table.labels(column)) if cell]
            choices = quoted_list(present, most=6)
            return f"Pick one with `where: {{{table.names[column]}: {first}}}`; that column holds {choices}."
    return None


def unit_clues(table: Table, column: int, rows: np.ndarray) -> UnitClues:
    """Collect all text in the file that may name the unit of these rows of the column."""
    general, unit_columns, currency_columns = _general_clues(table, rows.tobytes())
    unit = _stated_beside(table, column, rows, unit_columns)
    currency = _stated_beside(table, column, rows, currency_columns)
    header = [*table.headers[column], unit, currency, table.unit_suffixes[column]]
    if unit and currency:
        header.append(f"{currency}/{unit}")
    header_cells = [cell[:_LONGEST_CLUE_CELL] for cell in header if cell]
    return replace(general, header=header_cells, currency=currency or general.currency)


@lru_cache(maxsize=8)
def _general_clues(table: Table, row_bytes: bytes) -> tuple[UnitClues, list[int], list[int]]:
    """Return the clues that hold for every column, the columns of units, and those of currencies."""
    constants = [min(cells)[:_LONGEST_CLUE_CELL] for cells in _sample(table, row_bytes) if len(cells) == 1]
    clues = UnitClues(
        header=[],
        lines=[" ".join(row).strip()[:_LONGEST_CLUE_LINE] for row in table.remarks],
        labels=[cell for cell in constants if not is_number(cell)],
        stated=table.metadata(_UNIT_COLUMN),
        currency=next(iter(table.metadata(_CURRENCY_COLUMN)), None),
        titles=[row[0][:_LONGEST_CLUE_LINE] for row in table.preamble if row and not any(row[1:])],
    )
    units, currencies = (
        [column for column, name in enumerate(table.names) if pattern.fullmatch(fold(name))]
        for pattern in (_UNIT_COLUMN, _CURRENCY_COLUMN)
    )
    return clues, units, currencies


def _stated_beside(table: Table, column: int, rows: np.ndarray, candidates: list[int]) -> str | None:
    """Return what these rows say in the nearest of the candidate columns. They must all agree."""
    if not candidates:
        return None
    # Of two that are equally near, the one to the right wins: a unit follows its value.
    nearest = min(reversed(candidates), key=lambda other: abs(other - column))
    stated = sorted(set(table.labels(nearest)[rows]) - {""})
    if len(set(map(fold, stated))) > 1:
        raise InputError(
            f"the rows are in {quoted_list(stated)}. "
            f"Pick one with `where: {{{table.names[nearest]}: {stated[0]}}}`."
        )
    return stated[0] if stated else None
