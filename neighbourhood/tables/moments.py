"""From the rows of a table to moments in UTC, through clock changes and whatever way hours are labelled."""

import re
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.cells import TOTAL_NAME, encoding_hint, is_number
from neighbourhood.tables.conventions import publisher_of
from neighbourhood.tables.header_zones import header_zone, says_local_time, unclear_zone
from neighbourhood.tables.stamps import DAY, HOUR, MINUTE, Moments
from neighbourhood.tables.table import Table, are_few
from neighbourhood.tables.time_columns import WrittenTimes, find_times
from neighbourhood.tables.zones import parse_zone, utc_candidates, winter_offset

_LONGEST_REMARK = 300  # characters
_LONGEST_QUOTED_TIME = 80
_RECENT_SECOND = 1.7e9  # in 2023; dates without a year follow the standard time that a zone had then
# Rows are in no order if more than this number, and this share, of the steps go against the others.
_DISORDER_STEPS = 2
_DISORDER_SHARE = 0.1

# A remark such as "Values are hour-ending". With digits it is more likely the date on which the file ends.
_PERIOD = r"(?:hour|period|interval|time\b|timen|timmen|kvart|stunde|viertelstunde|messperiode|zeitraum)"
_REMARK_ON_ENDS = re.compile(
    rf"(?i)\D*(?:(?:hour|period|interval)[- ]ending|(?:end of|slutt?(?:en|et|ningen)? (?:av|af|på)|ende de[rs]) "
    rf"\w* ?{_PERIOD}|{_PERIOD}\w*(?:ende\b| slut)|(?:tunnin|jakson) (?:loppu|päätty))\D*"
)
_RESEMBLES_DATE = re.compile(r"\d+\W+\w+\W+\d|^\d{5}")


class TimeOptions(NamedTuple):
    """The user's keys that decide the rows' times. They are hashable, so that the times can be cached."""

    where: tuple[tuple[str, str | tuple[str, ...]], ...]  # a column's name, and what a row may have there
    columns: tuple[str, ...]  # the names of the time columns; empty to find them
    zone: str | None
    case_zone: str  # assumed if neither `zone` nor the file names one
    date_order: str | None
    label: str | None


@dataclass(frozen=True)
class RowTimes:
    """The rows that have a time, in the file's order. Times are UTC seconds since 1970."""

    rows: np.ndarray
    moment: np.ndarray  # NaN in the hour that clocks skip
    end: np.ndarray  # NaN where the file does not say
    wall: np.ndarray  # the moment on the writer's clock
    label: str  # whether a moment is the "start" or the "end" of its row
    guessed: np.ndarray  # in the repeated hour, with nothing to tell which pass is meant
    columns: list[int]
    zone: tzinfo
    zone_note: str  # the zone and how it was chosen, for the user
    warnings: tuple[str, ...] = ()
    zone_is_assumed: bool = False  # neither the case nor the file names it
    label_is_assumed: bool = False
    has_offsets: bool = False
    lacks_year: bool = False  # the dates have been put in an arbitrary year, on a clock without summer time
    faults: dict[int, str] = field(default_factory=dict)  # why a few rows of values have no valid time


class _ZoneChoice(NamedTuple):
    zone: tzinfo
    note: str
    warnings: tuple[str, ...] = ()
    is_assumed: bool = False


