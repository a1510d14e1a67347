"""Which metered day stands for a day that was not metered."""

from functools import lru_cache

import numpy as np
import pandas as pd

from neighbourhood.core.timeline import Timeline, first_indices, last_indices

_YEAR_DAYS = 365.25
_SATURDAY = 5
_SUNDAY = 6
_SHORTEST_WHOLE_DAY_H = 23
# What counts as much as so many days between two dates of the year.
_OTHER_WEEKDAY = 10
_OTHER_KIND_OF_DAY = 60  # a workday for a day off, or the other way round
_EARLIER_YEAR = 15


def like_steps(
    metered: Timeline, is_known: np.ndarray, horizon: Timeline, days_earlier: int = 0
) -> tuple[np.ndarray, np.ndarray] | None:
    """For each step of the horizon, the metered step that stands for it, and how many days their dates differ.

    It has the same time of day, on the nearest date with the same weekday in the latest metered year. Holidays count
    as Sundays. The date that is aimed at is `days_earlier` than the step's own. None if no day is wholly known.
    """
    lengths_h = np.bincount(metered.day) * metered.step_hours
    is_whole = (np.bincount(metered.day, ~is_known) == 0) & (
        lengths_h > _SHORTEST_WHOLE_DAY_H - metered.step_hours
    )
    return _like_steps(metered, is_whole.tobytes(), horizon, days_earlier) if is_whole.any() else None


@lru_cache(maxsize=16)
def _like_steps(
    metered: Timeline, whole_days: bytes, horizon: Timeline, days_earlier: int
) -> tuple[np.ndarray, np.ndarray]:
    """Most meters of a case have the same days, hence the cache."""
    candidates = np.flatnonzero(np.frombuffer(whole_days, dtype=bool))
    number, weekday, is_workday = (values[candidates] for values in _calendar(metered))
    own_number, own_weekday, own_is_workday = (values[:, None] for values in _calendar(horizon))
    apart = np.abs((own_number - days_earlier - number + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2)
    unlikeness = (
        apart
        + _OTHER_WEEKDAY * (own_weekday != weekday)
        + _OTHER_KIND_OF_DAY * (own_is_workday != is_workday)
        + _EARLIER_YEAR * ((number[-1] - number) // _YEAR_DAYS)
    )
    best = unlikeness.argmin(axis=1)
    day = candidates[best][horizon.day]
    clock = np.maximum.accumulate(
        24 * metered.day + metered.clock_hours
    )  # it stands still in a repeated hour
    steps = np.searchsorted(clock, 24 * day + horizon.clock_hours - metered.step_hours / 2)
    steps = np.clip(steps, first_indices(metered.day)[day], last_indices(metered.day)[day])
    return steps, apart[np.arange(best.size), best][horizon.day]


def _calendar(timeline: Timeline) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each day's number since 1970, its weekday, and whether it is a workday."""
    firsts = first_indices(timeline.day)
    dates = pd.DatetimeIndex(timeline.wall[firsts])
    is_workday = timeline.workday[firsts]
    weekday = np.where(is_workday | (dates.day_of_week == _SATURDAY), dates.day_of_week, _SUNDAY)
    return dates.to_numpy().astype("datetime64[D]").astype(int), weekday, is_workday
