"""Values that each hold for a period, and how long rows last when a file gives only one time for each."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import DAY, HOUR, MINUTE
from neighbourhood.tables.zones import local_time, winter_offset

_MONTH = 31 * DAY  # the nominal length of every month
_SHORTEST_MONTH = 28 * DAY
_ROUND_TO_MINUTES_FROM = 5 * MINUTE  # in steps this long, odd seconds are a logger's jitter
_ROWS_OF_A_RESOLUTION = 12  # fewer rows at a coarser spacing are taken for gaps
_USUAL_STEP_SHARE = 0.25  # the commonest step is the usual one if more than this share of steps have it
_MOST_LENGTHS_NAMED = 4
_DRIFT = 2 * MINUTE  # hours of solar time, in which DWD measures the sun, differ from an hour by less
_SUM_DECIMALS = 8  # rounding there removes what a running sum leaves of the terms that have ended

_HOURS_IN_A_YEAR = (8760, 8784)
_JUMP_BETWEEN_YEARS = 300 * DAY
# Days of a leap year, counted from 0.
_FEBRUARY_1 = 31
_FEBRUARY_28 = 58
_FEBRUARY_29 = 59


@dataclass(frozen=True)
class Periods:
    """Values with the times for which they hold, sorted by start. Times are UTC seconds since 1970."""

    start: np.ndarray
    end: np.ndarray
    values: np.ndarray  # NaN where missing

    @property
    def lengths(self) -> np.ndarray:
        """The seconds that each period lasts."""
        return self.end - self.start

    def take(self, rows: np.ndarray | slice) -> "Periods":
        """Return the periods that an index, a mask or a slice selects."""
        return Periods(self.start[rows], self.end[rows], self.values[rows])

    def overlaps(self, first: float, last: float) -> np.ndarray:
        """Mark the periods that lie at least partly between two UTC seconds."""
        return (self.end > first) & (self.start < last)

    def repeats(self) -> np.ndarray:
        """Mark the periods that have the same times and value as the one before."""
        same = np.zeros(len(self.start), dtype=bool)
        same[1:] = (np.diff(self.start) == 0) & (np.diff(self.end) == 0)
        same[1:] &= np.isclose(self.values[1:], self.values[:-1], rtol=1e-9, atol=0)
        return same


def concatenate_periods(parts: list[Periods]) -> Periods:
    """Join periods in the order given, without sorting them."""
    return Periods(
        start=np.concatenate([part.start for part in parts]),
        end=np.concatenate([part.end for part in parts]),
        values=np.concatenate([part.values for part in parts]),
    )


def add_up(periods: Periods) -> tuple[Periods, np.ndarray]:
    """Add up periods that may overlap. Return the sum between each two edges, and its number of terms."""
    edges = np.unique(np.concatenate([periods.start, periods.end]))
    opening = np.searchsorted(edges, periods.start)
    closing = np.searchsorted(edges, periods.end)

    def running_sum(terms: np.ndarray) -> np.ndarray:
        changes = np.bincount(opening, terms, len(edges)) - np.bincount(closing, terms, len(edges))
        return np.cumsum(changes)[:-1]

    is_missing = np.isnan(periods.values)
    count = running_sum(np.ones(len(opening)))
    total = running_sum(np.where(is_missing, 0, periods.values)).round(_SUM_DECIMALS)
    total[count == 0] = 0
    total[running_sum(is_missing.astype(float)) > 0] = np.nan
    return Periods(edges[:-1], edges[1:], total), count


def spans(moments: np.ndarray, label: str, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Infer the start and end of rows that have one time each.

    `moments` are sorted UTC seconds, and `label` says whether they are each row's "start" or "end". A row
    reaches to its neighbour, but no further than the file's resolution there, so it never covers missing
    rows. Days and months are those of the calendar in `zone`.
    """
    distinct, position = np.unique(moments, return_inverse=True)
    if len(distinct) < 2:
        raise InputError(
            "one time alone does not tell how long a row lasts. Give each row its time of day or its end, "
            "and name those columns with `time_column`."
        )
    steps = np.diff(distinct)
    nominal = _nominal_steps(steps)
    resolution = _local_resolution(nominal)

    # One row has no neighbour on the side to which it reaches: the first or the last.
    direction = -1 if label == "end" else 1
    padding = (1, 0) if label == "end" else (0, 1)
    steps = np.pad(steps.astype(float), padding, constant_values=np.inf)
    nominal = np.pad(nominal.astype(float), padding, constant_values=np.inf)
    resolution = np.pad(resolution, padding, mode="edge")

    beside_gap = nominal > resolution + np.where(resolution == HOUR, _DRIFT, 0)
    other_edge = distinct + direction * np.where(beside_gap, resolution, steps)
    for row in np.flatnonzero(beside_gap & (resolution >= DAY)):
        other_edge[row] = _calendar_step(distinct[row], resolution[row], direction, zone)
    if label == "end":
        return other_edge[position], moments
    return moments, other_edge[position]


