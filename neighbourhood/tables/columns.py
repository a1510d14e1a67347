"""One column of a table: which one is meant, its numbers and its unit."""

import re

import numpy as np

from neighbourhood.errors import InputError
from neighbourhood.tables.numbers import is_number
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.stamps import is_stamp
from neighbourhood.tables.table import Table
from neighbourhood.tables.text import fold, shown
from neighbourhood.tables.units import UnitClues

__all__ = ["default_column", "refuse_hours_across", "refuse_unreadable", "telling_column", "unit_clues"]

_USUAL_NAMES = {
    Quantity.TEMPERATURE: ("t2m", "temperature", "temp_air"),
    Quantity.IRRADIANCE: ("g(h)", "ghi", "irradiance"),
}
_UNIT_COLUMN = re.compile(r"units?|unit.of.measure(?:ment)?|uom|(?:måle)?enhe[td]|einheit|yksikkö")
_CURRENCY_COLUMN = re.compile(r"currency|valuta|währung")
_HOUR_NAME = re.compile(r"(?i)(?:h|hour|kl\.?|time)?[ _]?[0-2]?\d(?:h|[:.]\d\d(?::00)?)?(?: ?[-–] ?[\d:.]+)?")


def default_column(table: Table, rows: np.ndarray, time_columns: list[int], quantity: Quantity) -> int:
    """The only column of numbers, or the one with the quantity's usual name in weather tables."""
    sample = rows[:: max(1, len(rows) // 200)]
    others = [column for column in range(len(table.names)) if column not in time_columns]
    numeric = [c for c in others if any(_is_value(table.columns[c][row].strip()) for row in sample)]
    usual = [column for column in numeric if fold(table.names[column]) in _USUAL_NAMES.get(quantity, ())]
    if len(usual or numeric) != 1:
        raise InputError(f"set `column` to one of {shown([table.names[c] for c in numeric or others], 30)}.")
    return (usual or numeric)[0]


def _is_value(cell: str) -> bool:
    return is_number(cell) and not (cell.count(".") == 2 and is_stamp(cell))


def refuse_hours_across(table: Table) -> None:
    """In a table with a row for each day, one hour's column would be taken for the whole day's value."""
    if sum(bool(_HOUR_NAME.fullmatch(name)) for name in table.names) >= 23:
        raise InputError(
            "the hours of each day seem to stand side by side. Rearrange the table to one row for each hour."
        )


def refuse_unreadable(table: Table, column: int, rows: np.ndarray) -> None:
    """Name the first of these rows, if any, whose cells are neither numbers nor marked as missing."""
    if rows.size:
        more = f" (nor are {rows.size - 1} more cells)" if rows.size > 1 else ""
        raise InputError(
            f"{table.place(rows.min())}, column {table.names[column]!r}: "
            f"{table.columns[column][rows.min()].strip()[:60]!r} is not a number{more}. "
            "Mend or empty the cell, or check `column` and `decimal`."
        )


def telling_column(table: Table, pair: np.ndarray, skip: list[int]) -> str | None:
    """Advice on `where`, if two rows for the same time belong to different stations, areas or meters."""
    for column, (first, second) in enumerate(zip(*map(table.row, pair), strict=True)):
        name = table.names[column]
        is_name = re.search(r"^[^\W\d]", first) or re.fullmatch(r"\d{5,}", first)
        if column not in skip and first != second and second and is_name:
            choices = shown([cell for cell in dict.fromkeys(table.cells(column)) if cell], 6)
            return f"Pick one with `where: {{{name}: {first}}}`; that column holds {choices}."
    return None


def unit_clues(table: Table, column: int, rows: np.ndarray) -> UnitClues:
    """All that the file says which may name the column's unit."""
    header = list(table.headers[column])
    units, currencies = (_stated(table, column, rows, kind) for kind in (_UNIT_COLUMN, _CURRENCY_COLUMN))
    header += units + currencies + [f"{currency}/{unit}" for currency in currencies for unit in units]
    lines = [" ".join(row).strip()[:2000] for row in table.preamble + table.footer()]
    sample = rows[:: max(1, len(rows) // 200)].tolist()
    seen = ({cells[row].strip()[:200] for row in sample} - {""} for cells in table.columns)
    return UnitClues(
        [cell[:200] for cell in header], lines, [cells.pop() for cells in seen if len(cells) == 1]
    )


def _stated(table: Table, column: int, rows: np.ndarray, kind: re.Pattern[str]) -> list[str]:
    """What the nearest column of units or currencies says."""
    found = [other for other, name in enumerate(table.names) if kind.fullmatch(fold(name))]
    if not found:
        return []
    nearest = min(found, key=lambda other: abs(other - column - 0.1))
    cells = table.columns[nearest]
    stated = sorted({cell.strip() for cell in {cells[row] for row in rows.tolist()}} - {""})
    if len(set(map(fold, stated))) > 1:
        name = table.names[nearest]
        raise InputError(f"the rows are in {shown(stated)}. Pick one with `where: {{{name}: {stated[0]}}}`.")
    return stated[:1]
