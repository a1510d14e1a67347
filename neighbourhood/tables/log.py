"""Measurements as they were logged, on their own times."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.columns import refuse_unreadable, suggest_where, unit_clues
from neighbourhood.tables.formats import open_file
from neighbourhood.tables.moments import TimeOptions, row_times
from neighbourhood.tables.netcdf import NetcdfFile
from neighbourhood.tables.periods import spans
from neighbourhood.tables.quantities import Quantity, implausible
from neighbourhood.tables.stamps import HOUR, TIME_UNITS, time_unit_in
from neighbourhood.tables.table import Table
from neighbourhood.tables.time_columns import NoDatesError
from neighbourhood.tables.unit_names import Money
from neighbourhood.tables.units import choose_unit
from neighbourhood.tables.zones import local_time, parse_zone

# The name of a column of elapsed time. "T (°C)" is a temperature.
_ELAPSED_NAME = re.compile(r"time|tid|zeit|elapsed|second|minute|hour|^t\b(?! *[(\[]°)", re.IGNORECASE)
_LONGEST_STEP_MINUTES = 120  # buildings are logged more often than this, so a larger step counts seconds
_MONEY = Money("EUR")  # a log has no case to give it a currency


@dataclass(frozen=True)
class _LogTimes:
    seconds: pd.Series  # by row, sorted by time
    columns: list[int]
    label: str  # whether a time is the "start" or the "end" of its row
    understood: str
    start: pd.Timestamp | None = None  # None for elapsed time
    warnings: tuple[str, ...] = ()


def read_log(
    path: Path,
    columns: Mapping[str, tuple[str, Quantity, str | None]],
    *,
    time: str | None = None,
    time_unit: str | None = None,
    zone: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    label: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read measurements in the model's units, indexed by the hours since the earliest row. Gaps are NaN.

    `columns` has, for each name in the result, the file's column, its quantity, and its unit or None to find it.
    `time` names the column of times. `time_unit` (s, min, h or d) says that they are elapsed time. The other keys
    are those of `FileSeries`, but without `zone` the times are in the zone that the file names, or in UTC.
    The result's `attrs` hold "warnings", "understood" and, for timestamps, the earliest one as "start".
    """
    options = TimeOptions(
        tuple((where or {}).items()), (time,) if time else (), zone, "UTC", date_order, label
    )
    try:
        for key, value, choices in (
            ("time_unit", time_unit, list(TIME_UNITS)),
            ("decimal", decimal, [".", ",", "point", "comma"]),
            ("date_order", date_order, ["day_first", "month_first", "year_first"]),
            ("label", label, ["start", "end"]),
        ):
            if value is not None and value not in choices:
                raise InputError(f"`{key}` is {value!r}. Give one of: {' '.join(choices)}")
        table = open_file(path, sheet, encoding)
        if isinstance(table, NetcdfFile):
            table = table.table(where or {})
            options = options._replace(where=())
        _refuse_first(table.misaligned | table.short_rows)
        times = (None if time_unit else _timestamps(table, options)) or _elapsed(
            table, options, time_unit, decimal
        )
    except InputError as error:
        raise InputError(error.problems, source=path.name) from None

    frame = pd.DataFrame(index=pd.Index((times.seconds - times.seconds.iloc[0]) / HOUR, name="hours"))
    understood = {"time": times.understood}
    warnings = list(times.warnings)
    problems = []
    for name, (file_name, quantity, unit) in columns.items():
        try:
            column = table.find(file_name, name)
            frame[name], understood[name], doubts = _measured(table, times, column, quantity, unit, decimal)
            warnings += doubts
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems, source=path.name)
    frame = frame[~frame.index.duplicated()]
    frame.attrs = {"understood": understood, "warnings": tuple(f"{path.name}: {text}" for text in warnings)}
    if times.start is not None:
        frame.attrs["start"] = times.start
    return frame


def _refuse_first(faults: Mapping[int, str]) -> None:
    """Refuse the first faulty row, since a log has no period outside which it could be passed over."""
    if faults:
        raise InputError(faults[min(faults)])


