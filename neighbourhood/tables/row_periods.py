"""The period that each row of a table covers, and the check that rows do not contradict each other."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import encoding_hint
from neighbourhood.tables.columns import suggest_where
from neighbourhood.tables.moments import RowTimes, TimeOptions, row_times
from neighbourhood.tables.periods import Periods, is_typical_year, spans
from neighbourhood.tables.stamps import DAY, HOUR, MINUTE
from neighbourhood.tables.table import Table, are_few
from neighbourhood.tables.zones import format_time, local_time, parse_zone

_LOGGING_INTERVAL = 5 * MINUTE  # loggers are set to write at multiples of this


@dataclass(frozen=True)
class RowPeriods:
    """The rows whose times exist on the clock, sorted by time, with their periods in UTC seconds."""

    times: RowTimes
    rows: np.ndarray
    start: np.ndarray
    end: np.ndarray
    note: str  # how the periods were inferred, to follow the time column's name
    is_typical_year: bool
    lacks_end: np.ndarray  # the file gives the row no valid end, so it is inferred


@lru_cache(maxsize=32)
def row_periods(table: Table, options: TimeOptions) -> RowPeriods:
    """Give each row its start and end. The result is cached, since all columns of a table share it."""
    times = row_times(table, options)
    existing = np.isfinite(times.moment).sum()
    order = np.argsort(times.moment, kind="stable")[:existing]  # NaN sorts last
    rows = times.rows[order]
    start = times.moment[order]
    end = times.end[order]
    note = ""
    ends_too_early = end <= start
    if 2 * ends_too_early.sum() >= len(rows):
        place = table.place(rows[np.argmax(ends_too_early)])
        raise InputError(
            f"{place} does not end after it starts. Mend it, or name the start in `time_column`."
        )
    end = np.where(ends_too_early, np.nan, end)
    lacks_end = np.isnan(end)
    if lacks_end.all() and len(rows) > 1 and start[0] == start[-1] and not times.wall[0] % DAY:
        raise InputError(f"all rows have the same time. {_time_of_day_advice(table, rows[1])}")
    if lacks_end.any():
        start, end, note = _infer_periods(times, order, end, options.case_zone)
    is_typical = times.lacks_year or table.is_weather_year or is_typical_year(times.wall)
    return RowPeriods(times, rows, start, end, note, is_typical, lacks_end)


def _infer_periods(
    times: RowTimes, order: np.ndarray, written_end: np.ndarray, case_zone: str
) -> tuple[np.ndarray, np.ndarray, str]:
    """Return the starts and ends of the rows in this `order`, some of which lack an end, and a note."""
    moment = times.moment[order]
    if np.isnan(written_end).all():
        moment = _without_logger_delay(moment)
    start, end = spans(moment, times.label, times.zone)
    end = np.where(np.isnan(written_end), end, written_end)

    # Hourly rows that are all stamped some minutes past the hour, as by PVGIS, stand for whole hours.
    past_hour = _without_logger_delay(times.wall[order]) % HOUR
    is_shifted = past_hour[0] > 0 and (past_hour == past_hour[0]).all()
    is_hourly = (end - start == HOUR).all()
    fits_case_hours = local_time(start[0], parse_zone(case_zone)).minute == 0
    if not is_shifted or not is_hourly or fits_case_hours:
        return start, end, f", each row's {times.label}"
    start = moment - past_hour
    if times.label == "end" and past_hour[0] < HOUR / 2:
        start = start - HOUR
    return start, start + HOUR, f", {past_hour[0] / MINUTE:g} min past the hour and moved to whole hours"


def _without_logger_delay(moments: np.ndarray) -> np.ndarray:
    """Remove the seconds by which a logger is late, if it always writes within a minute of its time."""
    delay = moments % _LOGGING_INTERVAL
    if not delay.any() or not (delay < MINUTE).all():
        return moments
    punctual = moments - delay
    merges_rows = len(np.unique(punctual)) < len(np.unique(moments))
    return moments if merges_rows else punctual


def without_repeats(
    table: Table, timing: RowPeriods, column: int, values: np.ndarray, needed: np.ndarray
) -> Periods:
    """Return the periods of a column's `values`, without rows that repeat another.

    Rows that overlap with different values are an error where they are `needed` by the case. They are an
    error anywhere in the file if there are many, and they belong to different stations, areas or meters.
    """
    periods = Periods(timing.start, timing.end, values)
    overlaps_next = periods.end[:-1] > periods.start[1:]
    if not overlaps_next.any():
        return periods

    same_times = (periods.start[1:] == periods.start[:-1]) & (periods.end[1:] == periods.end[:-1])
    equals_next = same_times & (values[1:] == values[:-1])
    both_missing = np.isnan(values[1:]) & np.isnan(values[:-1])
    conflicts = np.flatnonzero(overlaps_next & ~equals_next & ~both_missing)
    if conflicts.size and not are_few(conflicts.size, len(values)):
        pair = np.array([conflicts[0], conflicts[0] + 1])
        advice = suggest_where(table, timing.rows[pair], skip=[column, *timing.times.columns])
        if advice:
            raise _conflict_error(table, timing, pair, advice)

    kept = np.flatnonzero(np.isfinite(values))
    kept = kept[~periods.take(kept).repeats()]
    periods = periods.take(kept)
    conflicts = np.flatnonzero((periods.end[:-1] > periods.start[1:]) & needed[kept[1:]])
    if conflicts.size:
        pair = kept[[conflicts[0], conflicts[0] + 1]]
        raise _conflict_error(table, timing, pair, _conflict_advice(table, timing, column, pair))
    return periods


def _conflict_advice(table: Table, timing: RowPeriods, column: int, pair: np.ndarray) -> str:
    """Name the likeliest cause of a conflict between a `pair` of positions in the sorted rows."""
    if advice := suggest_where(table, timing.rows[pair], skip=[column, *timing.times.columns]):
        return advice
    has_only_dates = not (timing.times.wall % DAY).any()
    if has_only_dates and len(np.unique(timing.start)) <= len(timing.start) / 2:
        return _time_of_day_advice(table, timing.rows[pair[1]])
    if timing.start[pair[0]] != timing.start[pair[1]] and not timing.lacks_end[pair].any():
        return "They overlap. If they are sessions that add up, give `sessions: true`; else remove one."
    return "Remove one, pick rows with `where`, or check `zone` and `time_column`."


def _time_of_day_advice(table: Table, row: int) -> str:
    cells = quoted_list(table.shown_rows([row])[0], most=4)
    return (
        f"The dates repeat, and no time of day was recognised among {cells}. Write it like 13:00, "
        f"or name its column, as in `time_column: [Date, Hour]`.{encoding_hint(cells)}"
    )


def _conflict_error(table: Table, timing: RowPeriods, pair: np.ndarray, advice: str) -> InputError:
    """Describe the conflict between a `pair` of positions in the sorted rows."""
    upper, lower = sorted(timing.rows[pair])
    time = format_time(timing.start[pair[1]], timing.times.zone)
    return InputError(
        f"{table.place(upper)} and {table.place(lower)} give different values for {time}. {advice}"
    )
