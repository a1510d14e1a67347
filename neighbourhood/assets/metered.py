"""Metered buildings: from each one's readings to its heat and other load in the case's weather."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import cast

import numpy as np
import pandas as pd

from buildings.profiles.metered import Evidence, Lenders, MeteredPeriod, MeterFit, remembered_c
from neighbourhood.assets.building_keys import BuildingKeys
from neighbourhood.core.like_days import like_steps
from neighbourhood.core.measured import Measured, moments_in_files
from neighbourhood.core.series import ReadingContext
from neighbourhood.core.timeline import Timeline
from neighbourhood.core.weather import HeatPump
from neighbourhood.errors import InputError

# With less of its energy, what rises in the cold may as well be fans and snow melting, and is not shifted.
LEAST_FLEXIBLE_SHARE = 0.2

_HEATER_QUANTILE = 0.999  # of the metered heat, so that a few faulty readings do not size the heater
_LONGEST_RECORD = pd.Timedelta(days=3653)  # before the last reading; a mistyped year must not fill the memory
_SAME_SEASON_DAYS = 45
_WEEK_DAYS = 7
_YEAR_DAYS = 365
_GIVE_WEATHER = "Give `metered_temperature`: a file with the outdoor temperature at the time of the readings."


@dataclass(frozen=True, eq=False)
class MeteredLoad:
    """One metered building on the horizon's steps."""

    read_kw: np.ndarray  # the readings that stand for each step
    other_kw: np.ndarray  # what they hold but space heating
    heat_kw: np.ndarray  # the space heat in the case's weather
    fit: MeterFit
    heating_share: float  # of all the metered energy
    heater_kw: float  # the most heat that the readings show; the real heater may well be larger
    is_dated: bool
    has_gaps: bool  # whether the readings reach into the horizon, and yet lack some of it
    lacks_season: bool  # whether a day had to be taken from another season

    @property
    def follows_weather(self) -> bool:
        """Whether we know what other weather does to it, which may be nothing."""
        return self.fit.evidence is not Evidence.UNCLEAR

    def describe(self) -> str:
        """What was found, in words for the user."""
        fit, signature = self.fit, self.fit.signature
        if not self.heating_share:
            return f"none is modelled, since {fit.cause}"
        text = f"{fit.slope_kw_per_k:.3g} kW for each K below {signature.balance_c:g} °C"
        if signature.saturated_share < 1:
            text += f", saturating at {signature.saturation_c:g} °C"
        if fit.evidence is Evidence.BORROWED:
            text += ", with the help of the other meters"
        return f"{text}; {self.heating_share:.0%} of the energy"


