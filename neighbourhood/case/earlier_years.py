"""Earlier years of a case's files, read with their weekdays in step with the horizon's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from neighbourhood.case.build import reading_context, vary_series
from neighbourhood.case.overrides import lookup
from neighbourhood.case.schema import Case
from neighbourhood.core.day_table import DayTable
from neighbourhood.core.series import SeriesRule
from neighbourhood.core.timeline import DAY, Timeline, first_indices, last_indices
from neighbourhood.core.workdays import workdays
from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity

PRICE = "grid.price"
MARKET_PRICES = (PRICE, "grid.export_price")  # the series that follow the price level
_WEEK = 7
_RECENT_DAYS = 14  # before the horizon; their prices give the level that it starts from
_LEVEL_DAYS = 14  # on either side of a day, over which its price level is taken
_DAYS_IN_A_YEAR = 365.25
_FEWEST_DAYS_WITH_SEASONS = 300
_RETURN_DAYS = 60  # the time constant of a level's return; our assumption
_LOWEST_LEVEL_SHARE = 0.02  # of the mean level, so that a month of prices near 0 can be divided by


@dataclass(frozen=True)
class EarlierYears:
    """What `history` learns from. Each year is a whole case, on the horizon's own steps."""

    cases: tuple[Case, ...]
    was_workday: np.ndarray  # [year, day]: whether the date from which the day was read was a workday
    varying: tuple[str, ...]  # the series that depend on the year; all others are known in advance

    @cached_property
    def days(self) -> DayTable:
        return DayTable.of(self.cases[0].timeline)

    @cached_property
    def _series(self) -> list[dict[str, np.ndarray]]:
        return [case.series() for case in self.cases]

    def rows(self, path: str) -> np.ndarray:
        """[year, day, time of day]: one of the case's series."""
        return self.days.rows(np.array([series[path] for series in self._series]))

    @cached_property
    def price_levels(self) -> np.ndarray:
        """[year, day]: the mean size of the price in the four weeks around each day."""
        daily = pd.DataFrame(np.abs(self.rows(PRICE)).mean(axis=2).T)
        levels = daily.rolling(2 * _LEVEL_DAYS + 1, center=True, min_periods=1).mean().to_numpy().T
        return np.maximum(levels, _LOWEST_LEVEL_SHARE * levels.mean() or 1)

    @cached_property
    def price_season(self) -> np.ndarray:
        """[day]: the factor by which the level follows the seasons. It is 1 for a horizon too short to show them.

        It is the yearly wave that fits the level's logarithm. A few years cannot tell that from the level's own moves,
        so with n years only n / (n + 1) of the wave is believed.
        """
        logs = np.log(self.price_levels)
        year_count, day_count = logs.shape
        if day_count < _FEWEST_DAYS_WITH_SEASONS:
            return np.ones(day_count)
        angles = 2 * np.pi * np.arange(day_count) / _DAYS_IN_A_YEAR
        waves = np.column_stack([np.cos(angles), np.sin(angles)])
        amplitudes, *_ = np.linalg.lstsq(waves - waves.mean(axis=0), logs.mean(axis=0))
        return np.exp(waves @ amplitudes * year_count / (year_count + 1))

    def price_drift(self, known_days: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """[day]: the factor by which each day's level is expected to differ from `levels`, when so many days are known.

        It follows the seasons. A level beyond all that these years saw also comes half of the way back, in logarithms.
        """
        season = self.price_season
        present_season = season[np.minimum(known_days, season.size - 1)]
        seen = self.price_levels / season
        present = np.maximum(levels / present_season, _LOWEST_LEVEL_SHARE * seen.mean())
        leads = np.maximum(np.arange(season.size) - known_days, 0)
        back = (present.clip(seen.min(), seen.max()) / present) ** ((1 - np.exp(-leads / _RETURN_DAYS)) / 2)
        return np.where(leads > 0, season / present_season * back, 1)


def day_shifts(timeline: Timeline, year: int) -> np.ndarray:
    """For each day of the horizon, how many days later the day lies that stands for it in `year`.

    That is the nearest day of the same weekday among the horizon's own dates in that year, so that a file needs no
    others. A horizon of less than a week may have none, and then takes the same date.
    """
    years = pd.DateOffset(years=year - timeline.wall[0].year)
    starts = timeline.edges[first_indices(timeline.day)]
    last_steps = timeline.edges[last_indices(timeline.day)]
    same_date = np.asarray((starts + years - starts) // DAY)
    nearest = _WEEK * round(same_date[0] / _WEEK)
    shifts = same_date
    for shift in (nearest + _WEEK, nearest - _WEEK, nearest):
        is_inside = (starts + shift * DAY >= starts[0] + years) & (
            last_steps + shift * DAY <= last_steps[-1] + years
        )
        shifts = np.where(is_inside, shift, shifts)
    return shifts


def read_earlier_years(case: Case, years: Sequence[int]) -> EarlierYears:
    """Read the case's files in these years. Raises InputError if they lack one."""
    timeline = case.timeline
    shifts = [day_shifts(timeline, year) for year in years]
    cases = [vary_series(case, {}, shift) for shift in shifts]
    others = cases[1:]
    if not others:
        # One year has no other to differ from. A series that follows its files changes when its days are swapped.
        days = np.arange(shifts[0].size)
        whole_days = np.flatnonzero(DayTable.of(timeline).is_whole)
        swapped = days.copy()
        swapped[whole_days] = np.roll(whole_days, whole_days.size // 2)
        others = [vary_series(case, {}, shifts[0][swapped] + swapped - days)]
    other_series = [other.series() for other in others]
    varying = [
        path
        for path, values in cases[0].series().items()
        if any(not np.array_equal(values, series[path]) for series in other_series)
    ]
    dates = np.array(timeline.dates, dtype="datetime64[D]")
    was_workday = [workdays(timeline.country, tuple((dates + shift).tolist())) for shift in shifts]
    return EarlierYears(tuple(cases), np.array(was_workday), tuple(varying))


def recent_prices(case: Case) -> np.ndarray | None:
    """[day, time of day]: the price in the two weeks before the horizon, or None if its file does not hold them."""
    timeline = case.timeline
    steps = _RECENT_DAYS * DAY // timeline.step
    start = timeline.start - steps * timeline.step
    if case.time.data_year is not None:
        start += pd.DateOffset(years=case.time.data_year - timeline.wall[0].year)
    before = Timeline(start, timeline.step, steps, timeline.zone, timeline.country)
    context = replace(reading_context(case.origin), timeline=before, data_year=None, day_shifts=None)
    try:
        prices = SeriesRule(Quantity.PRICE).read(lookup(case.origin.document, PRICE), context)
    except (InputError, ValueError):
        return None
    return DayTable.of(before).rows(prices) if isinstance(prices, np.ndarray) else None