def row_times(table: Table, options: TimeOptions) -> RowTimes:
    """Find, parse and convert to UTC the time of each row that `options.where` selects."""
    rows = table.select(dict(options.where))
    written = find_times(table, rows, options.columns, options.zone, options.date_order)
    dated, faults = _dated_rows(table, rows, written, zone_is_given=options.zone is not None)
    rows = rows[dated]
    start = written.start.take(dated)
    end = written.end.take(dated)

    has_ends = np.isfinite(end.wall).any()
    if not has_ends:
        start = _with_closing_midnights(start)
    elif _ends_are_inclusive_dates(start, end):
        end = replace(end, wall=end.wall + DAY)
    zone, zone_note, warnings, zone_is_assumed = _choose_zone(table, rows, written, start, options)
    if written.lacks_year or table.is_weather_year:
        zone = timezone(timedelta(seconds=winter_offset(_RECENT_SECOND, zone)))
        zone_note += "; without summer time"
    stated_label = "start" if has_ends else options.label or _stated_label(table, written, start, zone)
    if written.period not in (None, HOUR):
        stated_label = "end"
    label = stated_label or "start"

    moment, guessed = _to_utc(start, zone)
    if label == "end" and written.period:
        moment = _starts_of_numbered_periods(start, zone, written.period)
        label = "start"
        zone_note += f"; {'hour' if written.period == HOUR else 'period'} 1 is the first of its day"
    elif label == "end":
        moment = _mend_ends_at_clock_change(start, zone, moment)
    if not np.isfinite(moment).any():  # all lie in an hour that clocks skip
        raise InputError(f"none of the times exists in {zone}. Give `zone`, such as UTC.")
    return RowTimes(
        rows=rows,
        moment=moment,
        end=_ends_to_utc(start, moment, end, zone) if has_ends else end.wall,
        wall=start.wall,
        label=label,
        guessed=guessed,
        columns=written.columns,
        zone=zone,
        zone_note=zone_note,
        warnings=warnings,
        zone_is_assumed=zone_is_assumed,
        label_is_assumed=stated_label is None,
        has_offsets=bool(np.isfinite(start.offset).all()),
        lacks_year=written.lacks_year,
        faults=faults,
    )


def _dated_rows(
    table: Table, rows: np.ndarray, written: WrittenTimes, *, zone_is_given: bool
) -> tuple[np.ndarray, dict[int, str]]:
    """Return the positions in `rows` that have a time, and the fault of each row of values that has none.

    Totals, remarks and repeated headers are skipped, and the header of a different table ends this one.
    More than a few faults are an error.
    """
    dated = np.isfinite(written.start.wall)
    time_column = written.columns[0]
    time_name = table.names[time_column]
    undated = np.flatnonzero(~dated)
    faults = {}
    for position, cells, leaves_hole in zip(
        undated, table.shown_rows(rows[undated]), _leave_holes(written.start.wall), strict=True
    ):
        if cells[time_column] == time_name:
            if any(cell and cell not in header for cell, header in zip(cells, table.headers, strict=True)):
                dated[position:] = False
                break
        elif any(
            is_number(cell.split(" ")[0])
            for column, cell in enumerate(cells)
            if column not in written.columns
        ):
            spelt = " ".join(cells[column] for column in written.columns)[:_LONGEST_QUOTED_TIME]
            if not TOTAL_NAME.match(spelt) and (leaves_hole or _RESEMBLES_DATE.search(spelt)):
                faults[int(rows[position])] = (
                    f"{table.place(rows[position])}: {spelt!r} is not a valid time. Write it like "
                    f"2024-01-31 13:00, or check `date_order` and `time_column`.{encoding_hint(spelt)}"
                )
    lacks_offset = dated & np.isnan(written.start.offset)
    if (
        not zone_is_given
        and are_few(lacks_offset.sum(), dated.sum())
        and not header_zone(table, written.columns)
    ):
        faults |= {int(row): _missing_offset(table, row) for row in rows[lacks_offset]}
        dated &= ~lacks_offset
    if faults and not are_few(len(faults), dated.sum() + len(faults)):
        raise InputError(faults[min(faults)])
    if not dated.any():
        raise InputError(f"no valid times were found under {time_name!r}. Check `time_column`.")
    return np.flatnonzero(dated), faults


def _missing_offset(table: Table, row: int) -> str:
    return f"{table.place(row)}: this time has no offset, though most have. Add it, or give `zone`."


def _leave_holes(wall: np.ndarray) -> np.ndarray:
    """Tell for each row without a time whether its neighbours are further apart than most."""
    times = pd.Series(wall)
    apart = (times.bfill() - times.ffill()).abs()
    return (apart > 1.5 * times.dropna().diff().abs().median())[times.isna()].to_numpy()


def _with_closing_midnights(start: Moments) -> Moments:
    """Read 00:00 as 24:00 if it always follows the last hour of the same date."""
    is_midnight = start.clock == 0
    jump_back = -np.diff(start.wall, prepend=np.nan)[is_midnight]
    if not ((jump_back >= DAY - HOUR) & (jump_back < DAY)).all():
        return start
    shift = np.where(is_midnight, DAY, 0)
    return replace(start, wall=start.wall + shift, clock=start.clock + shift)