class _Meter:
    """One building's readings, on steps like the case's through all the time that was metered."""

    def __init__(self, group: BuildingKeys, temperature: Measured, context: ReadingContext) -> None:
        assert context.timeline is not None
        self.group = group
        self.readings = cast(Measured, group.metered_kw)
        self.temperature = temperature
        self.context = context
        self.horizon = context.timeline
        self.timeline = _timeline_through(self.readings, self.horizon)
        self.total_kw = self.readings.on(self.timeline)
        if temperature.is_typical_year and self.readings.is_dated:
            raise InputError(
                "the weather is a typical year, and not that in which it was metered. " + _GIVE_WEATHER
            )
        if not (np.isfinite(self.total_kw) & np.isfinite(_outdoor_c(temperature, self.timeline))).any():
            raise InputError(
                f"its readings, from {self.timeline.date(0)} to {self.timeline.date(-1)}, share no time with the "
                f"outdoor temperature. {_GIVE_WEATHER}"
            )
        self.period = _period(temperature, self.timeline, self._metered_cop())

    def _metered_cop(self) -> HeatPump | float | bytes:
        """The COP when it was metered, in a form that can be hashed. A series of it covers only the horizon."""
        cop = self.group.cop
        if not isinstance(cop, np.ndarray):
            return self.group.heat_pump or 1.0
        return cop.tobytes() if self.timeline == self.horizon else float(cop.mean())

    def _cop(self, outdoor_c: np.ndarray) -> np.ndarray | float:
        if isinstance(self.group.cop, np.ndarray):
            return self.group.cop
        return self.group.heat_pump.cop(outdoor_c) if self.group.heat_pump else 1.0

    def _own_steps(self) -> np.ndarray:
        """For each of the horizon's steps, the metered one at its time, or -1."""
        context = self.context if self.readings.is_dated else replace(self.context, day_shifts=None)
        elapsed = moments_in_files(context) - self.timeline.start.timestamp()
        steps = np.round(elapsed / self.timeline.step.total_seconds()).astype(int)
        return np.where((steps >= 0) & (steps < self.timeline.size), steps, -1)

    def _source_steps(self, own: np.ndarray) -> tuple[np.ndarray, bool]:
        """The metered step that stands for each of the horizon's, and whether any is from another season."""
        is_known = (
            self.period.known(self.total_kw) if self.temperature.is_dated else np.isfinite(self.total_kw)
        )
        is_unread = ~((own >= 0) & is_known[own]) & np.isnan(self.readings.stated)
        if not is_unread.any():
            return own, False
        # An earlier year must not show the operator the very days that it has yet to run.
        shifts = self.context.day_shifts
        weeks = 0 if shifts is None else 1 + round(abs(shifts[0]) / _YEAR_DAYS - 1) % 3
        like = like_steps(self.timeline, is_known, self.horizon, weeks * _WEEK_DAYS)
        if like is None:
            raise InputError(
                f"has no reading for {self.horizon.label(int(is_unread.argmax()))}, and no whole day that could "
                "stand for it. Give `fill`, or more readings."
            )
        steps, days_apart = like
        return np.where(is_unread, steps, own), bool((days_apart[is_unread] > _SAME_SEASON_DAYS).any())

    def load(self, fit: MeterFit, outdoor_c: np.ndarray, *, is_forecast: bool) -> MeteredLoad:
        """Lay the readings onto the horizon, and change their heating from their own weather to `outdoor_c`."""
        period, signature = self.period, fit.signature
        own = self._own_steps()
        source, lacks_season = self._source_steps(own)
        is_stated = np.isfinite(self.readings.stated)
        read_kw = np.where(is_stated, self.readings.stated, self.total_kw[source])

        step_hours = self.horizon.step_hours
        if self.temperature.is_dated:
            metered_c, metered_past_c = period.outdoor_c[source], period.past_c[source]
            start_k = (period.past_c - period.outdoor_c)[own[0]] if own[0] >= 0 else 0.0
        else:
            metered_c, start_k = self.temperature.stated, 0.0
            metered_past_c = remembered_c(metered_c, step_hours)
        degrees_k = signature.degrees_k(outdoor_c, remembered_c(outdoor_c, step_hours, start_k))
        # A forecast of the readings is for the case's weather already.
        is_current = is_stated & (self.readings.is_dated or is_forecast)
        metered_k = np.where(is_current, degrees_k, signature.degrees_k(metered_c, metered_past_c))
        cop = self._cop(np.where(is_current, outdoor_c, metered_c))

        slots = period.slots[source]
        read_heat_kw = signature.heat_in(read_kw, slots, metered_k, cop)
        heat_kw = signature.heat_in_other_weather(read_heat_kw, slots, metered_k, degrees_k)
        if self.group.heater_kw is not None:
            heat_kw = np.minimum(heat_kw, np.maximum(self.group.heater_kw, read_heat_kw))

        known = period.known(self.total_kw)
        all_heat_kw = period.heat_kw(signature, self.total_kw)[known]
        return MeteredLoad(
            read_kw=read_kw,
            other_kw=read_kw - read_heat_kw / cop,
            heat_kw=heat_kw,
            fit=fit,
            heating_share=float((all_heat_kw / period.cop[known]).sum() / (self.total_kw[known].sum() or 1)),
            heater_kw=float(np.quantile(all_heat_kw, _HEATER_QUANTILE)),
            is_dated=self.readings.is_dated,
            has_gaps=bool(
                (own >= 0).any() and (((own < 0) | np.isnan(self.total_kw[own])) & ~is_stated).any()
            ),
            lacks_season=lacks_season,
        )


