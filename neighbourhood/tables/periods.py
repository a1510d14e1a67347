"""Values that each hold for a period, and how long rows last when a file gives only one time for each."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import DAY, HOUR
from neighbourhood.tables.zones import local_time, winter_offset

__all__ = ["Periods", "describe_lengths", "is_typical_year", "lay_onto", "spans"]

_MONTH = 31 * DAY
_ROWS_OF_A_RESOLUTION = 12  # fewer rows at a coarser spacing are taken for gaps


@dataclass(frozen=True)
class Periods:
    """Sorted by start, in UTC seconds since 1970. A missing value is NaN."""

    start: np.ndarray
    end: np.ndarray
    values: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Periods":
        return Periods(self.start[rows], self.end[rows], self.values[rows])

    def repeats(self) -> np.ndarray:
        """Which periods say the same as the one before."""
        same = np.zeros(len(self.start), dtype=bool)
        same[1:] = (np.diff(self.start) == 0) & (np.diff(self.end) == 0)
        same[1:] &= np.isclose(self.values[1:], self.values[:-1], rtol=1e-9, atol=0)
        return same


def spans(moments: np.ndarray, label: str, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Start and end of the rows at these sorted moments. A row never stretches over missing rows."""
    distinct, position = np.unique(moments, return_inverse=True)
    if len(distinct) < 2:
        raise InputError(
            "one time alone does not tell how long a row lasts. Give each row its time of day or its end, "
            "and name those columns with `time_column`."
        )
    steps = np.diff(distinct)
    nominal = _nominal(steps)
    resolution = _resolution(nominal)
    if label == "end":
        steps, nominal = np.append(np.inf, steps), np.append(np.inf, nominal)
        resolution, direction = np.append(resolution[0], resolution), -1
    else:
        steps, nominal = np.append(steps, np.inf), np.append(nominal, np.inf)
        resolution, direction = np.append(resolution, resolution[-1]), 1
    other = distinct + direction * np.where(nominal <= resolution, steps, resolution)
    for row in np.flatnonzero((nominal > resolution) & (resolution >= DAY)):
        size = {"months": 1} if resolution[row] == _MONTH else {"days": int(resolution[row] // DAY)}
        clock = local_time(distinct[row], zone).tz_localize(None) + direction * pd.DateOffset(**size)
        other[row] = clock.tz_localize(zone, ambiguous=True, nonexistent="shift_forward").timestamp()
    return (other[position], moments) if label == "end" else (moments, other[position])


def _nominal(steps: np.ndarray) -> np.ndarray:
    """Steps without a logger's jitter and without the differences between days and between months."""
    if np.median(steps) >= 300:
        steps = np.maximum(np.round(steps / 60), 1) * 60
    days = np.round(steps / DAY) * DAY
    steps = np.where((days > 0) & (np.abs(steps - days) <= HOUR), days, steps)
    return np.where((steps >= 28 * DAY) & (steps <= _MONTH), _MONTH, steps)


def _resolution(steps: np.ndarray) -> np.ndarray:
    """The resolution in force at each step: that of the last run of equal steps that is no accident."""
    first = np.flatnonzero(np.append(True, steps[1:] != steps[:-1]))
    size, count = steps[first], np.diff(np.append(first, len(steps)))
    sizes, frequency = np.unique(steps, return_counts=True)
    usual = sizes[np.argmax(frequency)] if frequency.max() > len(steps) / 4 else np.median(steps)
    holds = (count >= _ROWS_OF_A_RESOLUTION) | ((count >= 2) & (size <= usual) & (usual % size == 0))
    if len(size) > 1:  # markets and meters go from hours to quarters, which a short file shows only briefly
        holds[0] |= size[0] == HOUR and size[1] < HOUR and count[1] >= 2
    found = pd.Series(np.where(holds, size, np.nan)).ffill().bfill().fillna(usual)
    return np.repeat(found.to_numpy(), count)


def describe_lengths(lengths: np.ndarray) -> list[str]:
    """The rows' lengths in words, in order of appearance."""
    nominal = pd.unique(_nominal(lengths))
    if len(nominal) > 4:
        return [f"irregular, mostly {_duration(np.median(lengths))}"]
    return [_duration(length) for length in nominal]


def _duration(seconds: float) -> str:
    for size, name in ((_MONTH, "month"), (DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds / size:g} {name}"
    return f"{seconds:g} s"


def _in_leap_year(wall: np.ndarray) -> np.ndarray:
    """Seconds since new year, as if the year had a 29 February."""
    times = pd.DatetimeIndex(wall.astype(np.int64).astype("datetime64[s]"))
    days = times.day_of_year - 1 + (~times.is_leap_year & (times.month > 2))
    return days.to_numpy() * float(DAY) + wall % DAY


def is_typical_year(wall: np.ndarray) -> bool:
    """Whether the rows, in the file's order, run once through a year that is pieced together from several."""
    if len(wall) not in (8760, 8784):
        return False
    return bool((np.diff(_in_leap_year(wall)) > 0).all() and (np.abs(np.diff(wall)) > 300 * DAY).any())


def lay_onto(periods: Periods, zone: tzinfo, first: float, last: float) -> Periods:
    """One year's periods repeated on every year from `first` to `last`, on the zone's winter time.

    A 29 February that the file lacks repeats the 28th; one that the year lacks is left out.
    """
    offset = winter_offset(periods.start[0], zone)
    place = _in_leap_year(periods.start + offset)
    if len(np.unique(place)) < len(place):
        raise InputError("the file holds more than one year. Keep one, or set `typical_year: false`.")
    length, values = periods.end - periods.start, periods.values
    day = place // DAY
    leap_day = 31 + 28
    if not (day == leap_day).any():
        february = day == 31
        length = np.where(february & (length >= 28 * DAY), 29 * DAY, length)
        again = np.flatnonzero((day == leap_day - 1) & (length <= DAY))
        place = np.append(place, place[again] + DAY)
        length, values = np.append(length, length[again]), np.append(values, values[again])
    order = np.argsort(place)
    place, length, values = place[order], length[order], values[order]
    years = []
    for year in range(local_time(first, zone).year - 1, local_time(last, zone).year + 2):
        new_year = pd.Timestamp(year, 1, 1, tz="UTC")
        start = new_year.timestamp() - offset + place
        if new_year.is_leap_year:
            years.append((start, length, values))
        else:
            kept = place // DAY != leap_day
            years.append(((start - DAY * (place // DAY > leap_day))[kept], length[kept], values[kept]))
    start, length, values = map(np.concatenate, zip(*years, strict=True))
    return Periods(start, np.minimum(start + length, np.append(start[1:], np.inf)), values)