def _timestamps(table: Table, options: TimeOptions) -> _LogTimes | None:
    try:
        times = row_times(table, options)
    except NoDatesError:
        return None
    _refuse_first(times.faults)
    seconds = pd.Series(times.moment, times.rows).dropna().sort_values(kind="stable")
    warnings = list(times.warnings)
    if len(seconds) < len(times.rows):
        place = table.place(times.rows[np.argmax(np.isnan(times.moment))])
        warnings.append(f"{place} is left out: its time does not exist in {times.zone}. Check `zone`.")
    steps = np.diff(seconds.unique())
    if times.zone_is_assumed and steps.size and (steps == HOUR + np.median(steps)).any():
        warnings.append("an hour is missing. If the clocks went forward then, give `zone`.")
    understood = f"{' + '.join(table.names[column] for column in times.columns)} ({times.zone_note})"
    start = local_time(seconds.min(), times.zone)
    return _LogTimes(seconds, times.columns, times.label, understood, start, tuple(warnings))


def _elapsed(table: Table, options: TimeOptions, unit: str | None, decimal: str | None) -> _LogTimes:
    """Read elapsed time. Its unit is the given one, else that in the header, else told by the size of the steps."""
    named = [table.find(name, "time") for name in options.columns]
    named += [column for column, name in enumerate(table.names) if _ELAPSED_NAME.search(name)]
    if not named and not unit:
        raise InputError("no column of times was found. Name it with `time`.")
    column = named[0] if named else 0
    name = table.names[column]
    rows = table.select(dict(options.where))
    numbers = table.numbers(column, decimal)
    counts = pd.Series(numbers.values[rows], rows).dropna()
    if len(counts) < 2:
        raise InputError(f"{name!r} holds neither dates nor elapsed time. Check `time`.")
    is_inner = (rows > counts.index[0]) & (rows < counts.index[-1])  # text above and below is harmless
    refuse_unreadable(table, column, rows[is_inner & numbers.unreadable[rows]])
    step = counts.diff().abs().median()
    unit = (
        unit
        or time_unit_in(" ".join(table.headers[column]))
        or ("s" if step > _LONGEST_STEP_MINUTES else None)
    )
    if unit is None:
        raise InputError(
            f"{name!r} counts in steps of {step:g}, but of what? Give `time_unit`: s, min, h or d."
        )
    seconds = counts.sort_values(kind="stable") * TIME_UNITS[unit]
    return _LogTimes(seconds, [column], options.label or "start", f"{name} (elapsed, in {unit})")


def _measured(
    table: Table,
    times: _LogTimes,
    column: int,
    quantity: Quantity,
    given_unit: str | None,
    decimal: str | None,
) -> tuple[np.ndarray, str, list[str]]:
    """Return a column's values in order of time, what was understood of it, and warnings."""
    rows = times.seconds.index.to_numpy()
    seconds = times.seconds.to_numpy()
    name = table.names[column]
    numbers = table.numbers(column, decimal)
    refuse_unreadable(table, column, rows[numbers.unreadable[rows]])
    values = numbers.values[rows]
    conflicts = (np.diff(seconds) == 0) & ~np.isclose(values[1:], values[:-1], rtol=0, atol=0, equal_nan=True)
    if conflicts.any():
        pair = rows[np.argmax(conflicts) :][:2]
        advice = suggest_where(table, pair, skip=[column, *times.columns])
        raise InputError(
            f"{table.place(pair[0])} and {table.place(pair[1])} give different values for the same time. "
            + (advice or "Remove one or, if the clocks went back then, give `zone`.")
        )
    unit = choose_unit(given_unit, unit_clues(table, column, rows), quantity, _MONEY)
    start, end = spans(seconds, times.label, parse_zone("UTC")) if unit.per_row else (seconds, seconds + HOUR)
    values = unit.convert(values, (end - start) / HOUR)
    doubt = implausible(values, quantity, _MONEY.currency)
    if doubt and given_unit is None:
        raise InputError(f"column {name!r}: {doubt}")
    return (
        values,
        f"{name} ({unit.name})",
        [f"column {name!r}: {text}" for text in (*unit.warnings, doubt) if text],
    )
