"""How the demands of the next hours may depart from their forecast: a usual path, and harder ones to hedge against.

A demand is the right side of a balance: a meter's fixed load less its sun, the heat network's load, or a tank's draw.
Each error is divided by the usual size σ of errors at that time of day, on days of that kind. Then, h steps ahead,

    path[h] = σ·(ρ[h]·latest error + z·(s[h] − s[h − 1]))

ρ is the share of the latest error that has lasted so long, and s the standard deviation of what that leaves, summed
over h steps. So each path takes z standard deviations more energy than expected, up to any step, and a store that is
ready for a hard one holds the classic safety stock. σ, ρ and s are learnt each night from the days that have passed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from neighbourhood.core.day_table import DayTable
from neighbourhood.core.timeline import Timeline
from neighbourhood.lp.program import Program
from neighbourhood.network.balances import BALANCES

# These are our assumptions. docs/explanation/method.md says on which data they were chosen.
# Each path's weight in the cost, and its z. Under a rate, a reserve is worth only its chance of being needed.
_PATHS = ((0.73, 0.1), (0.25, 1.3), (0.02, 3.2))
_PATHS_AT_A_CLIFF = (
    (0.8, 0.4),
    (0.2, 3.0),
)  # where a surprise can break a limit, or cost a whole step of a fee
_CAUTION_WITH_A_DAY_KNOWN = 0.75  # of z, since all of the next day is seen before it must be met
_DEVIATIONS_FOR_COMFORT = 5  # on the hardest path, of an asset's own demand, which no grid can make up for

_HOURS_AHEAD = 24  # beyond these there is time to act on later news
_RECENT_HOURS = 6  # their mean counts for a fifth of the latest error
_HALF_LIFE_DAYS = 21  # of σ
_POOLING_DAYS = 5  # the pull of each kind of day's σ towards that of all days weighs as much as so many
_LEAST_SIZE_SHARE = 0.3  # of the whole day's σ, for an asset's own demand, whose errors are rare and large
_LARGEST_ERROR = 5  # times σ; one that is larger teaches no more
# Before any day has passed
_FIRST_SIZE_SHARE = 0.1  # of the largest demand so far
_FIRST_HOURLY_PERSISTENCE = 0.8
_FIRST_GROWTH = 0.8  # s grows with this power of h
_FIRST_WEIGHT_DAYS = 2
_TINY = 1e-12


@dataclass(frozen=True)
class Paths:
    """What is added to the forecast demands, in the steps after the last known one."""

    extra: np.ndarray  # [path, demand, step], from the usual path to the hardest
    shares: np.ndarray  # [path]: its weight
    lowest: np.ndarray  # [demand]: a path lowers none below this


def demands_of(program: Program, names: Sequence[str]) -> np.ndarray:
    """[demand, step], over a program's steps. The rows of these names have one for each step."""
    sun_kw = np.zeros(program.column_count)
    for name, source in program.layout.forecast_variables.items():
        if source == "sun":
            sun_kw[program.find(name)] = program.columns["upper"][program.find(name)]
    demands = program.matrix @ sun_kw - program.row_lower
    return np.array([demands[program.find_rows(name)] for name in names])


