"""From the rows of a table to moments in UTC, through clock changes and whatever way hours are labelled."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import DAY, HOUR, Moments, parse_stamps
from neighbourhood.tables.table import Table
from neighbourhood.tables.time_columns import TimeText, find_time, header_zone, unclear_zone
from neighbourhood.tables.zones import parse_zone, readings_of

__all__ = ["RowTimes", "TimeOptions", "row_times"]

# A remark such as "Values are hour-ending". With digits it is more likely the date on which the file ends.
_TOLD_END = re.compile(
    r"(?i)\D*(?:(?:hour|period|interval)[- ]ending|end of \w* ?(?:hour|period|interval))\D*"
)


class TimeOptions(NamedTuple):
    where: tuple[tuple[str, str], ...]
    columns: tuple[str, ...]
    zone: str | None
    case_zone: str
    date_order: str | None
    label: str | None


@dataclass(frozen=True)
class RowTimes:
    """The rows that have a time, in the file's order. Times are UTC seconds since 1970."""

    rows: np.ndarray
    moment: np.ndarray  # NaN in the hour that clocks skip
    end: np.ndarray  # NaN where the file does not say
    wall: np.ndarray
    label: str  # whether a moment is the start or the end of its row
    guessed: np.ndarray  # in the repeated hour, with nothing to tell which pass is meant
    columns: list[int]
    zone: tzinfo
    zone_note: str
    warnings: tuple[str, ...]


def row_times(table: Table, options: TimeOptions) -> RowTimes:
    rows = table.select(dict(options.where))
    text = find_time(table, rows, options.columns, options.zone)
    start, end = parse_stamps(text.stamps, options.date_order)
    if text.ends is not None:
        end, _ = parse_stamps(text.ends, options.date_order or _order_of(text.stamps, start))
    if text.hours is not None:
        start = replace(start, wall=start.wall + text.hours * HOUR, clock=text.hours * HOUR)
    kept = _dated_rows(table, rows, text, start.wall)
    rows, start, end = rows[kept], start.take(kept), end.take(kept)
    if np.isnan(end.wall).all():
        start = _with_closing_midnights(start)
    elif _ends_are_last_days(start, end):
        end = replace(end, wall=end.wall + DAY)
    zone, zone_note, warnings = _zone(table, rows, text, start, options)
    label = "start" if np.isfinite(end.wall).any() else options.label or _label(table, text, start)

    moment, guessed = _to_utc(start, zone)
    if text.hours is not None and label == "end":
        moment, label = _numbered_hours(start, zone), "start"
        zone_note += "; hour 1 is the first of its day"
    elif label == "end" and (shifted := _ends_on_the_starts_clock(start, zone, moment)) is not None:
        moment = shifted
    ends = _ends(start, moment, end, zone)
    return RowTimes(rows, moment, ends, start.wall, label, guessed, text.columns, zone, zone_note, warnings)