def _calendar_step(moment: float, nominal: float, direction: int, zone: tzinfo) -> float:
    """Move a UTC second by a month or by whole days of the local calendar, forward (1) or back (-1)."""
    step = pd.DateOffset(months=1) if nominal == _MONTH else pd.DateOffset(days=int(nominal // DAY))
    clock = local_time(moment, zone).tz_localize(None) + direction * step
    return clock.tz_localize(zone, ambiguous=True, nonexistent="shift_forward").timestamp()


def _nominal_steps(steps: np.ndarray) -> np.ndarray:
    """Round steps (seconds), so that jitter, clock changes and the months' lengths make no difference."""
    if np.median(steps) >= _ROUND_TO_MINUTES_FROM:
        steps = np.maximum(np.round(steps / MINUTE), 1) * MINUTE
    whole_days = np.round(steps / DAY) * DAY
    steps = np.where((whole_days > 0) & (np.abs(steps - whole_days) <= HOUR), whole_days, steps)
    return np.where((steps >= _SHORTEST_MONTH) & (steps <= _MONTH), _MONTH, steps)


def _local_resolution(steps: np.ndarray) -> np.ndarray:
    """Return the file's resolution (seconds) at each step, which may change along the file.

    A run of equal steps sets the resolution if it is long, or if its step divides the usual one. Any other
    run is taken for gaps, and keeps the resolution before it.
    """
    run_starts = np.flatnonzero(np.append(True, steps[1:] != steps[:-1]))
    run_steps = steps[run_starts]
    run_counts = np.diff(np.append(run_starts, len(steps)))
    usual = _usual_step(steps)
    is_long = run_counts >= _ROWS_OF_A_RESOLUTION
    divides_usual = (run_counts >= 2) & (run_steps <= usual) & (usual % run_steps == 0)
    sets_resolution = is_long | divides_usual
    # Markets and meters go from hours to quarters, and a short file may begin just before they do.
    if len(run_steps) > 1 and run_steps[0] == HOUR and run_steps[1] < HOUR and run_counts[1] >= 2:
        sets_resolution[0] = True
    resolution = pd.Series(np.where(sets_resolution, run_steps, np.nan)).ffill().bfill().fillna(usual)
    return np.repeat(resolution.to_numpy(), run_counts)


def _usual_step(steps: np.ndarray) -> float:
    distinct, counts = np.unique(steps, return_counts=True)
    if counts.max() > _USUAL_STEP_SHARE * len(steps):
        return distinct[np.argmax(counts)]
    return np.median(steps)


def describe_lengths(lengths: np.ndarray) -> list[str]:
    """Put the rows' distinct lengths (seconds) in words, such as "15 min", in order of appearance."""
    nominal = pd.unique(_nominal_steps(lengths))
    if len(nominal) > _MOST_LENGTHS_NAMED:
        return [f"irregular, mostly {_format_duration(np.median(lengths))}"]
    return [_format_duration(length) for length in nominal]


def _format_duration(seconds: float) -> str:
    for size, name in ((_MONTH, "month"), (DAY, "d"), (HOUR, "h"), (MINUTE, "min")):
        if seconds % size == 0:
            return f"{seconds / size:g} {name}"
    return f"{seconds:g} s"


def _seconds_into_leap_year(wall: np.ndarray) -> np.ndarray:
    """Return the seconds since new year, counted as if every year had a 29 February."""
    times = pd.DatetimeIndex(wall.astype(np.int64).astype("datetime64[s]"))
    after_missing_day = ~times.is_leap_year & (times.month > 2)
    days = times.day_of_year.to_numpy() - 1 + np.where(after_missing_day, 1, 0)
    return days * float(DAY) + wall % DAY


def is_typical_year(wall: np.ndarray) -> bool:
    """Tell whether wall-clock seconds run hourly through one year whose months come from several."""
    if len(wall) not in _HOURS_IN_A_YEAR:
        return False
    follows_calendar = (np.diff(_seconds_into_leap_year(wall)) > 0).all()
    changes_year = (np.abs(np.diff(wall)) > _JUMP_BETWEEN_YEARS).any()
    return bool(follows_calendar and changes_year)


def repeat_yearly(periods: Periods, zone: tzinfo, first: float, last: float) -> Periods:
    """Repeat one year's periods in every year from the UTC second `first` to `last`.

    Each period keeps its date and time on the zone's standard (winter) time. A 29 February that the file
    lacks repeats the 28th; one that the year lacks is left out.
    """
    offset = winter_offset(periods.start[0], zone)
    starts = _seconds_into_leap_year(periods.start + offset)
    if len(np.unique(starts)) < len(starts):
        raise InputError("the file holds more than one year. Keep one, or set `typical_year: false`.")
    leap_year = _with_leap_day(starts, periods.lengths, periods.values)
    common_year = _without_leap_day(leap_year)

    years = []
    for year in range(local_time(first, zone).year - 1, local_time(last, zone).year + 2):
        new_year = pd.Timestamp(year, 1, 1, tz="UTC")
        template = leap_year if new_year.is_leap_year else common_year
        origin = new_year.timestamp() - offset
        years.append(Periods(origin + template.start, origin + template.end, template.values))
    repeated = concatenate_periods(years)
    next_start = np.append(repeated.start[1:], np.inf)
    return Periods(repeated.start, np.minimum(repeated.end, next_start), repeated.values)


def _with_leap_day(starts: np.ndarray, lengths: np.ndarray, values: np.ndarray) -> Periods:
    """Return a whole leap year, with times in seconds since new year."""
    days = starts // DAY
    if not (days == _FEBRUARY_29).any():
        whole_february = (days == _FEBRUARY_1) & (lengths >= _SHORTEST_MONTH)
        lengths = np.where(whole_february, 29 * DAY, lengths)
        copied = (days == _FEBRUARY_28) & (lengths <= DAY)
        starts = np.append(starts, starts[copied] + DAY)
        lengths = np.append(lengths, lengths[copied])
        values = np.append(values, values[copied])
    return Periods(starts, starts + lengths, values).take(np.argsort(starts))


def _without_leap_day(leap_year: Periods) -> Periods:
    days = leap_year.start // DAY
    shift = np.where(days > _FEBRUARY_29, DAY, 0)
    shifted = Periods(leap_year.start - shift, leap_year.end - shift, leap_year.values)
    return shifted.take(days != _FEBRUARY_29)
