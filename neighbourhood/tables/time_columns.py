"""Which columns hold the time, and each row's time as it is written there."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TEXT
from neighbourhood.tables.column_traits import BOOKKEEPING_NAME, FIRST_ROWS, NUMBERED_HOUR, ColumnTraits
from neighbourhood.tables.numbered_periods import numbered_periods, quarters_within_hours
from neighbourhood.tables.numbers import small_numbers
from neighbourhood.tables.stamps import (
    DAY,
    HOUR,
    MINUTE,
    TIME_UNITS,
    YEARLESS,
    Moments,
    read_stamps,
    time_unit_in,
    with_end_days,
)
from neighbourhood.tables.table import Table

_Reader = Callable[[pd.Series], tuple[Moments, Moments]]

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")  # 20240131:1310, always in UTC
_HOUR_LETTERS = re.compile(r"^[HhQq](?=\d)|(?<=\d)[ABab]\b(?!\.)")  # H3, and 2A and 2B for the repeated hour
_LEAP_DAY = re.compile(r"(?i)\b(?:0?2\W29|29\W0?2|feb\w*\.? 29|29\.? ?feb)")
_YEAR_BY_LEAP_DAY = {False: 2001, True: 2000}  # for dates without a year
# Counts since an epoch, with their units: Unix time, and a spreadsheet's day numbers.
_COUNTS = {r"[12]\d{9}(?:[.,]\d+)?": "s", r"[12]\d{12}": "ms", r"[3-6]\d{4}(?:[.,]\d+)?": "D"}
# A vehicle stays this long. A column that is later by less says when the row was received.
_USUAL_SESSION = (15 * MINUTE, 7 * DAY)


class NoDatesError(InputError):
    """No column holds dates."""


@dataclass(frozen=True)
class WrittenTimes:
    """Each row's time on the writer's clock, and the columns from which it was put together."""

    columns: list[int]
    start: Moments
    end: Moments  # NaN where the file gives none
    named_end: bool = False  # the column's name says that these times end their rows
    named_start: bool = False
    period: int | None = None  # the seconds in a period, if the rows number them within their days
    lacks_year: bool = False


def find_times(
    table: Table, rows: np.ndarray, given: tuple[str, ...], zone: str | None, date_order: str | None
) -> WrittenTimes:
    """Return the times of the `rows`, from the columns whose names are `given`, or else the likeliest.

    `zone` is the one that the user gave for the file. It decides between a local and a UTC column.
    """
    columns = [table.find(name, "time_column") for name in given] or list(range(len(table.names)))
    traits = ColumnTraits(table, rows, columns_are_given=bool(given))
    finder = _TimeFinder(table, rows, columns, traits, zone)
    if stamped := [column for column in columns if traits.holds_stamps(column)]:
        return finder.from_stamps(stamped, partial(read_stamps, date_order=date_order))
    if times := finder.from_date_parts():
        return times
    for pattern, unit in _COUNTS.items():
        if counts := [column for column in columns if traits.holds_counts(column, pattern)]:
            return finder.from_stamps(counts, partial(_read_counts, unit=unit))
    if yearless := [column for column in columns if traits.mostly(column, YEARLESS)]:
        times = finder.from_stamps(yearless[:1], partial(_read_without_year, date_order=date_order))
        return replace(times, lacks_year=True)
    raise NoDatesError(
        f"no dates were found under {quoted_list(table.names[column] for column in columns)}. "
        "Each row needs a time such as 2024-01-31 13:00; name its column with `time_column`."
    )


def _read_counts(cells: pd.Series, unit: str) -> tuple[Moments, Moments]:
    counts = pd.Series(small_numbers(cells))
    counts = counts.where((counts / counts.median()).between(0.5, 2))  # a total is no time
    if unit == "D":  # often saved with only five decimals
        times = pd.to_datetime(counts, unit="D", origin="1899-12-30").dt.round("min")
    else:
        times = pd.to_datetime(counts, unit=unit, utc=True).dt.round("s")
    return read_stamps(times, None)


def _read_without_year(cells: pd.Series, date_order: str | None) -> tuple[Moments, Moments]:
    cells = cells.astype(object)
    year = _YEAR_BY_LEAP_DAY[bool(cells.str.match(_LEAP_DAY, na=False).any())]
    return read_stamps(cells.str.replace(YEARLESS, rf"\1 {year} \2", regex=True), date_order)


@dataclass(frozen=True)
class _TimeFinder:
    """Puts the times together in each of the ways in which tables give them."""

    table: Table
    rows: np.ndarray
    columns: list[int]  # those that may hold times
    traits: ColumnTraits
    zone: str | None

    def from_stamps(self, stamped: list[int], read: _Reader) -> WrittenTimes:
        """Read a column of dates or timestamps, with a column of ends if there is one."""
        traits = self.traits
        if traits.columns_are_given:
            first, *ends = stamped
        else:
            first = min(stamped, key=lambda column: traits.rank(column, self.zone))
            ends = traits.ends_for(first, stamped)
        ends = [end for end in ends if traits.zone(end) in (None, traits.zone(first))]
        if ends:
            last = min(ends, key=lambda column: traits.zone(column) != traits.zone(first))
            times = self._with_time_of_day(self._pair(first, last, read))
        else:
            start, end = read(self._cells(first))
            start = replace(start, zone="UTC") if traits.mostly(first, _PVGIS_STAMP) else start
            times = self._with_time_of_day(WrittenTimes([first], start, end, named_end=traits.is_end(first)))
            if _may_be_events(times.start):
                times = self._with_unnamed_ends(times, stamped, read) or self._with_durations(times)
        return replace(times, named_start=any(map(traits.is_start, times.columns)))

    def _pair(self, first: int, last: int, read: _Reader) -> WrittenTimes:
        both, _ = read(pd.concat([self._cells(first), self._cells(last)], ignore_index=True))
        return WrittenTimes([first, last], *both.halves())

    def _with_unnamed_ends(
        self, times: WrittenTimes, stamped: list[int], read: _Reader
    ) -> WrittenTimes | None:
        """Find the other end of events: a column of times that mostly lie as far away as a session lasts."""
        traits = self.traits
        known = times.columns[0]
        for other in stamped if len(times.columns) == 1 else []:
            is_same_time = other == known or "local" in traits.names[other] + traits.names[known]
            is_bookkeeping = BOOKKEEPING_NAME.search(traits.names[other]) and not times.named_end
            if is_same_time or is_bookkeeping or traits.zone(other) != traits.zone(known):
                continue
            pair = self._pair(other, known, read) if times.named_end else self._pair(known, other, read)
            lengths = pd.Series(pair.end.wall - pair.start.wall).dropna()
            if (lengths >= 0).mean() >= 0.8 and _USUAL_SESSION[0] <= lengths.median() <= _USUAL_SESSION[1]:
                return pair
        return None

    def _with_durations(self, times: WrittenTimes) -> WrittenTimes:
        """Take the length of events from cells such as 2:30:00, or from numbers under a name with their unit."""
        column = next(filter(self.traits.is_duration, range(len(self.table.names))), None)
        if times.named_end or column is None:
            return times
        clocks = pd.Series(self.table.labels(column)[self.rows]).str.replace(
            r"^(\d+:\d\d)$", r"\1:00", regex=True
        )
        lengths = pd.to_timedelta(clocks.where(clocks.str.contains(":")), errors="coerce").dt.total_seconds()
        if (unit := time_unit_in(self.traits.names[column])) and lengths.isna().all():
            lengths = pd.Series(self._numbers(column) * TIME_UNITS[unit]).round()
        if lengths.notna().mean() <= 0.5:
            return times
        end = Moments.at(times.start.wall + lengths.to_numpy(), times.start.offset)
        return replace(times, columns=[*times.columns, column], end=end)

    def from_date_parts(self) -> WrittenTimes | None:
        """Read year, month and day from a column each. A typical year has no column of years."""
        found = {part: self.traits.part_column(part, self.columns) for part in ("year", "month", "day")}
        columns = {part: column for part, column in found.items() if column is not None}
        if not {"month", "day"} <= columns.keys():
            return None
        parts = pd.DataFrame({part: self._numbers(column) for part, column in columns.items()})
        if "year" not in parts:
            parts["year"] = _YEAR_BY_LEAP_DAY[bool(((parts["month"] == 2) & (parts["day"] == 29)).any())]
        parts = parts.where((parts > 0) & (parts < 10_000))
        dates = read_stamps(pd.to_datetime(parts, errors="coerce"), None)
        return self._with_time_of_day(
            WrittenTimes([*columns.values()], *dates, lacks_year="year" not in columns)
        )

    def _cells(self, column: int) -> pd.Series:
        return self.table.cells(column, self.rows)

    def _numbers(self, column: int) -> np.ndarray:
        return small_numbers(self._cells(column))

    def _clock_labels(self, column: int) -> pd.Series:
        codes, labels = pd.factorize(self.table.labels(column)[self.rows])
        bare = [_HOUR_LETTERS.sub("", label).removesuffix(".0") for label in labels]
        return pd.Series(bare, dtype=TEXT).iloc[codes].reset_index(drop=True)

    def _with_time_of_day(self, dates: WrittenTimes) -> WrittenTimes:
        """Complete bare dates with times of day from other columns, if there are any."""
        traits = self.traits
        if (dates.start.clock > 0).any() or np.isfinite(dates.start.offset).any():
            return dates
        others = [column for column in self.columns if column not in dates.columns]
        clocks = traits.clock_columns(others, first_days=dates.start.wall)
        if not clocks:
            return dates
        clock = min(clocks, key=traits.rank_as_clock)
        end_clock = next((column for column in clocks if column > clock and traits.is_end(column)), None)
        labels = self._clock_labels(clock)
        # A row with only a time of day has the date of the row above it.
        has_own_date = (self.table.labels(dates.columns[0])[self.rows] != "") | (labels == "").to_numpy(bool)
        days = dates.start.wall[np.maximum.accumulate(np.where(has_own_date, np.arange(len(labels)), 0))]
        used = [clock] if end_clock is None else [clock, end_clock]
        period = None
        if end_clock is None and traits.mostly(clock, NUMBERED_HOUR):
            seconds, period, used = self._numbered(clock, labels, clocks)
            start, end = Moments(seconds, dates.start.offset, seconds), Moments.at(np.full(len(days), np.nan))
        elif end_clock is None:
            start, end = read_stamps(labels, None)
        else:
            start, end = read_stamps(pd.concat([labels, self._clock_labels(end_clock)]), None)[0].halves()
        return WrittenTimes(
            columns=dates.columns + used,
            start=start.on(days),
            end=with_end_days(start, end, days, dates.end.wall),
            named_end=traits.is_end(clock),
            period=period,
            lacks_year=dates.lacks_year,
        )

    def _numbered(
        self, clock: int, labels: pd.Series, clocks: list[int]
    ) -> tuple[np.ndarray, int | None, list[int]]:
        """Return the seconds since midnight, the length of the periods that are counted, and the columns used."""
        if (minute := self.traits.part_column("minute", self.columns)) is not None:
            return self._numbers(clock) * HOUR + self._numbers(minute) * MINUTE, None, [clock, minute]
        for column in clocks:
            if column != clock and set(self.traits.samples[column][:8]) in (set("0123"), set("1234")):
                return *quarters_within_hours(labels, self._clock_labels(column)), [clock, column]
        name = self.table.names[clock]
        return *numbered_periods(labels, name, are_quarters=self.traits.is_quarter(clock)), [clock]


def _may_be_events(start: Moments) -> bool:
    """Tell whether the first rows have times of day, and are not those of a meter that logs hourly or finer."""
    wall = start.wall[:FIRST_ROWS]
    steps = np.diff(np.unique(wall[np.isfinite(wall)]))
    if not steps.size or not (start.clock > 0).any():
        return False
    return bool(np.median(steps) > HOUR or np.isclose(steps, np.median(steps), rtol=0.05).mean() < 0.5)
