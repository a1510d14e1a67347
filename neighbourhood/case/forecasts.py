"""Forecasts of a year's series, each made from the scenarios and from the stages that are known by then."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from neighbourhood.case.earlier_years import MARKET_PRICES, PRICE, EarlierYears, recent_prices
from neighbourhood.case.persistence import Persistence
from neighbourhood.case.regression import Anomalies, Regression
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import is_price, unknown_series
from neighbourhood.core.day_table import DayTable
from neighbourhood.core.timeline import first_indices, group_means

_CO2_FACTOR = "grid.co2_kg_per_kwh"
_NORMAL_DAYS = 20  # on either side of a date, over which its normal is taken, with weights that fall to 0
_FIRST_DAYS = 7  # of an earlier year, which stand for the days before it
_DECIMALS = 10  # so that a mean of whole shares, such as a vehicle's absence, stays whole


def _normal(years: EarlierYears, rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """[day, time of day]: the mean of the `chosen` years' rows around each date, over days of the same kind."""
    days = np.arange(len(years.days))
    closeness = np.maximum(1 - np.abs(days[:, None] - days) / (_NORMAL_DAYS + 1), 0)
    is_workday = years.days.is_workday
    total = np.zeros(rows.shape[1:])
    total_weight = np.zeros((days.size, 1))
    for year in chosen:
        is_alike = (is_workday[:, None] == is_workday) & (is_workday[:, None] == years.was_workday[year])
        is_alike &= years.days.is_whole
        weights = closeness * np.where(is_alike.any(axis=1, keepdims=True), is_alike, 1e-6)
        weights[days, days] += 1e-12  # a day with no other near it stands for itself
        total += weights @ rows[year]
        total_weight += weights.sum(axis=1, keepdims=True)
    return total / total_weight


def _as_a_year(rows: np.ndarray) -> Anomalies:
    return Anomalies(rows, rows[:_FIRST_DAYS].mean(axis=0))


