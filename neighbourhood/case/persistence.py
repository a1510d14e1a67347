"""The forecast of a series that has no earlier years: the coming days will be like those that have passed.

    y[d + k, h] = usual[h] + φᵏ·anomaly[h]

`usual` is the exponentially weighted mean of the known days of the same kind. The anomaly is how day d departed from
what was usual for it, at that time of day and late in the day. φ is how much of such anomalies has lasted so far.
"""

import numpy as np

from neighbourhood.core.day_table import DayTable

_HALF_LIFE_DAYS = 7
_OTHER_KIND_WEIGHT = 1e-6  # so that workdays stand for other days until one of those has passed
_FIRST_PERSISTENCE = 0.5  # φ before anything is known
_FIRST_WEIGHT_DAYS = 5  # of that guess
_HIGHEST_PERSISTENCE = 0.9
_FORECAST_DAYS = 7  # beyond these, a later month is put at its own mean
_TINY = 1e-300


class Persistence:
    """Forecasts one series. Before any day has passed, it stays at its first value."""

    def __init__(self, days: DayTable, series: np.ndarray, month: np.ndarray) -> None:
        rows = days.rows(series)
        self._kind = days.is_workday.astype(int)
        self._month = month[days.step_at[:, 0]]
        self._monthly_means = np.bincount(month, series) / np.bincount(month)

        self._usual = np.full((len(days) + 1, 2, rows.shape[1]), series[0])  # [days known, kind, time of day]
        total_weight = np.zeros((2, 1))
        for day, weight in enumerate(
            np.where(self._kind[:, None] == [0, 1], 1, _OTHER_KIND_WEIGHT)[..., None]
        ):
            total_weight = total_weight * 0.5 ** (1 / _HALF_LIFE_DAYS) + weight
            self._usual[day + 1] = self._usual[day] + weight / total_weight * (rows[day] - self._usual[day])

        departures = rows - self._usual[np.arange(len(days)), self._kind]
        is_first_of_kind = np.isin(np.arange(len(days)), np.unique(self._kind, return_index=True)[1])
        departures[is_first_of_kind] = 0
        late = departures[:, -max(rows.shape[1] // 4, 1) :].mean(axis=1, keepdims=True)
        self._anomalies = np.vstack([np.zeros(rows.shape[1]), (departures + late) / 2])  # by days known

        squares = np.append(0, (self._anomalies[:-1] ** 2).sum(axis=1).cumsum())
        products = np.append(0, (self._anomalies[:-1] * departures).sum(axis=1).cumsum())
        guess = _FIRST_WEIGHT_DAYS * squares / np.maximum(np.arange(squares.size), 1) + _TINY
        self._persistence = np.clip(
            (products + guess * _FIRST_PERSISTENCE) / (squares + guess), 0, _HIGHEST_PERSISTENCE
        )

    def predict(self, known_days: np.ndarray) -> np.ndarray:
        """[day, time of day]: each day as it is forecast when only the first `known_days[day]` are known."""
        leads = np.maximum(np.arange(self._kind.size) + 1 - known_days, 1)
        usual = self._usual[known_days, self._kind]
        rows = usual + (self._persistence[known_days] ** leads)[:, None] * self._anomalies[known_days]
        present_month = self._month[np.minimum(known_days, self._month.size - 1)]
        is_beyond = (leads > _FORECAST_DAYS) & (self._month > present_month)
        rows[is_beyond] += (self._monthly_means[self._month] - rows.mean(axis=1))[is_beyond, None]
        return rows