def _order_of(stamps: list[str], read: Moments) -> str:
    """The order in which the starts were read, for ends that cannot show it themselves."""
    rows = np.flatnonzero(np.isfinite(read.wall))
    rows = rows[:: max(1, len(rows) // 500)]
    again, _ = parse_stamps([stamps[row] for row in rows] or [""], "day_first")
    return "day_first" if np.array_equal(again.wall, read.wall[rows]) else "month_first"


def _dated_rows(table: Table, rows: np.ndarray, text: TimeText, wall: np.ndarray) -> np.ndarray:
    """Totals, remarks and repeated headers are passed over. The header of a different table ends this one."""
    kept = np.isfinite(wall)
    column = text.columns[0]
    for index in np.flatnonzero(~kept):
        cells = table.row(rows[index])
        if cells[column] == table.names[column]:
            if any(cell and cell not in header for cell, header in zip(cells, table.headers, strict=True)):
                kept[index:] = False
                break
        elif re.match(r"\d+\W+\w+\W+\d|\d{5}", text.stamps[index]) and any(
            cell[:1].isdigit() or cell[1:2].isdigit()
            for other, cell in enumerate(cells)
            if other not in text.columns
        ):
            found = " ".join(cells[other] for other in text.columns)
            raise InputError(
                f"{table.place(rows[index])}: {found[:80]!r} is not a valid time. Write it like "
                "2024-01-31 13:00, or check `date_order` and `time_column`."
            )
    if not kept.any():
        raise InputError(f"no valid times were found under {table.names[column]!r}. Check `time_column`.")
    return np.flatnonzero(kept)


def _with_closing_midnights(start: Moments) -> Moments:
    """Where 00:00 always follows 23:00 of the same date, it stands for 24:00."""
    midnight = start.clock == 0
    back = -np.diff(start.wall, prepend=np.nan)[midnight]
    if not ((back >= DAY - HOUR) & (back < DAY)).all():
        return start
    return replace(start, wall=start.wall + DAY * midnight, clock=start.clock + DAY * midnight)


def _ends_are_last_days(start: Moments, end: Moments) -> bool:
    """As on a bill: 1 to 31 January, then 1 to 29 February."""
    if start.clock.any() or end.clock.any():
        return False
    follows = np.isin(end.wall + DAY, start.wall).any() and not np.isin(end.wall, start.wall).any()
    return bool(follows or (end.wall == start.wall).all())


def _zone(
    table: Table, rows: np.ndarray, text: TimeText, start: Moments, options: TimeOptions
) -> tuple[tzinfo, str, tuple[str, ...]]:
    """The zone of stamps without an offset, how it was chosen, and warnings."""
    given = parse_zone(options.zone) if options.zone else None
    if np.isfinite(start.offset).all():
        return given or parse_zone(options.case_zone), "the offsets in the stamps", ()
    named = header_zone(table, text.columns) or start.zone or text.zone
    if given:
        overruled = named in ("UTC", "GMT") and str(given) != "UTC"
        warning = f"the header says {named}, but its times are read as {options.zone}, as `zone` says."
        return given, f"{options.zone}, from `zone`", (warning,) if overruled else ()
    if named:
        return parse_zone(named), f"{named}, from the file", ()
    if unclear := unclear_zone(table, text.columns):
        raise InputError(
            f"the file says {unclear!r}, which leaves its clock open. Give `zone`, such as UTC+1."
        )
    if np.isfinite(start.offset).mean() > 0.5:
        bare = table.place(rows[np.argmax(np.isnan(start.offset))])
        raise InputError(f"{bare}: this time has no offset, though most have. Add it, or give `zone`.")
    return parse_zone(options.case_zone), f"{options.case_zone}, assumed as the file names none", ()


def _label(table: Table, text: TimeText, start: Moments) -> str:
    """Days that run up to 24:00 and never show 00:00 are labelled by the ends of their periods."""
    from_one = start.clock.min() > 0
    told = any(_TOLD_END.fullmatch(" ".join(row)[:300]) for row in table.preamble)
    if text.named_end or told or (from_one and start.clock.max() >= DAY):
        return "end"
    if text.hours is not None and from_one:
        raise InputError(
            f"the hours under {table.names[text.columns[-1]]!r} may be counted from 0 or from 1. "
            "Give `label: start` if hour 1 starts at 01:00, or `label: end` if it ends then."
        )
    return "start"


def _to_utc(start: Moments, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """In the repeated hour a stamp's first appearance is the earlier, or the later if newest come first."""
    has_offset = np.isfinite(start.offset)
    early, late = readings_of(np.where(has_offset, np.nan, start.wall), zone)
    moment = np.where(has_offset, start.wall - start.offset, early)
    repeated = np.flatnonzero(late > early)
    guessed = np.zeros(len(moment), dtype=bool)
    if repeated.size:
        steps = np.diff(start.wall)
        rising, falling = (steps > 0).sum(), (steps < 0).sum()
        passes = pd.Series(repeated).groupby(start.wall[repeated])
        count = passes.transform("size").to_numpy()
        second = passes.cumcount(ascending=bool(rising >= falling)).to_numpy() >= count / 2
        if rising >= falling:  # once the clock has gone back, lone stamps are in the second pass too
            wall = pd.Series(start.wall[repeated])
            gone_back = (wall.groupby(wall // DAY).diff() <= 0).groupby(wall // DAY).cummax().to_numpy()
            second = second | (gone_back & (count == 1))
        moment[repeated[second]] = late[repeated[second]]
        guessed[repeated] = min(rising, falling) > max(2, len(steps) / 10)
    return moment, guessed


def _numbered_hours(start: Moments, zone: tzinfo) -> np.ndarray:
    """The starts of hours numbered from 1: counted through on a day of 23 or 25, else by the clock."""
    midnight = start.wall - start.clock
    by_clock, _ = _to_utc(replace(start, wall=start.wall - HOUR), zone)
    day_start, day_end = readings_of(midnight, zone)[0], readings_of(midnight + DAY, zone)[0]
    last = pd.Series(start.clock).groupby(midnight).transform("max").to_numpy()
    return np.where(last == day_end - day_start, day_start + start.clock - HOUR, by_clock)


def _ends_on_the_starts_clock(end: Moments, zone: tzinfo, moment: np.ndarray) -> np.ndarray | None:
    """Some files label the hour from 01:00 as 02:00 even on the day when clocks jump from 02:00 to 03:00."""
    steps = np.diff(np.unique(end.wall))
    if not steps.size:
        return None
    step = np.sort(steps)[len(steps) // 2]
    shifted = _to_utc(replace(end, wall=end.wall - step), zone)[0] + step
    distinct = [len(np.unique(times[np.isfinite(times)])) for times in (moment, shifted)]
    return shifted if distinct[1] > distinct[0] else None


def _ends(start: Moments, moment: np.ndarray, end: Moments, zone: tzinfo) -> np.ndarray:
    """The first reading of each end that follows its start. In the repeated hour, 02-03 lasts one hour."""
    if np.isnan(end.wall).all():
        return end.wall
    on_clock = moment + end.wall - start.wall
    early, late = readings_of(end.wall, zone)
    ends = np.where(early > moment, early, late)
    ends = np.where(np.isnan(ends) | ((on_clock > moment) & (on_clock <= moment + HOUR)), on_clock, ends)
    ends = np.where(np.isfinite(start.offset) & (on_clock > moment) & (start.zone is None), on_clock, ends)
    ends = np.where(np.isfinite(end.offset), end.wall - end.offset, ends)
    length = ends - moment  # an end such as 00:59 or 00:59:59 means the full hour
    return ends + np.select([length % 60 == 59, length % 900 == 840], [1, 60], 0)