def _ends_are_inclusive_dates(start: Moments, end: Moments) -> bool:
    """Tell whether each end is its row's last day, as on a bill: 1 to 31 January, then 1 to 29 February."""
    if start.clock.any() or end.clock.any():
        return False
    if (end.wall == start.wall).all():
        return True
    next_starts_day_after = np.isin(end.wall + DAY, start.wall).any()
    next_starts_same_day = np.isin(end.wall, start.wall).any()
    return bool(next_starts_day_after and not next_starts_same_day)


def _choose_zone(
    table: Table, rows: np.ndarray, written: WrittenTimes, start: Moments, options: TimeOptions
) -> _ZoneChoice:
    """Choose the zone of stamps without an offset: the user's, else the file's, else the case's."""
    given = parse_zone(options.zone) if options.zone else None
    has_offset = np.isfinite(start.offset)
    if has_offset.all():
        return _ZoneChoice(given or parse_zone(options.case_zone), "the offsets in the stamps")
    named = header_zone(table, written.columns) or start.zone
    if given:
        choice = _ZoneChoice(given, f"{options.zone}, from `zone`")
        if named in ("UTC", "GMT") and str(given) != "UTC":
            warning = f"the header says {named}, but its times are read as {options.zone}, as `zone` says."
            return choice._replace(warnings=(warning,))
        return choice
    if named:
        return _ZoneChoice(parse_zone(named), f"{named}, from the file")
    publisher = publisher_of(table)
    if publisher and publisher.zone:
        return _ZoneChoice(parse_zone(publisher.zone), f"{publisher.zone}, as {publisher.name} uses")
    if unclear := unclear_zone(table, written.columns):
        raise InputError(
            f"the file says {unclear!r}, which leaves its clock open. Give `zone`, such as UTC+1."
        )
    if has_offset.mean() > 0.5:
        raise InputError(_missing_offset(table, rows[np.argmin(has_offset)]))
    case_zone = parse_zone(options.case_zone)
    if says_local_time(table, written.columns):
        return _ZoneChoice(case_zone, f"{options.case_zone}, as the file says local time")
    return _ZoneChoice(case_zone, f"{options.case_zone}, assumed as the file names none", is_assumed=True)


def _stated_label(table: Table, written: WrittenTimes, start: Moments, zone: tzinfo) -> str | None:
    """Return the end of its row that a time marks, if the file says so or its days run up to 24:00."""
    lacks_midnight = start.clock.min() > 0
    remarks = [" ".join(row)[:_LONGEST_REMARK] for row in table.remarks]
    is_remarked = any(map(_REMARK_ON_ENDS.fullmatch, remarks))
    if written.named_end or is_remarked or (lacks_midnight and start.clock.max() >= DAY):
        return "end"
    if written.period and lacks_midnight:
        if written.period != HOUR or (start.clock == _day_lengths(start, zone)).any():
            return "end"
        raise InputError(
            f"the hours under {table.names[written.columns[-1]]!r} may be counted from 0 or from 1. "
            "Give `label: start` if hour 1 starts at 01:00, or `label: end` if it ends then."
        )
    return "start" if written.named_start else None


def _day_lengths(stamps: Moments, zone: tzinfo) -> np.ndarray:
    """Return the seconds in each stamp's date, which are 23 or 25 hours when clocks change."""
    midnight = stamps.wall - stamps.clock
    return utc_candidates(midnight + DAY, zone)[0] - utc_candidates(midnight, zone)[0]


