"""The grid that buildings are simulated on: steps of at most an hour, after some days of warm-up."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from buildings.archetypes import Rhythm, Thermostat, Usage
from buildings.profiles.conditions import Conditions

WARM_UP_HOURS = 96  # long enough for the start of a simulation to be forgotten under a thermostat
WORKDAY_SHARE = 252 / 365  # of a year's days, with public holidays taken off
_COLDEST_DAY_OF_YEAR = 15
_SATURDAY = 5
_ROUNDING_HOURS = 1e-9
_ORDINARY_YEAR = pd.date_range("2025-01-01", "2025-12-31")


@dataclass(frozen=True)
class Clock:
    """Arrays with one value for each tick. The first `warm_up` ticks repeat the horizon's first day."""

    tick_hours: float
    ticks_per_step: int
    warm_up: int
    hour: np.ndarray  # local, at the tick's start
    day_of_year: np.ndarray
    in_use: np.ndarray  # a workday on which the building is not closed
    outdoor_c: np.ndarray
    irradiance: np.ndarray
    usage: Usage
    step: np.ndarray  # the step of the horizon whose weather each tick has

    @classmethod
    def of(cls, conditions: Conditions, usage: Usage) -> "Clock":
        """Divide the horizon's steps into ticks, and put the warm-up before them."""
        ticks_per_step = math.ceil(conditions.step_hours - _ROUNDING_HOURS)
        tick_hours = conditions.step_hours / ticks_per_step
        warm_up = math.ceil(WARM_UP_HOURS / tick_hours)
        ticks = len(conditions.times) * ticks_per_step
        elapsed_hours = np.arange(-warm_up, ticks) * tick_hours
        first = conditions.times[0]
        local, hour, day_of_year = _calendar(first, str(first.tz), elapsed_hours.tobytes())

        # Each tick of the warm-up copies the weather of the first day's tick at the same hour.
        copied = (np.mod(elapsed_hours[:warm_up] + _ROUNDING_HOURS, 24) / tick_hours).astype(int)
        step = np.concatenate([np.minimum(copied, ticks - 1), np.arange(ticks)]) // ticks_per_step
        irradiance = np.maximum(np.asarray(conditions.irradiance, dtype=float)[step], 0)
        irradiance[:warm_up][copied >= ticks] = 0  # hours that a horizon under a day does not cover
        workday = np.asarray(conditions.workday, dtype=bool)[step]
        workday[:warm_up] = local[:warm_up].day_of_week < _SATURDAY
        return cls(
            tick_hours=tick_hours,
            ticks_per_step=ticks_per_step,
            warm_up=warm_up,
            hour=hour,
            day_of_year=day_of_year,
            in_use=workday & ~_is_closed(local, usage),
            outdoor_c=np.asarray(conditions.outdoor_c, dtype=float)[step],
            irradiance=irradiance,
            usage=usage,
            step=step,
        )

    def shape(self, rhythm: Rhythm) -> np.ndarray:
        """Return the rhythm on this grid, scaled so that its mean over an ordinary year is 1."""

        def tick_means(hourly_weights: tuple[float, ...]) -> np.ndarray:
            integral = np.cumsum([0, *hourly_weights, *hourly_weights])  # two days: a tick may pass midnight
            hours = np.arange(len(integral))
            at_start = np.interp(self.hour, hours, integral)
            at_end = np.interp(self.hour + self.tick_hours, hours, integral)
            return (at_end - at_start) / self.tick_hours

        weights = np.where(self.in_use, tick_means(rhythm.workdays), tick_means(rhythm.other_days))
        return weights * _season(rhythm, self.day_of_year) / (yearly_mean(rhythm, self.usage) or 1)

    def comfort_share(self, thermostat: Thermostat, late_h: float | np.ndarray) -> np.ndarray:
        """Return each tick's share in the hours of comfort, for a building that is `late_h` behind them."""
        start = np.where(self.in_use, thermostat.workdays[0], thermostat.other_days[0])
        end = np.where(self.in_use, thermostat.workdays[1], thermostat.other_days[1])

        def comfort_hours_until(hour: np.ndarray) -> np.ndarray:
            days = np.floor(hour / 24)
            return days * (end - start) + np.clip(hour - 24 * days - start, 0, end - start)

        hour = self.hour - late_h
        share = (comfort_hours_until(hour + self.tick_hours) - comfort_hours_until(hour)) / self.tick_hours
        return np.clip(share.round(9), 0, 1)

    def step_means(self, values: np.ndarray) -> np.ndarray:
        """Return the mean over each step of the horizon, from a value for each tick."""
        return values[self.warm_up :].reshape(-1, self.ticks_per_step).mean(axis=1)

    def step_ends(self, values: np.ndarray) -> np.ndarray:
        """Return the last value in each step of the horizon, from a value for each tick."""
        return values[self.warm_up + self.ticks_per_step - 1 :: self.ticks_per_step].copy()


@lru_cache(maxsize=2)
def _calendar(
    first: pd.Timestamp, _zone: str, elapsed_hours: bytes
) -> tuple[pd.DatetimeIndex, np.ndarray, np.ndarray]:
    """Return each tick's local time, hour and day of the year, which all of a case's buildings share."""
    times = first + pd.to_timedelta(np.round(np.frombuffer(elapsed_hours) * 3600), unit="s")
    local = times.tz_localize(None)
    return (
        local,
        ((local - local.normalize()) / pd.Timedelta(hours=1)).to_numpy(),
        local.day_of_year.to_numpy(),
    )


def yearly_mean(rhythm: Rhythm, usage: Usage) -> float:
    """Return the mean of the rhythm's weights over an ordinary year."""
    use_share = WORKDAY_SHARE * ~_is_closed(_ORDINARY_YEAR, usage)
    daily_means = use_share * np.mean(rhythm.workdays) + (1 - use_share) * np.mean(rhythm.other_days)
    return float(np.mean(daily_means * _season(rhythm, np.arange(1, len(_ORDINARY_YEAR) + 1))))


def _season(rhythm: Rhythm, day_of_year: np.ndarray) -> np.ndarray:
    return 1 + rhythm.winter_excess * np.cos(2 * np.pi * (day_of_year - _COLDEST_DAY_OF_YEAR) / 365)


def _is_closed(days: pd.DatetimeIndex, usage: Usage) -> np.ndarray:
    closed = np.zeros(len(days), dtype=bool)
    for first_text, last_text in usage.closed:
        # Days are compared as the numbers MMDD.
        day = (days.month * 100 + days.day).to_numpy()
        first = int(first_text.replace("-", ""))
        last = int(last_text.replace("-", ""))
        if first <= last:
            closed |= (day >= first) & (day <= last)
        else:  # the period passes new year
            closed |= (day >= first) | (day <= last)
    return closed
