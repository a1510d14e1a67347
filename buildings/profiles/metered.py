"""How a meter's load depends on the weather: its energy signature, and the heating that this reveals.

The slope against the cold is measured within each month. Across the seasons, light and closed summer weeks would
count as heating too, and the load on a cold day would come out too high.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from buildings.errors import BuildingError
from buildings.profiles.conditions import Conditions

FEWEST_DAYS = 14
SMALLEST_RANGE_K = 5.0
USUAL_BALANCE_C = 16.0  # our assumption, for a period with too few warm days to show where heating stops

# These are our choices. docs/explanation/validation.md tries them on buildings that played no part in them.
_SMALLEST_T_VALUE = 4.0  # stricter than the usual 2, because neighbouring days are not independent
_SMALLEST_SATURATION_F = 30.0  # very strict, because a false saturation hides the peak
_HIGHEST_SATURATED_SHARE = 0.5  # of the slope
_INSENSITIVE_PER_K = 0.02  # of the mean load; that of a home with electric heating rises by about 0.05
_LEAST_SPREAD = 0.3  # between the meters from which one borrows, as a share of their mean
_MEMORY_H = 24.0
_MONTH_DAYS = 30
_FEWEST_DAYS_BEYOND = 7  # near the balance temperature, or below the saturation, to estimate it

_USUAL_PROMPT_SHARE = 0.5
_SHORTEST_WHOLE_DAY_H = 20
_LONGEST_STEP_WITH_HOUR_H = 12  # longer steps say nothing about the hour of the day
_MILD_DAY_C = USUAL_BALANCE_C - 2
_SLOTS = 48  # the hours of a workday and of another day
_ROUNDING = 1e-9
_MOST_ROUNDS = 4
# The values that are searched.
_PROMPT_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)
_BALANCES_C = np.arange(8.0, 23.0)
_SATURATIONS_C = np.arange(-30.0, 4.0)
_REMEDY = "Use a period with cold and mild weather, or give electricity_kw and reference_heat_kw apart."


def remembered_c(outdoor_c: np.ndarray, step_hours: float, start_k: float = 0.0) -> np.ndarray:
    """The temperature of the last day or so, weighted exponentially. It starts `start_k` above the first value."""
    started = np.append(outdoor_c[0] + start_k, outdoor_c[1:])
    return pd.Series(started).ewm(alpha=-np.expm1(-step_hours / _MEMORY_H), adjust=False).mean().to_numpy()


@dataclass(frozen=True)
class Signature:
    """heat = slope · (balance − T), where T mixes the present outdoor temperature with the remembered one.

    A slot is an hour of a workday or of another day.
    """

    slopes_kw_per_k: np.ndarray  # of heat, in each slot
    bases_kw: np.ndarray  # the mean of all other load, in each slot
    balance_c: float = USUAL_BALANCE_C  # above which no heat is needed
    prompt_share: float = _USUAL_PROMPT_SHARE  # the present temperature's weight
    saturation_c: float = -np.inf  # below which only `saturated_share` of the slope is left
    saturated_share: float = 1.0

    def degrees_k(self, outdoor_c: np.ndarray, past_c: np.ndarray) -> np.ndarray:
        """What the slope is multiplied by. `past_c` comes from `remembered_c`."""
        felt_c = self.prompt_share * outdoor_c + (1 - self.prompt_share) * past_c
        unmet_k = (1 - self.saturated_share) * np.maximum(self.saturation_c - felt_c, 0)
        return np.maximum(self.balance_c - felt_c, 0) - unmet_k

    def heat_in(
        self, total_kw: np.ndarray, slots: np.ndarray, degrees_k: np.ndarray, cop: np.ndarray | float
    ) -> np.ndarray:
        """The heat that each reading holds. It is split in the proportion of the expected heating and other load."""
        heating_kw = self.slopes_kw_per_k[slots] * degrees_k / cop
        return cop * total_kw * heating_kw / np.maximum(heating_kw + self.bases_kw[slots], _ROUNDING)

    def heat_in_other_weather(
        self, heat_kw: np.ndarray, slots: np.ndarray, metered_k: np.ndarray, other_k: np.ndarray
    ) -> np.ndarray:
        """More degrees add the expected heat, so that no burst is magnified. Fewer lower the heat in proportion."""
        added_kw = self.slopes_kw_per_k[slots] * (other_k - metered_k)
        return np.where(
            added_kw >= 0, heat_kw + added_kw, heat_kw * other_k / np.maximum(metered_k, _ROUNDING)
        )


class Evidence(Enum):
    """What a meter's readings show."""

    HEATED = "rises in the cold"
    INSENSITIVE = "does not rise in the cold"
    UNCLEAR = "cannot be told from the readings"
    BORROWED = "is estimated with the help of the other meters"


