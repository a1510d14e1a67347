"""Forecasts of one series by direct multi-step regression, refitted every day on what is known by then.

For each time of day h and each lead k, the series y on day d + k is forecast from what day d has shown:

    y[d + k, h] = normal[d + k, h] + β[k, h]·features[d, h]

The features are the anomalies y − normal: on day d at that time, on average and late in the day, and their
exponentially weighted means. β is fitted by ridge regression to the earlier years and the days up to d.

A market price has no normal level. Its place is taken by the weighted mean of the recent days, and errors count in
proportion to that level.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neighbourhood.core.day_table import DayTable

_FITTED_LEADS = (1, 2, 4, 14, 56)  # days; between them, β is interpolated
_HALF_LIFE_DAYS = 7  # of the weighted means
_RIDGE_DAYS = 3  # the penalty on β weighs as much as so many days of data
_POOLING_DAYS = 60  # and the pull of each time of day's β towards that of the whole day, as much as so many
_ORDINARY_MOVE = (
    0.25  # of the price level; a day that moves further counts for less, so that no spike rules the fit
)
_LOWEST_SCALE_SHARE = 0.1  # of the earlier years' mean size; days at a lower level count as if at this one
_SAME_TIME = 0  # the index of the feature that is the last known day's anomaly at the same time
_TINY = 1e-12


@dataclass(frozen=True)
class Anomalies:
    """One year of a series less its normal."""

    rows: np.ndarray  # [day, time of day]
    before: np.ndarray  # [time of day]: the usual anomaly just before the first day


def _weighted_means(rows: np.ndarray, before: np.ndarray) -> np.ndarray:
    """[days known, time of day]: the exponentially weighted mean of the rows so far, starting from `before`."""
    from scipy.signal import lfilter  # it takes a second to import

    kept = 0.5 ** (1 / _HALF_LIFE_DAYS)
    if not len(rows):
        return before[None]
    means, _ = lfilter([1 - kept], [1, -kept], rows, axis=0, zi=kept * before[None])
    return np.vstack([before, means])


class _Predictors:
    """What one year offers the regression, by the number of days that are known."""

    def __init__(self, year: Anomalies, days: DayTable, shape: np.ndarray | None) -> None:
        self.rows = year.rows
        self._shape = shape
        self._kind = days.is_workday.astype(int)
        latest = np.vstack([year.before, year.rows])
        means = _weighted_means(year.rows, year.before)
        self.level = means.mean(axis=1)
        self.size = _weighted_means(np.abs(year.rows), np.abs(year.before)).mean(axis=1)
        evening = latest[:, -max(latest.shape[1] // 4, 1) :]
        whole_day = [latest.mean(axis=1), evening.mean(axis=1), latest[:, -1], self.level]
        self._features = np.stack(
            np.broadcast_arrays(latest, means, *(row[:, None] for row in whole_day)), -1
        )
        self._means_by_kind = np.array(
            [
                _weighted_means(year.rows[is_of_kind], year.before)[np.append(0, is_of_kind.cumsum())]
                for is_of_kind in (~days.is_workday, days.is_workday)
            ]
        )

    def base(self, known: np.ndarray) -> np.ndarray:
        """[target, 1]: what the regression adds to. It is the present level of a price, and else 0."""
        return self.level[known, None] * (self._shape is not None)

    def features(self, known: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """[target, time of day, feature], for each target day when so many days are `known`."""
        same_kind = self._means_by_kind[self._kind[targets], known]
        features = np.concatenate([self._features[known], same_kind[..., None]], axis=-1)
        if self._shape is None:
            return features
        usual_shape = self.size[known, None] * (self._shape[targets] - 1)
        return np.concatenate([features - self.base(known)[..., None], usual_shape[..., None]], axis=-1)


class Regression:
    """Forecasts the anomalies of the year `present`.

    Parameters
    ----------
    earlier
        Years to learn from before the first day. There need be none.
    shape
        For a market price, [day, time of day]: its usual share of the level.
    """

    def __init__(
        self, days: DayTable, present: Anomalies, earlier: list[Anomalies], shape: np.ndarray | None = None
    ) -> None:
        self._day_count = len(days)
        self._is_price = shape is not None
        self._present = _Predictors(present, days, shape)
        self._earlier = [_Predictors(year, days, shape) for year in earlier]
        self._coefficients: dict[int, np.ndarray] = {}

    def levels(self, known_days: np.ndarray) -> np.ndarray:
        """The weighted mean size of the anomalies in the first so many days."""
        return self._present.size[known_days]

    def predict(self, known_days: np.ndarray) -> np.ndarray:
        """[day, time of day]: each day's anomalies, as forecast when only the first `known_days[day]` are known."""
        targets = np.arange(self._day_count)
        leads = np.maximum(targets + 1 - known_days, 1)
        features = self._present.features(known_days, targets)
        coefficients = np.zeros(features.shape)
        for lead, unit in zip(_FITTED_LEADS, np.eye(len(_FITTED_LEADS)), strict=True):
            shares = np.interp(np.log(leads), np.log(_FITTED_LEADS), unit)
            chosen = shares > 0
            if chosen.any():
                coefficients[chosen] += shares[chosen, None, None] * self._fitted(lead)[known_days[chosen]]
        return self._present.base(known_days) + (features * coefficients).sum(axis=-1)

    @cached_property
    def _lowest_scale(self) -> float:
        return _LOWEST_SCALE_SHARE * float(np.mean([year.size for year in self._earlier])) + _TINY

    def _samples(self, year: _Predictors, lead: int) -> np.ndarray:
        """[target day, time of day, the features and then the outcome]. Days with nothing before them are 0."""
        targets = np.arange(self._day_count)
        known = np.maximum(targets + 1 - lead, 0)
        outcomes = year.rows - year.base(known)
        samples = np.concatenate([year.features(known, targets), outcomes[..., None]], axis=-1)
        weights = 1.0 * (targets + 1 >= lead)
        if self._is_price:
            moves = np.abs(samples[..., [_SAME_TIME, -1]]).mean(axis=1).max(axis=1)
            weights /= np.maximum(np.maximum(year.size[known], self._lowest_scale), moves / _ORDINARY_MOVE)
        return samples * weights[:, None, None]

    def _fitted(self, lead: int) -> np.ndarray:
        """[days known, time of day, feature]: β = (XᵀX + λ·I)⁻¹·(Xᵀy + λ·β₀), with β₀ that of all times together."""
        if lead in self._coefficients:
            return self._coefficients[lead]
        samples = self._samples(self._present, lead)
        products = np.einsum("dhi,dhj->dhij", samples, samples).cumsum(axis=0)
        products = np.concatenate([np.zeros_like(products[:1]), products])
        for year in self._earlier:
            samples = self._samples(year, lead)
            products += np.einsum("dhi,dhj->hij", samples, samples)
        gram = products[..., :-1, :-1]
        sample_counts = np.maximum(np.arange(len(gram)) + self._day_count * len(self._earlier), 1)
        ridge = _RIDGE_DAYS * np.einsum("dhii->d", gram) / gram[0, :, 0].size / sample_counts + _TINY
        moments = products[..., :-1, -1:]
        penalty = ridge[:, None, None, None] * np.eye(gram.shape[-1])
        pooled = np.linalg.solve(
            gram.mean(axis=1, keepdims=True) + penalty, moments.mean(axis=1, keepdims=True)
        )
        pull = _POOLING_DAYS / _RIDGE_DAYS * penalty
        self._coefficients[lead] = np.linalg.solve(gram + pull, moments + pull @ pooled)[..., 0]
        return self._coefficients[lead]