def metered_loads(
    groups: Mapping[str, BuildingKeys],
    temperature: Measured | None,
    outdoor_c: np.ndarray,
    context: ReadingContext,
    usual: Mapping[str, MeteredLoad],
) -> dict[str, MeteredLoad]:
    """The load of each of these metered groups in the case's weather, `outdoor_c`.

    `temperature` serves those that have no `metered_temperature`. `usual` has their loads in the case of which this
    one is a scenario. Raises InputError with the faults of all.
    """
    problems = []
    meters = {}
    for name, group in groups.items():
        metered_temperature = cast(Measured, group.metered_temperature or temperature)
        try:
            meters[name] = _Meter(group, metered_temperature, context)
        except InputError as error:
            problems.append(f"buildings.{name}.metered_kw: {error}")

    fits = {name: meter.period.fit(meter.total_kw) for name, meter in meters.items()}
    lenders = Lenders.of([(fits[name], meter.period.cop.mean()) for name, meter in meters.items()])
    loads = {}
    for name, meter in meters.items():
        fit = fits[name]
        is_forecast = name in usual and usual[name].is_dated and not meter.readings.is_dated
        if is_forecast:
            fit = usual[name].fit
        elif fit.evidence is Evidence.UNCLEAR and lenders:
            fit = meter.period.borrow(fit, meter.total_kw, lenders)
        try:
            loads[name] = meter.load(fit, outdoor_c, is_forecast=is_forecast)
        except InputError as error:
            problems.append(f"buildings.{name}.metered_kw: {error}")
    if problems:
        raise InputError(problems)
    return loads


def meter_notes(loads: Mapping[str, MeteredLoad]) -> Iterator[str]:
    """A sentence for each kind of doubt, which counts the meters and names none."""

    def counted(count: int) -> str:
        return "the meter" if len(loads) == 1 else f"{count:,} of {len(loads):,} meters"

    evidence = Counter(load.fit.evidence for load in loads.values())
    slight = sum(
        load.fit.evidence is Evidence.HEATED and load.heating_share < LEAST_FLEXIBLE_SHARE
        for load in loads.values()
    )
    clauses = [
        f"for {counted(count)}, {text}"
        for count, text in (
            (
                evidence[Evidence.BORROWED],
                "the evidence of heating is weak, so the other meters help to estimate it",
            ),
            (
                evidence[Evidence.UNCLEAR],
                "the readings are too few or too irregular to show it, so the load is fixed",
            ),
            (evidence[Evidence.INSENSITIVE], "the load does not rise in the cold, and is fixed"),
            (slight, "the load rises too little to be taken for heating that can be shifted"),
        )
        if count
    ]
    if clauses:
        yield f"metered_kw: {'; '.join(clauses)}. `neighbourhood check` shows each."
    if gaps := sum(load.has_gaps for load in loads.values()):
        yield f"metered_kw: for {counted(gaps)}, gaps in the horizon are filled from a like day."
    if seasons := sum(load.lacks_season for load in loads.values()):
        yield (
            f"metered_kw: for {counted(seasons)}, the readings lack a season of the horizon, so days of another "
            "stand for it. That can understate a winter's peak by a third. Give a year of readings."
        )


def _timeline_through(readings: Measured, horizon: Timeline) -> Timeline:
    """Steps in line with the horizon's, from the first reading to the last."""
    periods = readings.periods
    if not periods.start.size:
        raise InputError("has no readings that are 0 or more. Give the consumption as positive values.")
    step = horizon.step.total_seconds()
    origin = horizon.start.timestamp()
    earliest = periods.start[periods.start >= periods.end[-1] - _LONGEST_RECORD.total_seconds()]
    first = int((earliest.min(initial=periods.start[-1]) - origin) // step)
    size = int(np.ceil((periods.end[-1] - origin) / step - 1e-6)) - first
    return _shared(replace(horizon, start=horizon.start + first * horizon.step, size=size))


@lru_cache(maxsize=16)
def _shared(timeline: Timeline) -> Timeline:
    """One object for equal timelines, so that their calendar is worked out once."""
    return timeline


@lru_cache(maxsize=16)
def _outdoor_c(temperature: Measured, timeline: Timeline) -> np.ndarray:
    return temperature.on(timeline)


def _period(temperature: Measured, timeline: Timeline, cop: HeatPump | float | bytes) -> MeteredPeriod:
    return _period_of(_outdoor_c(temperature, timeline).tobytes(), timeline, cop)


@lru_cache(maxsize=16)
def _period_of(outdoor: bytes, timeline: Timeline, cop: HeatPump | float | bytes) -> MeteredPeriod:
    """Meters and scenarios mostly share their period, hence the cache."""
    outdoor_c = np.frombuffer(outdoor)
    if isinstance(cop, HeatPump):
        cops: np.ndarray | float = cop.cop(outdoor_c)
    else:
        cops = np.frombuffer(cop) if isinstance(cop, bytes) else cop
    return MeteredPeriod(timeline.local, timeline.step_hours, outdoor_c, timeline.workday, cops)