class MeterFit(NamedTuple):
    """A meter's signature, which has no slope unless the evidence is HEATED or BORROWED."""

    signature: Signature
    evidence: Evidence
    slope_kw_per_k: float  # of the daily heat, as the readings alone give it
    error_kw_per_k: float  # its standard error
    cause: str = ""  # why no heating was found


class MeteredPeriod:
    """The steps and the weather of some readings, prepared once for all the meters that share them.

    `outdoor_c` is NaN where it is not known. `cop` is that of the heating in each step.
    """

    def __init__(
        self,
        times: pd.DatetimeIndex,
        step_hours: float,
        outdoor_c: np.ndarray,
        workday: np.ndarray,
        cop: np.ndarray | float = 1.0,
    ) -> None:
        self.has_weather = np.isfinite(outdoor_c)
        steps = np.arange(len(times))
        self.outdoor_c = np.interp(steps, steps[self.has_weather], outdoor_c[self.has_weather])
        self.past_c = remembered_c(self.outdoor_c, step_hours)
        self.cop = np.where(self.has_weather, cop, 1.0)
        self.slots = np.where(workday, 24, 0)
        if step_hours < _LONGEST_STEP_WITH_HOUR_H:
            self.slots += times.hour.to_numpy()

        self._day, _ = pd.factorize(times.tz_localize(None).normalize())
        self._first_steps = np.flatnonzero(np.diff(self._day, prepend=-1))
        self._steps_in_day = np.bincount(self._day)
        self._is_whole = self._steps_in_day * step_hours > _SHORTEST_WHOLE_DAY_H
        self._is_workday = np.asarray(workday, dtype=int)[self._first_steps]
        self._daily_c = self._daily(self.outdoor_c)
        felt_c = [share * self.outdoor_c + (1 - share) * self.past_c for share in _PROMPT_SHARES]
        # [prompt share, temperature, day]: the load that a slope of 1 below that temperature gives
        self._below_balance, self._below_saturation = (
            np.array(
                [[self._daily(np.maximum(limit - felt, 0) / self.cop) for limit in limits] for felt in felt_c]
            )
            for limits in (_BALANCES_C, _SATURATIONS_C)
        )

    def _daily(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._first_steps) / self._steps_in_day

    def known(self, total_kw: np.ndarray) -> np.ndarray:
        """Mark the steps that have both a reading and a temperature."""
        return self.has_weather & np.isfinite(total_kw)

    def fit(self, total_kw: np.ndarray) -> MeterFit:
        """Find the signature of readings that are NaN where they are missing. Daily means decide its form."""
        flat = self._with_slopes(Signature(np.zeros(_SLOTS), np.zeros(_SLOTS)), total_kw, np.zeros(_SLOTS))
        daily_kw = self._daily(np.where(self.has_weather, total_kw, np.nan))
        days = np.flatnonzero(self._is_whole & np.isfinite(daily_kw))
        if cause := self._lack_of_weather(days):
            return MeterFit(flat, Evidence.UNCLEAR, 0.0, np.inf, cause)

        month = np.arange(days.size) * max(days.size // _MONTH_DAYS, 1) // days.size
        groups = 2 * month + self._is_workday[days]
        load_kw = _centred(daily_kw[days], groups)
        freedom = days.size - len(np.unique(groups)) - 1
        shows_balance = np.sum(self._daily_c[days] > _MILD_DAY_C) >= _FEWEST_DAYS_BEYOND
        balances = np.flatnonzero(shows_balance | (_BALANCES_C == USUAL_BALANCE_C))
        candidates = _centred(self._below_balance[:, balances][..., days], groups)
        prompt, balance = _best(candidates, load_kw)
        slope, error = _slope(candidates[prompt, balance], load_kw, freedom)

        least_kw_per_k = _ROUNDING * max(daily_kw[days].mean(), 1)
        if slope <= max(_SMALLEST_T_VALUE * error, least_kw_per_k):
            # The best of many candidates overstates a slope that is mostly noise.
            usual = self._below_balance[
                _PROMPT_SHARES.index(_USUAL_PROMPT_SHARE), _BALANCES_C == USUAL_BALANCE_C
            ]
            slope, error = _slope(_centred(usual[0, days], groups), load_kw, freedom)
            highest = (slope + 2 * error) / self.cop[self.has_weather].mean()
            is_insensitive = highest <= _INSENSITIVE_PER_K * daily_kw[days].mean()
            cause = "its load does not rise clearly in cold weather, so this meter may hold no heating"
            return MeterFit(
                flat, Evidence.INSENSITIVE if is_insensitive else Evidence.UNCLEAR, slope, error, cause
            )

        form = flat
        reached = (self._daily_c[days] < _SATURATIONS_C[:, None]).sum(axis=1) >= _FEWEST_DAYS_BEYOND
        beyond_k = _centred(self._below_saturation[:, reached][..., days], groups)
        for _ in range(_MOST_ROUNDS):  # the balance and the saturation each shift the other's best value
            saturation = _saturation(candidates[prompt, balance], beyond_k[prompt], load_kw, freedom)
            if saturation is None:
                break
            row, share, slope = saturation
            form = replace(form, saturation_c=_SATURATIONS_C[reached][row], saturated_share=share)
            prompt, balance = _best(candidates - (1 - share) * beyond_k[:, [row]], load_kw)
        form = replace(form, balance_c=_BALANCES_C[balances[balance]], prompt_share=_PROMPT_SHARES[prompt])
        slopes = self._slopes_by_slot(form, total_kw, days, month, slope)
        return MeterFit(self._with_slopes(form, total_kw, slopes), Evidence.HEATED, slope, error)

    def _lack_of_weather(self, days: np.ndarray) -> str:
        if days.size < FEWEST_DAYS:
            return f"heating cannot be told from other load in {days.size} days; it takes {FEWEST_DAYS}"
        range_k = np.ptp(np.minimum(self._daily_c[days], USUAL_BALANCE_C))
        if range_k < SMALLEST_RANGE_K:
            return (
                f"the daily outdoor temperature varies by only {range_k:.1f} K below {USUAL_BALANCE_C:g} °C"
            )
        return ""

    def _slopes_by_slot(
        self, form: Signature, total_kw: np.ndarray, days: np.ndarray, month: np.ndarray, daily_slope: float
    ) -> np.ndarray:
        """Each slot's own slope, weighted against the day's as if a week of further days had that."""
        month_of_day = np.full(self._daily_c.size, -1)
        month_of_day[days] = month
        steps = month_of_day[self._day] >= 0
        slots = self.slots[steps]
        groups = month_of_day[self._day][steps] * _SLOTS + slots
        degrees_k = _centred((form.degrees_k(self.outdoor_c, self.past_c) / self.cop)[steps], groups)
        products = np.bincount(slots, degrees_k * _centred(total_kw[steps], groups), _SLOTS)
        squares = np.bincount(slots, degrees_k**2, _SLOTS)
        weight = _FEWEST_DAYS_BEYOND * (degrees_k @ degrees_k) / (days.size * len(np.unique(slots % 24)))
        slopes = (products + weight * daily_slope) / (squares + weight)
        kept = np.maximum(slopes, 0)
        return kept * max(slopes[slots].sum(), 0) / max(kept[slots].sum(), _ROUNDING)

    def _with_slopes(self, form: Signature, total_kw: np.ndarray, slopes: np.ndarray) -> Signature:
        """The signature with these slopes, and with the rest of the load as its bases."""
        known = self.known(total_kw)
        other_kw = total_kw - slopes[self.slots] * form.degrees_k(self.outdoor_c, self.past_c) / self.cop
        counts = np.maximum(np.bincount(self.slots[known], minlength=_SLOTS), 1)
        bases_kw = np.bincount(self.slots[known], other_kw[known], _SLOTS) / counts
        return replace(form, slopes_kw_per_k=slopes, bases_kw=np.maximum(bases_kw, 0))

    def heat_kw(self, signature: Signature, total_kw: np.ndarray) -> np.ndarray:
        """The heat that each of this period's readings holds."""
        degrees_k = signature.degrees_k(self.outdoor_c, self.past_c)
        return signature.heat_in(total_kw, self.slots, degrees_k, self.cop)

    def borrow(self, fit: MeterFit, total_kw: np.ndarray, others: "Lenders") -> MeterFit:
        """Weigh an unclear slope against what the other meters suggest for such a load, each by its precision."""
        known = self.known(total_kw)
        degrees_k = fit.signature.degrees_k(self.outdoor_c, self.past_c)[known].mean()
        shares_per_k = others.slopes_kw_per_k / (
            others.bases_kw + others.slopes_kw_per_k * degrees_k + _ROUNDING
        )
        suggested = shares_per_k * total_kw[known].mean() * self.cop[known].mean()
        variance = max(suggested.std(), _LEAST_SPREAD * suggested.mean()) ** 2
        if not variance:
            return fit
        own_weight = variance / (variance + fit.error_kw_per_k**2)
        slope = max(own_weight * fit.slope_kw_per_k + (1 - own_weight) * suggested.mean(), 0)
        signature = self._with_slopes(fit.signature, total_kw, np.full(_SLOTS, slope))
        return fit._replace(signature=signature, evidence=Evidence.BORROWED, slope_kw_per_k=slope)


class Lenders(NamedTuple):
    """The meters whose evidence is clear, each as a line of electricity against the usual heating degrees."""

    slopes_kw_per_k: np.ndarray
    bases_kw: np.ndarray

    @classmethod
    def of(cls, fits: Sequence[tuple[MeterFit, float]]) -> "Lenders | None":
        """From fits, each with its mean COP. It is None if no meter shows heating."""
        if not any(fit.evidence is Evidence.HEATED for fit, _ in fits):
            return None
        lines = [
            (fit.slope_kw_per_k / cop * (fit.evidence is Evidence.HEATED), fit.signature.bases_kw.mean())
            for fit, cop in fits
            if fit.evidence is not Evidence.UNCLEAR
        ]
        return cls(*np.array(lines).T)


def _centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The values less the mean of their group, along the last axis."""
    counts = np.maximum(np.bincount(groups), 1)
    if values.ndim == 1:
        return values - (np.bincount(groups, values) / counts)[groups]
    return values - (values @ np.eye(counts.size)[groups] / counts)[..., groups]


def _best(candidates: np.ndarray, load_kw: np.ndarray) -> tuple[int, int]:
    """The indices of the series along the last axis that correlates best with the load. Of equals, the first."""
    scores = candidates @ load_kw / np.sqrt(np.maximum((candidates**2).sum(axis=-1), _ROUNDING))
    return divmod(int(np.argmax(scores.round(9))), scores.shape[1])


def _slope(degrees_k: np.ndarray, load_kw: np.ndarray, freedom: int) -> tuple[float, float]:
    """The least-squares slope through 0, and its standard error."""
    squares = max(degrees_k @ degrees_k, _ROUNDING)
    slope = degrees_k @ load_kw / squares
    residuals_kw = load_kw - slope * degrees_k
    return float(slope), float(np.sqrt(residuals_kw @ residuals_kw / freedom / squares))


def _saturation(
    degrees_k: np.ndarray, beyond_k: np.ndarray, load_kw: np.ndarray, freedom: int
) -> tuple[int, float, float] | None:
    """The row of `beyond_k` at which the load clearly flattens, the share of the slope left, and the slope before."""
    squares = degrees_k @ degrees_k
    slope = degrees_k @ load_kw / squares
    residuals_kw = load_kw - slope * degrees_k
    overlaps = beyond_k @ degrees_k / squares
    own_k = beyond_k - overlaps[:, None] * degrees_k
    bends = own_k @ residuals_kw / np.maximum((own_k**2).sum(axis=1), _ROUNDING)
    slopes = slope - bends * overlaps
    explained = bends * (own_k @ residuals_kw)
    is_clear = explained * freedom > _SMALLEST_SATURATION_F * (residuals_kw @ residuals_kw - explained)
    is_clear &= (slopes > 0) & (slopes + bends < _HIGHEST_SATURATED_SHARE * slopes)
    if not is_clear.any():
        return None
    row = int(np.argmax(np.where(is_clear, explained, 0)))
    return row, float(max(1 + bends[row] / slopes[row], 0)), float(slopes[row])


def split_metered(total_kw: np.ndarray, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
    """Split a metered load into a fixed part and heating, by its energy signature.

    The daily means give the heating degrees that explain the load best. Then each hour of each type of day
    gets its own line, load = base + slope·degrees, and each reading is split in that line's proportion.

    Parameters
    ----------
    total_kw : numpy.ndarray
        The metered consumption in each step, in kW.
    conditions : Conditions
        The weather and calendar of those steps, which must cover at least 14 days.

    Returns
    -------
    fixed_kw, heating_kw : numpy.ndarray
        The two parts, in kW. They are not negative, and sum to the total.

    Raises
    ------
    BuildingError
        If the load does not clearly rise in cold weather.

    Examples
    --------
    >>> times = pd.date_range("2025-01-06", periods=20, freq="D", tz="Europe/Oslo")
    >>> outdoor_c = np.linspace(-10, 9, 20)
    >>> conditions = Conditions(times, 24.0, outdoor_c, np.zeros(20), np.full(20, True))
    >>> fixed_kw, heating_kw = split_metered(1 + 0.1 * (16 - outdoor_c), conditions)
    >>> fixed_kw[:2].round(2), heating_kw[:2].round(2)
    (array([1., 1.]), array([2.6, 2.5]))
    """
    total = np.asarray(total_kw, dtype=float)
    if total.shape != (len(conditions.times),) or not np.isfinite(total).all():
        raise BuildingError("The metered load needs one finite value for each step.")
    if total.min() < 0:
        raise BuildingError(
            f"The metered load is {total.min():g} kW at {conditions.times[int(total.argmin())]:%Y-%m-%d %H:%M}. "
            "Give consumption alone, with the building's own generation added back."
        )
    period = MeteredPeriod(conditions.times, conditions.step_hours, conditions.outdoor_c, conditions.workday)
    fit = period.fit(total)
    if fit.evidence is not Evidence.HEATED:
        raise BuildingError(f"The metered load cannot be split: {fit.cause}. {_REMEDY}")
    heating_kw = np.minimum(period.heat_kw(fit.signature, total), total)
    return total - heating_kw, heating_kw
