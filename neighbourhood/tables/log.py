"""Measurements as they were logged, on their own times."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.columns import refuse_unreadable, telling_column, unit_clues
from neighbourhood.tables.moments import TimeOptions, row_times
from neighbourhood.tables.periods import spans
from neighbourhood.tables.quantities import Quantity, implausible
from neighbourhood.tables.stamps import DAY, HOUR
from neighbourhood.tables.table import Table, open_file
from neighbourhood.tables.time_columns import NoDatesError
from neighbourhood.tables.units import Money, choose_unit
from neighbourhood.tables.zones import local_time, parse_zone

__all__ = ["read_log"]

_SECONDS = {"s": 1, "min": 60, "h": HOUR, "d": DAY}
_UNIT_NAMES = {
    "s": "s|secs?|seconds?|sekunder",
    "min": "min|minutes?|minutter",
    "h": "h|hrs?|hours?|timer",
    "d": "d|days?",
}
_ELAPSED_NAME = re.compile(r"time|tid|zeit|elapsed|second|minute|hour|^t\b(?! *[(\[]°)", re.IGNORECASE)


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
    """Columns in the model's units, indexed by sorted hours since the first row. Missing values are NaN.

    `columns` maps each name in the result to the file's column, its quantity and its unit, if given.
    Times are stamps (in UTC unless the file or `zone` says otherwise) or counts of `time_unit`.
    `attrs` holds `warnings`, `understood` and, for stamps, the first one as `start`.
    """
    try:
        _check_choice("time_unit", time_unit, list(_SECONDS))
        _check_choice("decimal", decimal, [".", ",", "point", "comma"])
        _check_choice("date_order", date_order, ["day_first", "month_first", "year_first"])
        _check_choice("label", label, ["start", "end"])
        table = open_file(path, sheet, encoding)
        if not isinstance(table, Table):
            raise InputError("this is a weather file. Give a table of measurements.")
        options = TimeOptions(
            tuple((where or {}).items()), (time,) if time else (), zone, "UTC", date_order, label
        )
        log = _Log(table, options, time_unit, decimal)
        frame = log.frame(columns)
    except InputError as error:
        raise InputError(error.problems, source=path.name) from None
    frame.attrs |= {"warnings": tuple(f"{path.name}: {text}" for text in log.warnings), **log.attrs}
    return frame


def _check_choice(key: str, value: str | None, choices: list[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"`{key}` is {value!r}. Give one of: {' '.join(choices)}")


class _Log:
    """A table's rows in order of time."""

    def __init__(
        self, table: Table, options: TimeOptions, time_unit: str | None, decimal: str | None
    ) -> None:
        self.table, self.decimal = table, decimal
        self.warnings: list[str] = []
        self.understood: dict[str, str] = {}
        self.attrs: dict[str, object] = {"understood": self.understood}
        self.label = options.label or "start"
        try:
            rows, seconds = self.elapsed(options, time_unit) if time_unit else self.stamped(options)
        except NoDatesError:
            rows, seconds = self.elapsed(options, None)
        order = np.argsort(seconds, kind="stable")
        self.rows, self.seconds = rows[order], seconds[order]

    def stamped(self, options: TimeOptions) -> tuple[np.ndarray, np.ndarray]:
        times = row_times(self.table, options)
        exists = np.isfinite(times.moment)
        if not exists.all():
            place = self.table.place(times.rows[np.argmin(exists)])
            self.warnings.append(
                f"{place} is left out: its time does not exist in {times.zone}. Check `zone`."
            )
        if not exists.any():
            raise InputError(f"none of the times exists in {times.zone}. Give `zone`, such as UTC.")
        seconds = times.moment[exists]
        steps = np.diff(np.unique(seconds))
        if "assumed" in times.zone_note and steps.size and (steps == HOUR + np.median(steps)).any():
            self.warnings.append("an hour is missing. If the clocks went forward then, give `zone`.")
        self.label, self.time_columns = times.label, times.columns
        self.warnings += times.warnings
        self.understood["time"] = (
            f"{' + '.join(self.table.names[c] for c in times.columns)} ({times.zone_note})"
        )
        self.attrs["start"] = local_time(seconds.min(), times.zone)
        return times.rows[exists], seconds

    def elapsed(self, options: TimeOptions, unit: str | None) -> tuple[np.ndarray, np.ndarray]:
        table = self.table
        named = [column for column, name in enumerate(table.names) if _ELAPSED_NAME.search(name)]
        if not options.columns and not named and unit is None:
            raise InputError("no column of times was found. Name it with `time`.")
        column = table.find(options.columns[0], "time") if options.columns else (named or [0])[0]
        rows = table.select(dict(options.where))
        numbers = table.numbers(column, self.decimal)
        known = np.flatnonzero(np.isfinite(numbers.values[rows]))
        if len(known) < 2:
            raise InputError(f"{table.names[column]!r} holds neither dates nor elapsed time. Check `time`.")
        between = rows[known[0] : known[-1]]
        refuse_unreadable(table, column, between[numbers.unreadable[between]])
        counts = numbers.values[rows[known]]
        unit = unit or _elapsed_unit(" ".join(table.headers[column]), counts)
        self.time_columns = [column]
        self.understood["time"] = f"{table.names[column]} (elapsed, in {unit})"
        return rows[known], counts * _SECONDS[unit]

    def frame(self, columns: Mapping[str, tuple[str, Quantity, str | None]]) -> pd.DataFrame:
        values, problems = {}, []
        for name, (column, quantity, unit) in columns.items():
            try:
                values[name] = self.column(name, self.table.find(column, name), quantity, unit)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        frame = pd.DataFrame(values, index=pd.Index((self.seconds - self.seconds[0]) / HOUR, name="hours"))
        return frame[~frame.index.duplicated()]

    def column(self, name: str, column: int, quantity: Quantity, given: str | None) -> np.ndarray:
        table, rows = self.table, self.rows
        numbers = table.numbers(column, self.decimal)
        refuse_unreadable(table, column, rows[numbers.unreadable[rows]])
        values = numbers.values[rows]
        differ = ~np.isclose(values[1:], values[:-1], rtol=0, atol=0, equal_nan=True)
        if (clashes := np.flatnonzero((np.diff(self.seconds) == 0) & differ)).size:
            one, other = pair = rows[clashes[0] :][:2]
            advice = telling_column(table, pair, [column, *self.time_columns])
            raise InputError(
                f"{table.place(one)} and {table.place(other)} give different values for the same time. "
                + (advice or "Remove one or, if the clocks went back then, give `zone`.")
            )
        unit = choose_unit(given, unit_clues(table, column, rows), quantity, Money("EUR"))
        hours = np.ones(len(rows))
        if unit.per_row:
            start, end = spans(self.seconds, self.label, parse_zone("UTC"))
            hours = (end - start) / HOUR
        values = unit.convert(values, hours)
        doubts = [*numbers.warnings, *unit.warnings, implausible(values, quantity, "EUR")]
        self.warnings += [f"column {table.names[column]!r}: {doubt}" for doubt in doubts if doubt]
        self.understood[name] = f"{table.names[column]} ({unit.name})"
        return values


def _elapsed_unit(header: str, counts: np.ndarray) -> str:
    """From the header, else from the step: buildings are not logged less often than every two hours."""
    for unit, names in _UNIT_NAMES.items():
        if re.search(rf"(?<![a-z])(?:{names})(?![a-z])", header.lower()):
            return unit
    step = np.median(np.abs(np.diff(counts)))
    if step > 120:
        return "s"
    raise InputError(
        f"{header!r} counts in steps of {step:g}, but of what? Give `time_unit`: s, min, h or d."
    )
