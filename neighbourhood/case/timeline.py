"""Equal steps of elapsed time, and the local hours, days and months that they belong to."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "w": 604800}


def parse_duration(text: object) -> pd.Timedelta:
    """A length of time such as 72s, 15min, 1h or 7d."""
    found = re.fullmatch(r"\s*(\d{1,9}(?:\.\d*)?)\s*(s|min|h|d|w)\s*", str(text).lower())
    seconds = float(found[1]) * _SECONDS[found[2]] if found else 0
    if not 0 < seconds < 4e9:
        raise ValueError(f"{text!r} is not a length of time. Write it like 72s, 15min, 1h or 7d.")
    return pd.Timedelta(milliseconds=round(seconds * 1000))


def format_duration(duration: pd.Timedelta) -> str:
    seconds = duration.total_seconds()
    unit = next((unit for unit in ("d", "h", "min") if seconds % _SECONDS[unit] == 0), "s")
    return f"{seconds / _SECONDS[unit]:g}{unit}"


def parse_clock(text: object) -> float:
    """Hours since midnight of a time of day such as 07:30."""
    found = re.fullmatch(r"\s*(\d{1,2}):([0-5]\d)\s*", str(text))
    if not found or (hours := int(found[1]) + int(found[2]) / 60) > 24:
        raise ValueError(f"{text!r} is not a time of day. Write it like 07:30.")
    return hours


def runs(*keys: np.ndarray) -> np.ndarray:
    """Number the runs in which no key changes, from 0."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.concatenate([[0], np.cumsum(changes)])


def firsts(groups: np.ndarray) -> np.ndarray:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.diff(groups, prepend=groups[0] - 1))


def lasts(groups: np.ndarray) -> np.ndarray:
    """Where each run of equal values has its last member."""
    return np.flatnonzero(np.diff(groups, append=groups[-1] + 1))


def group_means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values) / np.bincount(groups)


@dataclass(frozen=True)
class Timeline:
    """A step carries the label of its start, and belongs to the hour, day and month in which it starts."""

    start: pd.Timestamp  # in UTC
    step: pd.Timedelta
    size: int
    zone: str
    country: str | None = None

    @property
    def step_hours(self) -> float:
        return self.step / HOUR

    @property
    def years(self) -> float:
        """The horizon as a share of the year that starts with it."""
        return self.size * (self.step / (self.start + pd.DateOffset(years=1) - self.start))

    @cached_property
    def edges(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=self.size + 1, freq=self.step)

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return self.edges[:-1].tz_convert(self.zone)

    @cached_property
    def wall(self) -> pd.DatetimeIndex:
        """What the clock on the wall shows."""
        return self.local.tz_localize(None)

    @cached_property
    def clock_hours(self) -> np.ndarray:
        return np.asarray((self.wall - self.wall.normalize()) / HOUR)

    @cached_property
    def day(self) -> np.ndarray:
        return runs(self.wall.to_numpy().astype("datetime64[D]"))

    @cached_property
    def month(self) -> np.ndarray:
        return runs(self.wall.to_numpy().astype("datetime64[M]"))

    @cached_property
    def month_names(self) -> list[str]:
        return list(self.wall[firsts(self.month)].strftime("%Y-%m"))

    @cached_property
    def workday(self) -> np.ndarray:
        result = np.asarray(self.wall.day_of_week < 5)
        if self.country:
            import holidays

            years = range(self.wall[0].year, self.wall[-1].year + 1)
            free = pd.to_datetime(list(holidays.country_holidays(self.country, years=years)))
            result = result & ~self.wall.normalize().isin(free)
        return result

    def periods(self, length: pd.Timedelta) -> np.ndarray:
        """The clock period of each step. The hour that autumn repeats is a period of its own."""
        if length <= self.step:
            return np.arange(self.size)
        slot = np.floor(self.clock_hours / (length / HOUR) + 1e-9)
        offset = np.asarray(self.wall - self.edges[:-1].tz_localize(None))
        return runs(self.day, slot, offset) if length <= HOUR else runs(self.day, slot)

    def stages(self, days: int) -> np.ndarray:
        """The stage of each step: so many local days, counted afresh in each month."""
        return runs(self.month, (self.day - self.day[firsts(self.month)][self.month]) // days)

    def part(self, first: int, stop: int) -> "Timeline":
        return Timeline(self.edges[first], self.step, stop - first, self.zone, self.country)

    def label(self, step: int) -> str:
        return self.wall[step].strftime("%Y-%m-%d %H:%M")

    def daily_pattern(self, from_hours: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Each step's mean of a pattern that is values[i] from the time of day from_hours[i], first 0."""
        edges = np.asarray((self.edges - self.start) / HOUR)
        # Clocks change on a whole quarter of an hour, so between these cuts the clock runs evenly.
        quarters = pd.date_range(self.start.ceil("15min"), self.edges[-1], freq="15min")
        cuts = np.union1d(edges, np.asarray((quarters - self.start) / HOUR))
        wall = (self.start + pd.to_timedelta(cuts[:-1] * 3600, "s").round("ms")).tz_convert(self.zone)
        clock = np.asarray(wall.hour + wall.minute / 60 + wall.second / 3600)
        knots = np.concatenate([from_hours, from_hours + 24, [48]])
        integral = np.concatenate([[0], np.cumsum(np.diff(knots) * np.tile(values, 2))])
        pieces = np.interp(clock + np.diff(cuts), knots, integral) - np.interp(clock, knots, integral)
        step = np.searchsorted(edges, cuts[:-1], side="right") - 1
        return np.round(np.bincount(step, pieces, self.size) / self.step_hours, 10)
