"""Sharing a planned power among many thermal stores, step by step and within the limits of each. It knows no case."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

_TINY = 1e-9
_DAYS_AHEAD = 3  # over which a store's later limits are forecast
_DAYS_BACK = 14  # whose warmest day may come again

SafeRange = tuple[np.ndarray, np.ndarray]  # [step, store]: the floor and the ceiling, in K


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Stores with a slow and a fast mode, each x[t] = retention·x[t−1] + gain·power[t]. Their sum is the deviation.

    From rest, a power of 0 keeps every limit. The series are [step, store], and for one unit of each store.
    """

    retention: np.ndarray  # [mode, store]
    gain: np.ndarray  # [mode, store], in K/kW
    drawn: np.ndarray  # the kW that all its units take from the network for each kW of power
    least_kw: np.ndarray
    most_kw: np.ndarray
    lowest_k: np.ndarray
    highest_k: np.ndarray

    def during(self, steps: slice | np.ndarray) -> Self:
        """The same with only these steps."""
        names = ("drawn", "least_kw", "most_kw", "lowest_k", "highest_k")
        return replace(self, **{name: getattr(self, name)[steps] for name in names})

    def safe_range(self, *, ends: bool = True) -> SafeRange:
        """Where the next step's deviation must lie, if left alone, so that all later limits can be kept.

        If the horizon `ends` with the last step, the slow mode must then be 0 or above.
        """
        floor = self._furthest(-1, self.most_kw, self.highest_k, self.lowest_k, 0 if ends else np.inf)
        return floor, self._furthest(1, self.least_kw, self.lowest_k, self.highest_k, np.inf)

    def _furthest(
        self, sign: int, back_kw: np.ndarray, opposite_k: np.ndarray, limit_k: np.ndarray, at_end_k: float
    ) -> np.ndarray:
        """One end of the safe range. A store comes back as fast as its power and its opposite limit allow."""
        slow_gain, fast_gain = self.gain
        # The fast mode counts for more than when it has settled, since the power falls as a store comes back.
        slow_share = slow_gain / (slow_gain + fast_gain / (1 - self.retention[1]) ** 2)
        fast_share = np.maximum(1 - slow_share, _TINY)
        retention = np.maximum(self.retention[0], _TINY)
        furthest = np.empty_like(limit_k)
        later = np.full(slow_gain.size, at_end_k)
        for step in reversed(range(len(furthest))):
            furthest[step] = sign * later
            slow_k = later / retention
            by_limit = sign * (limit_k[step] - (slow_gain + fast_gain) * back_kw[step])
            by_power = slow_k - sign * slow_gain * back_kw[step]
            by_opposite = (slow_k - sign * slow_share * opposite_k[step]) / fast_share
            later = np.minimum(by_limit, np.minimum(by_power, by_opposite))
        return furthest

    def forecast_safe_range(self, day_steps: int, is_band_known: np.ndarray) -> SafeRange:
        """As `safe_range`, but each day takes the next ones to be like the one before it.

        `is_band_known` marks the stores whose lowest and highest deviations need no forecast. For the others,
        the highest is taken as low as it has lately been at that time of day.
        """
        size = len(self.drawn)
        floor = np.empty_like(self.drawn)
        ceiling = np.empty_like(self.drawn)
        for first in range(0, size, day_steps):
            steps = np.arange(first, min(first + _DAYS_AHEAD * day_steps, size))
            past = self.during(np.maximum(first - day_steps + steps % day_steps, 0))
            recent = np.arange(first - _DAYS_BACK * day_steps, first).clip(0).reshape(_DAYS_BACK, day_steps)
            narrowest_k = self.highest_k[recent].min(axis=0)[steps % day_steps]
            expected = replace(
                past,
                lowest_k=np.where(is_band_known, self.lowest_k[steps], past.lowest_k),
                highest_k=np.where(is_band_known, self.highest_k[steps], narrowest_k),
            )
            day = slice(first, first + day_steps)
            floor[day], ceiling[day] = np.array(expected.safe_range(ends=steps[-1] == size - 1))[
                :, :day_steps
            ]
            # A warm day can close the band without notice, so a store holds no more than a day has been using.
            used_k = self.gain[0] * -past.least_kw[:day_steps].sum(axis=0)
            ceiling[day] = np.where(is_band_known, ceiling[day], np.minimum(ceiling[day], used_k))
        return floor, ceiling

    def share(
        self,
        total_kw: np.ndarray,
        position: np.ndarray,
        cluster: np.ndarray,
        safe: SafeRange,
        start: np.ndarray,
    ) -> np.ndarray:
        """[power, slow mode or deviation, step, store], when all draw the total as nearly as their limits allow.

        Parameters
        ----------
        position, cluster
            [step, cluster]: the planned place in the band, from 0 to 1; and each store's cluster. All the stores
            depart equally from their planned places.
        start
            [mode, store]
        """
        found = np.empty((3, *self.drawn.shape))
        gain = self.gain.sum(axis=0)
        # What a kW adds to the next step's slow mode, and to its deviation
        carried = np.maximum((self.retention * self.gain).cumsum(axis=0), _TINY)
        modes = start.copy()
        for step, (total, floor, ceiling) in enumerate(zip(total_kw, *safe, strict=True)):
            modes *= self.retention
            to_lowest_kw = (self.lowest_k[step] - modes[0] - modes[1]) / gain
            across_kw = (self.highest_k[step] - self.lowest_k[step]) / gain
            low_kw = np.clip(to_lowest_kw, self.least_kw[step], self.most_kw[step])
            high_kw = np.clip(to_lowest_kw + across_kw, self.least_kw[step], self.most_kw[step])
            next_k = (modes * self.retention).cumsum(axis=0)
            low_kw = np.clip(((floor - next_k) / carried).max(axis=0), low_kw, high_kw)
            high_kw = np.clip(((ceiling - next_k) / carried).min(axis=0), low_kw, high_kw)
            planned_kw = to_lowest_kw + position[step, cluster] * across_kw
            power_kw = _filled(total, planned_kw, across_kw + _TINY, low_kw, high_kw, self.drawn[step])
            modes += self.gain * power_kw
            found[:, step] = power_kw, modes[0], modes[0] + modes[1]
        return found


def _filled(
    total: float, planned: np.ndarray, ease: np.ndarray, low: np.ndarray, high: np.ndarray, drawn: np.ndarray
) -> np.ndarray:
    """clip(planned + level·ease, low, high), at the level at which all draw the total, or come nearest to it."""
    levels = np.concatenate([(low - planned) / ease, (high - planned) / ease])
    order = levels.argsort()
    levels = levels[order]
    slopes = np.concatenate([drawn * ease, -drawn * ease])[order].cumsum()
    totals = np.append(0, (slopes[:-1].clip(0) * np.diff(levels)).cumsum())
    return np.clip(planned + np.interp(total - drawn @ low, totals, levels) * ease, low, high)
