"""The grid that buildings are simulated on: steps of at most an hour, after some days of warm-up."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from buildings.archetypes import Rhythm, Thermostat, Usage
from buildings.profiles.conditions import Conditions

__all__ = ["Clock"]

WARM_UP_HOURS = 96
WORKDAY_SHARE = 252 / 365  # of a year's days, with public holidays taken off
_YEAR = pd.date_range("2025-01-01", "2025-12-31")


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

    @classmethod
    def of(cls, conditions: Conditions, usage: Usage) -> "Clock":
        per_step = math.ceil(conditions.step_hours - 1e-9)
        tick_hours = conditions.step_hours / per_step
        warm_up, count = math.ceil(WARM_UP_HOURS / tick_hours), len(conditions.times) * per_step
        elapsed = np.arange(-warm_up, count) * tick_hours
        times = conditions.times[0] + pd.to_timedelta(np.round(elapsed * 3600), unit="s")
        local = times.tz_localize(None)

        first_day = (np.mod(elapsed[:warm_up] + 1e-9, 24) / tick_hours).astype(int)
        step = np.concatenate([np.minimum(first_day, count - 1), np.arange(count)]) // per_step
        irradiance = np.maximum(np.asarray(conditions.irradiance, dtype=float)[step], 0)
        irradiance[:warm_up][first_day >= count] = 0  # hours that a horizon under a day does not cover
        workday = np.asarray(conditions.workday, dtype=bool)[step]
        workday[:warm_up] = local.day_of_week[:warm_up] < 5
        return cls(
            tick_hours=tick_hours,
            ticks_per_step=per_step,
            warm_up=warm_up,
            hour=((local - local.normalize()) / pd.Timedelta(hours=1)).to_numpy(),
            day_of_year=local.day_of_year.to_numpy(),
            in_use=workday & ~_closed(local, usage),
            outdoor_c=np.asarray(conditions.outdoor_c, dtype=float)[step],
            irradiance=irradiance,
            usage=usage,
        )

    def shape(self, rhythm: Rhythm) -> np.ndarray:
        """The rhythm on this grid, scaled so that its mean over an ordinary year is 1."""

        def over_ticks(weights: tuple[float, ...]) -> np.ndarray:
            edges, total = np.arange(49), np.cumsum([0, *weights, *weights])
            gained = np.interp(self.hour + self.tick_hours, edges, total) - np.interp(self.hour, edges, total)
            return gained / self.tick_hours

        def season(day_of_year: np.ndarray) -> np.ndarray:
            return 1 + rhythm.winter_excess * np.cos(2 * np.pi * (day_of_year - 15) / 365)

        used = WORKDAY_SHARE * ~_closed(_YEAR, self.usage)
        by_day = used * np.mean(rhythm.workdays) + (1 - used) * np.mean(rhythm.other_days)
        mean = np.mean(by_day * season(_YEAR.day_of_year.to_numpy()))
        weights = np.where(self.in_use, over_ticks(rhythm.workdays), over_ticks(rhythm.other_days))
        return weights * season(self.day_of_year) / (mean or 1)

    def comfort_share(self, thermostat: Thermostat, late_h: float | np.ndarray) -> np.ndarray:
        """The share of each tick in the hours of comfort, for a building that is `late_h` behind them."""
        start, end = (
            np.where(self.in_use, a, b)
            for a, b in zip(thermostat.workdays, thermostat.other_days, strict=True)
        )

        def comfort_until(hour: np.ndarray) -> np.ndarray:
            days = np.floor(hour / 24)
            return days * (end - start) + np.clip(hour - 24 * days - start, 0, end - start)

        hour = self.hour - late_h
        share = (comfort_until(hour + self.tick_hours) - comfort_until(hour)) / self.tick_hours
        return np.clip(share.round(9), 0, 1)

    def step_means(self, values: np.ndarray) -> np.ndarray:
        return values[self.warm_up :].reshape(-1, self.ticks_per_step).mean(axis=1)

    def step_ends(self, values: np.ndarray) -> np.ndarray:
        return values[self.warm_up + self.ticks_per_step - 1 :: self.ticks_per_step]


def _closed(days: pd.DatetimeIndex, usage: Usage) -> np.ndarray:
    closed = np.zeros(len(days), dtype=bool)
    for period in usage.closed:
        day = (days.month * 100 + days.day).to_numpy()
        first, last = (int(text.replace("-", "")) for text in period)
        closed |= (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)
    return closed