class Forecaster:
    """The built-in forecaster. How it forecasts a series depends on where that comes from.

    - With `history`, a series from a file is the earlier years' normal for the date, plus what a regression makes of
      the anomalies so far.
    - Any other series that cannot be known in advance is forecast from its own past, by `Persistence`.
    - A series that is written in the case is the scenarios' mean, given the last known stage's scenario. If the real
      one departs from them, a regression forecasts that too.

    Parameters
    ----------
    real
        The case with the series that come true. No forecast reads a stage that it is told not to know.
    path
        The scenario that each stage was drawn from, or is nearest to.
    left_out
        The series that are hidden from the operator by other means.
    """

    def __init__(
        self, scenarios: Scenarios, real: Case, path: np.ndarray, left_out: Collection[str] = ()
    ) -> None:
        self._scenarios = scenarios
        self._real = real
        self._path = path
        self._stage = real.stage
        self._days = DayTable.of(real.timeline)
        self._stage_of_day = self._stage[first_indices(real.timeline.day)]
        self._real_series = real.series()
        years = scenarios.earlier_years
        planned = [case.series() for case in (years.cases if years else scenarios.cases)]
        # The weather reaches the model only through other series, but the user's own forecasts derive those anew.
        unused = ("uncertainty.",) if real.operation.forecasts else ("uncertainty.", "weather.")
        self._planned = {
            name: np.array([series[name] for series in planned])
            for name in self._real_series
            if not name.startswith(unused)
            and name not in left_out
            and all(name in series for series in planned)
        }
        self._unknown = (
            unknown_series(real) | real.origin.measured | set(self._varying)
        ) & self._planned.keys()
        self._persistent: dict[str, Persistence] = {}
        self._models: dict[str, tuple[np.ndarray, Regression | None]] = {}

    @cached_property
    def _uncertain_from(self) -> dict[str, int]:
        """For each series whose forecast can be wrong, how many stages must be known for that to show."""
        first_stages = {}
        for name, planned in self._planned.items():
            departures = np.flatnonzero(planned[0] != self._real_series[name])
            if name in self._unknown or np.any(planned != planned[0]):
                first_stages[name] = 0
            elif departures.size:
                first_stages[name] = int(self._stage[departures[0]]) + 1
        return first_stages

    @cached_property
    def uncertain(self) -> list[str]:
        """The series whose forecast can differ from what comes true. No decision may depend on this list."""
        return [
            name
            for name in self._uncertain_from
            if np.ptp(self._real_series[name]) or np.any(self._planned[name] != self._real_series[name][0])
        ]

    def in_doubt(self, known_stages: int) -> list[str]:
        """The series that differ between scenarios, or have left them in the first so many stages."""
        return [name for name, first in self._uncertain_from.items() if first <= known_stages]

    @property
    def has_unknown_loads(self) -> bool:
        """Whether anything but prices is forecast from what has passed, and not from stated scenarios."""
        return any(not is_price(name) and name != _CO2_FACTOR for name in self._unknown)

    @cached_property
    def first_departure(self) -> int:
        """The first step in which a written series other than a price departs from its scenario."""
        path = np.zeros_like(self._path) if self._scenarios.earlier_years else self._path
        steps = np.arange(self._stage.size)
        departs = np.zeros(steps.size, bool)
        for name in self._uncertain_from.keys() - self._unknown:
            if not is_price(name):
                departs |= self._planned[name][path[self._stage], steps] != self._real_series[name]
        return int(np.append(departs, True).argmax())

    @cached_property
    def beliefs(self) -> np.ndarray:
        """[stage, scenario]: the probabilities at a stage's start, when its prices and its first step are seen."""
        is_first = np.isin(np.arange(self._stage.size), first_indices(self._stage))
        distances = self._scenarios.distances(self._real, lambda name: is_price(name) or is_first)
        fits = distances <= distances.min(axis=1, keepdims=True) + 10.0**-_DECIMALS
        before = np.append(0, self._path[:-1])
        weights = fits * (self._scenarios.transitions[np.arange(before.size), before] + 1e-12)
        return (weights / weights.sum(axis=1, keepdims=True)).round(_DECIMALS)

    def series(
        self, names: Iterable[str], known_stages: np.ndarray, *, sees_first_step: bool = False
    ) -> dict[str, np.ndarray]:
        """These series, with each stage t as it is forecast when only the first `known_stages[t]` are known.

        With `sees_first_step`, the next stage has begun, which may tell its scenario.
        """
        known_days = np.searchsorted(self._stage_of_day, known_stages)[self._stage_of_day]
        is_known = (known_stages > np.arange(known_stages.size))[self._stage]
        weights = None
        forecasts = {}
        for name in names:
            if name in self._unknown and name not in self._varying:
                expected = self._persisted(name, known_days, known_stages)
                forecasts[name] = np.where(is_known, self._real_series[name], expected)
                continue
            expected, regression = self._model(name)
            if not self._scenarios.earlier_years:
                if weights is None:
                    weights = self._probabilities(known_stages, sees_first_step)[self._stage].T
                expected = (weights * self._planned[name]).sum(axis=0)
            if regression is not None:
                anomalies = self._days.series(regression.predict(known_days))
                years = self._scenarios.earlier_years
                if years and self._is_market_price(name):
                    anomalies *= years.price_drift(known_days, regression.levels(known_days))[self._days.day]
                elif name in self._varying:
                    anomalies[expected == 0] = 0  # such as the sun at night
                expected = expected + anomalies
            expected = np.clip(expected, *self._range(name, known_stages))
            first = self._planned[name][0]
            expected = np.where(np.abs(expected - first) < 10.0**-_DECIMALS, first, expected.round(_DECIMALS))
            forecasts[name] = np.where(is_known, self._real_series[name], expected)
        return forecasts

    def _persisted(self, name: str, known_days: np.ndarray, known_stages: np.ndarray) -> np.ndarray:
        real = self._real_series[name]
        month = self._real.timeline.month
        if name not in self._persistent:
            self._persistent[name] = Persistence(self._days, real, month)
        expected = self._days.series(self._persistent[name].predict(known_days))
        lowest, highest = self._range_seen(name, known_stages, real[0], real[0])
        is_later = (
            month > month[first_indices(self._stage)[known_stages.clip(max=self._stage[-1])]][self._stage]
        )
        means = np.where(is_later, group_means(real, month)[month], lowest)
        return np.clip(expected, np.minimum(lowest, means), np.maximum(highest, means)).round(_DECIMALS)

    def _probabilities(self, known_stages: np.ndarray, sees_first_step: bool) -> np.ndarray:
        """[stage, scenario]: by the Markov chain, from what is known for each."""
        transitions = self._scenarios.transitions
        rows = np.eye(transitions.shape[1])[self._path]
        for known in np.unique(known_stages[known_stages < len(rows)]).tolist():
            row = self.beliefs[known] if sees_first_step else transitions[known, self._path[known - 1]]
            for stage in range(known, np.flatnonzero(known_stages == known)[-1] + 1):
                row = row @ transitions[stage] if stage > known else row
                if known_stages[stage] == known:
                    rows[stage] = row
        return rows

    def _range(self, name: str, known_stages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each step, the lowest and highest value that is planned, or seen by then. Those are valid values."""
        planned = self._planned[name]
        highest = (
            np.inf if self._is_market_price(name) else planned.max()
        )  # a level may leave all earlier years
        return self._range_seen(name, known_stages, planned.min(), highest)

    def _range_seen(
        self, name: str, known_stages: np.ndarray, low: float, high: float
    ) -> tuple[np.ndarray, np.ndarray]:
        starts = first_indices(self._stage)
        real = self._real_series[name]
        lowest = np.minimum.accumulate(np.append(low, np.minimum.reduceat(real, starts)))
        highest = np.maximum.accumulate(np.append(high, np.maximum.reduceat(real, starts)))
        return lowest[known_stages][self._stage], highest[known_stages][self._stage]

    def _is_market_price(self, name: str) -> bool:
        return self._scenarios.price_levels is not None and name in MARKET_PRICES and name in self._varying

    @property
    def _varying(self) -> tuple[str, ...]:
        years = self._scenarios.earlier_years
        return years.varying if years else ()

    def _model(self, name: str) -> tuple[np.ndarray, Regression | None]:
        """What a series' anomalies are measured from, and their regression."""
        if name not in self._models:
            years = self._scenarios.earlier_years
            if years and self._is_market_price(name):
                self._models[name] = self._price_model(name, years)
            elif years and name in years.varying:
                self._models[name] = self._weather_model(name, years)
            else:
                self._models[name] = self._departure_model(name)
        return self._models[name]

    def _departure_model(self, name: str) -> tuple[np.ndarray, Regression | None]:
        """The anomaly is how the real series departs from its scenario."""
        path = np.zeros_like(self._path) if self._scenarios.earlier_years else self._path
        planned = self._planned[name][path[self._stage], np.arange(self._stage.size)]
        rows = self._days.rows(self._real_series[name] - planned)
        if not rows.any():
            return planned, None
        return planned, Regression(self._days, Anomalies(rows, np.zeros(rows.shape[1])), [])

    def _weather_model(self, name: str, years: EarlierYears) -> tuple[np.ndarray, Regression]:
        """The anomaly is from the date's normal. An earlier year's is from the others', as the real year's is."""
        rows = years.rows(name)
        every_year = np.arange(len(rows))
        normal = _normal(years, rows, every_year)
        earlier = [
            _as_a_year(
                rows[year] - (_normal(years, rows, np.delete(every_year, year)) if len(rows) > 1 else normal)
            )
            for year in every_year
        ]
        present = Anomalies(self._days.rows(self._real_series[name]) - normal, np.zeros(normal.shape[1]))
        return self._days.series(normal), Regression(self._days, present, earlier)

    def _price_model(self, name: str, years: EarlierYears) -> tuple[np.ndarray, Regression]:
        """The anomaly is the price itself. Before the first day stand the recent prices, or the earlier years'."""
        rows = years.rows(name)
        shape = _normal(years, rows / years.price_levels[..., None], np.arange(len(rows)))
        recent = recent_prices(self._real)
        level = years.price_levels.mean() if recent is None else np.abs(recent).mean()
        before = recent.mean(axis=0) if recent is not None and name == PRICE else level * shape[0]
        present = Anomalies(self._days.rows(self._real_series[name]), before)
        shape = shape - shape.mean(axis=1, keepdims=True) + 1 if shape.shape[1] > 1 else shape
        return np.zeros(self._stage.size), Regression(self._days, present, list(map(_as_a_year, rows)), shape)
