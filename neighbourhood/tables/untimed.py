"""The periods of rows that have values but no times."""

import re

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TOTAL_NAME, is_missing, is_number
from neighbourhood.tables.moments import RowTimes
from neighbourhood.tables.numbers import small_numbers
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.row_periods import RowPeriods
from neighbourhood.tables.stamps import DAY, HOUR, MINUTE, read_stamps
from neighbourhood.tables.table import Table
from neighbourhood.tables.zones import local_time, parse_zone, utc_candidates, winter_offset

_SAMPLE_ROWS = 50
_FEWEST_ROWS_OF_A_COUNTER = 3
_RESEMBLES_TIME = re.compile(r"\d[-:/ ]+\d|\d\.\d+\.\d")
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}")
_YEARS_BY_DAYS = {365: 2001, 366: 2000}  # any years of those lengths
_STEPS_OF_A_YEAR = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE)


def may_hold_times(table: Table) -> bool:
    """Tell whether a column looks like times that could not be read, which must not be passed over."""
    return any(_resembles_time(cell) for row in table.shown_rows(slice(_SAMPLE_ROWS)) for cell in row)


def _resembles_time(cell: str) -> bool:
    if is_number(cell) and cell.count(".") < 2:
        return _COMPACT_DATE.fullmatch(cell) is not None
    return _RESEMBLES_TIME.search(cell) is not None


def untimed_periods(table: Table, request: SeriesRequest) -> RowPeriods:
    """Give the rows periods: from `start` and `step`, else the case's steps, else those of a typical year."""
    spec = request.spec
    zone = parse_zone(spec.zone or request.zone)
    rows = _rows_of_values(table, table.select(request.where))
    step = _parse_step(spec.step) if spec.step else (request.last - request.first) / request.steps
    filled = rows[[any(row) for row in table.shown_rows(rows)]]
    if np.isclose(len(filled) * step, request.last - request.first):
        rows = filled  # the empty lines are not gaps, since the case has no room for them
    year = _whole_year(len(rows), [step] if spec.step else _STEPS_OF_A_YEAR)
    fits_case = np.isclose(len(rows) * step, request.last - request.first)
    is_typical_year = False
    if spec.start:
        first = _parse_start(spec.start, request)
        note = "counted from `start`"
        if not spec.step and not fits_case:
            raise InputError("nothing tells how long its rows are. Give `step`, such as 15min or 1h.")
    elif year and spec.typical_year:
        new_year, step = year
        first = new_year - winter_offset(request.first, zone)
        is_typical_year = True
        note = "counted from 1 January, without summer time"
    elif fits_case and (not year or local_time(request.first, zone).day_of_year == 1):
        first = request.first
        note = "counted from the case's start"
    elif year:
        raise InputError(
            f"its {len(rows):,} values have no times. If they are a year from 1 January, give "
            "`typical_year: true`; else give the first row's time as `start`, and the rows' length as `step`."
        )
    else:
        raise InputError(
            f"no dates were found, and its {len(rows):,} values are not one for each of the case's "
            f"{request.steps:,} steps. Give the first row's time as `start`, and the rows' length as `step`."
        )
    start = first + step * np.arange(len(rows))
    times = RowTimes(
        rows=rows,
        moment=start,
        end=start + step,
        wall=start,
        label="start",
        guessed=np.zeros(len(rows), dtype=bool),
        columns=_counters(table, rows, spec.column),
        zone=zone,
        zone_note=spec.zone or request.zone,
    )
    return RowPeriods(
        times, rows, start, start + step, f"none; {note}", is_typical_year, np.zeros(len(rows), bool)
    )


def _rows_of_values(table: Table, rows: np.ndarray) -> np.ndarray:
    """Leave out remarks and totals at the end. An empty row among values is a gap, unless they alternate."""
    cells = table.shown_rows(rows)
    has_number = np.array([any(map(is_number, row)) for row in cells])
    is_total = np.array([TOTAL_NAME.match(row[0]) is not None for row in cells])
    filled = np.flatnonzero(has_number & ~is_total)
    if not filled.size:
        raise InputError("neither dates nor numbers were found. Check that this is the right file.")
    is_blank = np.array([not any(row) for row in cells])
    last = filled[-1]
    while last + 1 < len(rows) and not is_blank[last + 1] and all(map(is_missing, cells[last + 1])):
        last += 1
    kept = np.arange(np.argmin(is_blank), last + 1)
    is_double_spaced = len(kept) > 1 and is_blank[kept[1::2]].all()
    return rows[kept[::2] if is_double_spaced else kept]


def _counters(table: Table, rows: np.ndarray, wanted: str | None) -> list[int]:
    """Return the first column if it only numbers the rows, so that it is not taken for the values."""
    if wanted is not None or len(table.names) < 2 or len(rows) < _FEWEST_ROWS_OF_A_COUNTER:
        return []
    return [0] if (np.diff(small_numbers(table.cells(0, rows))) == 1).all() else []


def _whole_year(rows: int, steps: list[float] | tuple[float, ...]) -> tuple[float, float] | None:
    """Return the start of a year that so many rows fill with one of the steps, and that step, in seconds."""
    for days, year in _YEARS_BY_DAYS.items():
        for step in steps:
            if rows * step == days * DAY:
                return pd.Timestamp(year, 1, 1, tz="UTC").timestamp(), step
    return None


def _parse_step(text: str) -> float:
    step = pd.to_timedelta(text.lower().replace("d", "D"), errors="coerce").total_seconds()
    if not step >= 1:
        raise InputError(f"`step` is {text!r}. Write it like 15min, 1h or 1d.")
    return step


def _parse_start(text: str, request: SeriesRequest) -> float:
    stamp, _ = read_stamps(pd.Series([text]), request.spec.date_order)
    earlier, _ = utc_candidates(stamp.wall, parse_zone(request.spec.zone or request.zone))
    moment = earlier[0] if np.isnan(stamp.offset[0]) else stamp.wall[0] - stamp.offset[0]
    if np.isnan(moment):
        raise InputError(f"`start` is {text!r}, which is no time. Write it like 2024-01-31 13:00.")
    return float(moment)