class LearntSurprises:
    """Paths from the errors so far. `real` and `forecast` are [demand, step], the latter as of each day's start."""

    def __init__(
        self,
        timeline: Timeline,
        names: Sequence[str],
        real: np.ndarray,
        forecast: np.ndarray,
        *,
        has_cliff: bool,
    ) -> None:
        self._days = DayTable.of(timeline)
        self._kind = self._days.is_workday.astype(int)
        self._errors = real - forecast
        self._first_sizes = _FIRST_SIZE_SHARE * np.maximum.accumulate(np.abs(real), axis=1)
        self._lowest = np.minimum.accumulate(real, axis=1)
        is_network = np.array([name.rpartition(".")[2] in BALANCES for name in names])
        self._shares, deviations = np.array(_PATHS_AT_A_CLIFF if has_cliff else _PATHS).T
        for_comfort = _DEVIATIONS_FOR_COMFORT * (deviations == deviations.max())
        self._deviations = np.where(is_network, deviations[:, None], for_comfort[:, None])[..., None]
        self._least_share = np.where(is_network, 0, _LEAST_SIZE_SHARE)[:, None, None]
        self._recent_steps = max(round(_RECENT_HOURS / timeline.step_hours), 1)
        self._ahead = ahead = np.arange(1, max(round(_HOURS_AHEAD / timeline.step_hours), 1) + 1)
        self._scaled = np.zeros(
            real.shape
        )  # each error over its σ, and likewise the latest error at each step
        self._latest = np.zeros(real.shape)

        self._day = -1  # the one at whose start the rest was learnt
        self._day_starts = np.append(self._days.step_at[:, 0], timeline.size)
        self._squares = np.zeros((len(names), 2, self._days.step_at.shape[1]))  # [demand, kind, time of day]
        self._day_weights = np.zeros(2)
        self._origins = 0  # how many steps have been learnt from
        self._count = weight = _FIRST_WEIGHT_DAYS * 24 / timeline.step_hours
        self._gram = np.full((len(names), 1), weight)
        self._moments = self._gram * _FIRST_HOURLY_PERSISTENCE ** (ahead * timeline.step_hours)
        self._summed_squares = self._gram * ahead ** (2 * _FIRST_GROWTH)

    def paths(self, known: int, count: int, *, updates: bool) -> Paths:
        """For so many steps after the last `known` one. It `updates` unless whole days become known at once."""
        while self._day < self._days.day[known]:
            self._begin_next_day()
        steps = np.arange(known + 1, known + 1 + min(count, self._ahead.size))
        sizes = self._sizes[:, self._kind[self._days.day[steps]], self._days.column[steps]]
        sizes = np.hypot(sizes, self._first_share * self._first_sizes[:, known, None])
        scaled = self._deviations * self._increments
        if updates:
            scaled += self._lasting * self._latest[:, known, None]
        else:
            scaled *= _CAUTION_WITH_A_DAY_KNOWN
        extra = np.zeros((self._shares.size, len(sizes), count))
        extra[..., : steps.size] = sizes * scaled[..., : steps.size]
        return Paths(extra, self._shares, self._lowest[:, known])

    def _begin_next_day(self) -> None:
        if self._day > 0:  # the first day's forecast had nothing to go by
            self._learn_from(self._day)
        self._day += 1
        total = self._day_weights.sum() + 1
        pooled = self._squares.sum(axis=1, keepdims=True) / total
        variances = (self._squares + _POOLING_DAYS * pooled) / (self._day_weights[:, None] + _POOLING_DAYS)
        variances = (np.roll(variances, 1, axis=2) + 2 * variances + np.roll(variances, -1, axis=2)) / 4
        least = self._least_share**2 * variances.mean(axis=2, keepdims=True)
        self._sizes = np.sqrt(np.maximum(variances, least))
        self._first_share = 1 / total  # of the first guess, in σ
        self._lasting = self._moments / self._gram
        self._increments = np.diff(np.sqrt(self._summed_squares / self._count), prepend=0).clip(0)

        steps = np.arange(*self._day_starts[self._day : self._day + 2])
        sizes = self._sizes[:, self._kind[self._day], self._days.column[steps]]
        sizes = np.hypot(sizes, self._first_share * self._first_sizes[:, steps]) + _TINY
        self._scaled[:, steps] = (self._errors[:, steps] / sizes).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        recent = self._scaled[:, (steps[:, None] - np.arange(self._recent_steps)).clip(0)].mean(axis=2)
        self._latest[:, steps] = 0.8 * self._scaled[:, steps] + 0.2 * recent

    def _learn_from(self, day: int) -> None:
        kept = 0.5 ** (1 / _HALF_LIFE_DAYS)
        self._squares *= kept
        self._day_weights *= kept
        self._squares[:, self._kind[day]] += self._errors[:, self._days.step_at[day]] ** 2
        self._day_weights[self._kind[day]] += 1

        end = self._day_starts[day + 1]
        first = max(self._origins, self._day_starts[1])
        if end - self._ahead.size <= first:
            return
        self._origins = end - self._ahead.size
        later = sliding_window_view(self._scaled[:, first + 1 : end], self._ahead.size, axis=1)
        latest = self._latest[:, first : self._origins, None]
        left = later - latest * self._lasting[:, None]
        self._count += self._origins - first
        self._gram += (latest**2).sum(axis=1)
        self._moments += (latest * later).sum(axis=1)
        self._summed_squares += (left.cumsum(axis=2) ** 2).sum(axis=1)


@dataclass(frozen=True)
class StatedSurprises:
    """Paths from the stated scenarios that the stage so far may still be in. The hard one is the highest of them."""

    stage: np.ndarray  # of each step
    beliefs: np.ndarray  # [stage, scenario], at each one's start
    stated: np.ndarray  # [scenario, demand, step]
    real: np.ndarray  # [demand, step]
    forecast: np.ndarray

    def paths(self, known: int, count: int, *, updates: bool) -> Paths:
        """As `LearntSurprises.paths`."""
        first, stop = np.searchsorted(self.stage, [self.stage[known], self.stage[known] + 1])
        seen = slice(first, known + 1)
        rest = slice(known + 1, min(stop, known + 1 + count))
        fits = np.isclose(self.stated[..., seen], self.real[:, seen]).all(axis=(1, 2))
        weights = self.beliefs[self.stage[known]] * fits
        extra = np.zeros((2, len(self.real), count))
        lowest = self.stated.min(axis=(0, 2))
        if not weights.any():
            return Paths(extra, np.full(2, 0.5), lowest)
        departures = self.stated[..., rest] - self.forecast[:, rest]
        hard = departures[np.where(weights > 0, departures.sum(axis=(1, 2)), -np.inf).argmax()]
        others = weights * ~np.isclose(departures, hard).all(axis=(1, 2))
        extra[..., : hard.shape[1]] = hard
        if not others.any():
            return Paths(extra, np.full(2, 0.5), lowest)
        extra[0, :, : hard.shape[1]] = np.average(departures, axis=0, weights=others)
        return Paths(extra, np.array([others.sum(), weights.sum() - others.sum()]) / weights.sum(), lowest)