def _to_utc(stamps: Moments, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Return each stamp's UTC second, and whether that is a guess.

    In the hour that clocks repeat, the order of the rows tells the two passes apart. If the rows are in no
    order, the result there is a guess.
    """
    has_offset = np.isfinite(stamps.offset)
    earlier, later = utc_candidates(np.where(has_offset, np.nan, stamps.wall), zone)
    moment = np.where(has_offset, stamps.wall - stamps.offset, earlier)
    guessed = np.zeros(len(moment), dtype=bool)
    ambiguous = np.flatnonzero(later > earlier)
    if ambiguous.size:
        steps = np.diff(stamps.wall)
        forward = (steps > 0).sum()
        backward = (steps < 0).sum()
        second_pass = ambiguous[_in_second_pass(stamps.wall[ambiguous], bool(forward >= backward))]
        moment[second_pass] = later[second_pass]
        guessed[ambiguous] = min(forward, backward) > max(_DISORDER_STEPS, _DISORDER_SHARE * len(steps))
    return moment, guessed


def _in_second_pass(wall: np.ndarray, oldest_first: bool) -> np.ndarray:
    """Mark those of the wall-clock times in repeated hours that lie after the clocks went back."""
    times = pd.Series(wall)
    same_time = times.groupby(wall)
    appearances = same_time.transform("size").to_numpy()
    is_second = same_time.cumcount(ascending=oldest_first).to_numpy() >= appearances / 2
    if not oldest_first:
        return is_second
    # A time that appears only once is in the second pass if the clock has already gone back that day.
    day = wall // DAY
    goes_back = times.groupby(day).diff() <= 0
    has_gone_back = goes_back.groupby(day).cummax().to_numpy()
    return is_second | (has_gone_back & (appearances == 1))


def _starts_of_numbered_periods(stamps: Moments, zone: tzinfo, period: int) -> np.ndarray:
    """Return the UTC starts of hours, or of shorter periods of so many seconds, that are numbered from 1.

    If a day's last number fits its true length (23, 24 or 25 hours), its periods are counted from midnight.
    Otherwise period n starts when the clock shows n − 1 periods.
    """
    midnight = stamps.wall - stamps.clock
    day_start, _ = utc_candidates(midnight, zone)
    last_of_day = pd.Series(stamps.clock).groupby(midnight).transform("max").to_numpy()
    by_count = day_start + stamps.clock - period
    by_clock, _ = _to_utc(replace(stamps, wall=stamps.wall - period), zone)
    return np.where(last_of_day == _day_lengths(stamps, zone), by_count, by_clock)


def _mend_ends_at_clock_change(ends: Moments, zone: tzinfo, moment: np.ndarray) -> np.ndarray:
    """Return the UTC ends, allowing for files that write each end on the clock of its row's start.

    Such a file labels the hour from 01:00 as 02:00 even when clocks jump from 02:00 to 03:00. That reading
    replaces the plain one, `moment`, if it gives more distinct times.
    """
    steps = np.diff(np.unique(ends.wall))
    if not steps.size:
        return moment
    step = np.sort(steps)[len(steps) // 2]
    starts, _ = _to_utc(replace(ends, wall=ends.wall - step), zone)
    mended = starts + step
    return mended if _count_distinct(mended) > _count_distinct(moment) else moment


def _count_distinct(times: np.ndarray) -> int:
    return len(np.unique(times[np.isfinite(times)]))


def _ends_to_utc(start: Moments, start_utc: np.ndarray, end: Moments, zone: tzinfo) -> np.ndarray:
    """Return the UTC second of each written end: its first occurrence after the row's start."""
    earlier, later = utc_candidates(end.wall, zone)
    ends = np.where(earlier > start_utc, earlier, later)

    # Read the end on the start's clock if it does not exist on its own, if the row is at most an hour long
    # (so that 02-03 lasts one hour in both passes), or if the start has a bare offset and so no known zone.
    on_starts_clock = start_utc + end.wall - start.wall
    is_after_start = on_starts_clock > start_utc
    use_starts_clock = np.isnan(ends) | (is_after_start & (on_starts_clock <= start_utc + HOUR))
    if start.zone is None:
        use_starts_clock |= is_after_start & np.isfinite(start.offset)
    ends = np.where(use_starts_clock, on_starts_clock, ends)
    ends = np.where(np.isfinite(end.offset), end.wall - end.offset, ends)

    # An end such as 00:59:59 or 00:59 means the full hour.
    length = ends - start_utc
    lacks_second = length % MINUTE == MINUTE - 1
    lacks_minute = length % (15 * MINUTE) == 14 * MINUTE
    return ends + np.select([lacks_second, lacks_minute], [1, MINUTE], 0)
