"""Reference profiles of a group's average building, and of one building drawn at random."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from buildings.archetypes import Archetype, Rhythm
from buildings.profiles.clock import Clock
from buildings.profiles.conditions import Conditions
from buildings.profiles.thermostat import net_heat


class _Burst(NamedTuple):
    """One use of an appliance or of the water heater."""

    power_kw: float
    hours: float


# All of these are our assumptions.
SUPPLY_AIR_C = 18.0  # ventilation air is heated to this in the hours of comfort
COOLING_FROM_C = 14.0  # outdoors
DAILY_JITTER_H = 0.3  # how much one home's hours vary from day to day
USE_SPREAD = 0.25  # standard deviation of the logarithm of one home's yearly use
STEADY_SHARE = 0.6  # of a home's electricity: light, fridge, standby. The rest comes in bursts
APPLIANCE_BURST = _Burst(power_kw=2.0, hours=0.4)
HOT_WATER_BURST = _Burst(power_kw=2.0, hours=1.0)

_HOURS_PER_YEAR = 8760
_BUILDINGS_IN_MEAN = 9  # equally likely buildings that stand for a normal distribution
_QUANTILES = [NormalDist().inv_cdf((rank + 0.5) / _BUILDINGS_IN_MEAN) for rank in range(_BUILDINGS_IN_MEAN)]


@dataclass(frozen=True)
class Profiles:
    """One building's series, with a value for each step. Powers are means, and temperatures hold at its end.

    Parameters
    ----------
    reference_heat_kw : numpy.ndarray
        The heat that the thermostat gives the rooms, in kW.
    reference_temperature : numpy.ndarray
        The indoor temperature that results, in °C.
    min_temperature, max_temperature : numpy.ndarray
        The limits of comfort for flexible heating, in °C.
    electricity_kw : numpy.ndarray
        The electricity for equipment, lighting, fans and cooling, in kW.
    fixed_heat_kw : numpy.ndarray
        The heat for hot water and ventilation air, in kW.
    hot_water_kw : numpy.ndarray
        The part of that which is for hot water, in kW.

    Examples
    --------
    >>> import pandas as pd
    >>> from buildings.archetypes import library
    >>> times = pd.date_range("2025-01-06", periods=24, freq="h", tz="Europe/Oslo")
    >>> cold_day = Conditions(times, 1.0, np.full(24, -5.0), np.zeros(24), np.full(24, True))
    >>> profiles = reference_profiles(library()["TEK87"], cold_day)
    >>> bool((profiles.min_temperature <= profiles.reference_temperature).all())
    True
    """

    reference_heat_kw: np.ndarray
    reference_temperature: np.ndarray
    min_temperature: np.ndarray
    max_temperature: np.ndarray
    electricity_kw: np.ndarray
    fixed_heat_kw: np.ndarray
    hot_water_kw: np.ndarray | float = 0.0


def hot_water_profile(archetype: Archetype, conditions: Conditions) -> np.ndarray:
    """Compute the heat in one building's hot water, which is a part of its `fixed_heat_kw`.

    Parameters
    ----------
    archetype : Archetype
        The building.
    conditions : Conditions
        The weather and calendar.

    Returns
    -------
    numpy.ndarray
        The mean over each step, in kW.

    Examples
    --------
    >>> import pandas as pd
    >>> from buildings.archetypes import library
    >>> times = pd.date_range("2025-01-06", periods=24, freq="h", tz="Europe/Oslo")
    >>> cold_day = Conditions(times, 1.0, np.full(24, -5.0), np.zeros(24), np.full(24, True))
    >>> hot_water_profile(library()["TEK87"], cold_day).shape
    (24,)
    """
    clock = Clock.of(conditions, archetype.usage)
    return clock.step_means(_hot_water_kw(archetype, clock))


def cooling_profile(archetype: Archetype, conditions: Conditions) -> np.ndarray:
    """Return the heat (kW) in each step that windows or a cooler remove, to hold one building at `airing_c`."""
    clock = Clock.of(conditions, archetype.usage)
    comfort = clock.comfort_share(archetype.thermostat, 0.0)
    net_kw, _ = net_heat(archetype, clock, _gains_kw(archetype, clock), comfort)
    return clock.step_means(np.maximum(-net_kw, 0))


def reference_profiles(
    archetype: Archetype,
    conditions: Conditions,
    *,
    diversity: bool = True,
    raised_k: np.ndarray | float = 0.0,
) -> Profiles:
    """Simulate the average building of a group under its thermostat.

    Parameters
    ----------
    archetype : Archetype
        The building.
    conditions : Conditions
        The weather and calendar.
    diversity : bool, optional
        If true, the result is the mean of nine buildings whose thermostat hours stand for a normal
        distribution with the archetype's `spread_h`. Otherwise all leave setback at the same moment.
    raised_k : numpy.ndarray or float, optional
        The kelvins by which the thermostat's set points are raised in each step.

    Returns
    -------
    Profiles
        The loads in kW and the temperatures in °C, for one building.

    Examples
    --------
    >>> import pandas as pd
    >>> from buildings.archetypes import library
    >>> times = pd.date_range("2025-01-06", periods=24, freq="h", tz="Europe/Oslo")
    >>> cold_day = Conditions(times, 1.0, np.full(24, -5.0), np.zeros(24), np.full(24, True))
    >>> house = library()["TEK87"]
    >>> bool(reference_profiles(house, cold_day).reference_heat_kw.max() <= house.heater_kw)
    True
    """
    return copy.deepcopy(_cached_profiles(_Inputs(archetype, conditions, raised_k), diversity))


class _Inputs:
    """A cache's key that compares by content, since the scenarios of a case often share their weather."""

    def __init__(self, archetype: Archetype, conditions: Conditions, raised_k: np.ndarray | float) -> None:
        self.archetype = archetype
        self.conditions = conditions
        self.raised_k = np.broadcast_to(raised_k, len(conditions.times))
        series = np.array(
            [conditions.outdoor_c, conditions.irradiance, conditions.workday, self.raised_k], float
        )
        self.content = (repr(archetype), repr(conditions.times[0]), conditions.step_hours, series.tobytes())

    def __hash__(self) -> int:
        return hash(self.content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Inputs) and self.content == other.content


@lru_cache(maxsize=32)
def _cached_profiles(inputs: _Inputs, diversity: bool) -> Profiles:
    archetype = inputs.archetype
    clock = Clock.of(inputs.conditions, archetype.usage)
    spread_h = archetype.thermostat.spread_h if diversity else 0
    delays_h = [spread_h * quantile for quantile in _QUANTILES] if spread_h else [0.0]
    electricity_kw = _electricity_kw(archetype, clock)
    return _mean_profiles(
        archetype, clock, delays_h, electricity_kw, _hot_water_kw(archetype, clock), inputs.raised_k
    )


def sample_profiles(
    archetype: Archetype,
    conditions: Conditions,
    rng: np.random.Generator,
    *,
    use_spread: float = USE_SPREAD,
    raised_k: np.ndarray | float = 0.0,
) -> Profiles:
    """Draw one building with its own hours and level of use, whose appliances and hot water come in bursts.

    Parameters
    ----------
    archetype : Archetype
        The building.
    conditions : Conditions
        The weather and calendar.
    rng : numpy.random.Generator
        The source of random numbers.
    use_spread : float, optional
        The standard deviation of the logarithm of its level of use. With 0, it uses what the archetype does.
    raised_k : numpy.ndarray or float, optional
        The kelvins by which the thermostat's set points are raised in each step.

    Returns
    -------
    Profiles
        The loads in kW and the temperatures in °C.

    Examples
    --------
    >>> import pandas as pd
    >>> from buildings.archetypes import library
    >>> times = pd.date_range("2025-01-06", periods=24, freq="h", tz="Europe/Oslo")
    >>> cold_day = Conditions(times, 1.0, np.full(24, -5.0), np.zeros(24), np.full(24, True))
    >>> sample_profiles(library()["TEK87"], cold_day, np.random.default_rng(1)).electricity_kw.shape
    (24,)
    """
    clock = Clock.of(conditions, archetype.usage)
    day = np.cumsum(np.diff(clock.day_of_year, prepend=clock.day_of_year[0]) != 0)
    spread_h = archetype.thermostat.spread_h
    habit_h = rng.normal(0, spread_h)
    daily_jitter_h = rng.normal(0, min(DAILY_JITTER_H, spread_h), day[-1] + 1)
    delay_h = habit_h + daily_jitter_h[day]

    level = rng.lognormal(-(use_spread**2) / 2, use_spread)  # its mean is 1
    expected_kw = level * _electricity_kw(archetype, clock)
    appliances_kw = _bursts((1 - STEADY_SHARE) * expected_kw, APPLIANCE_BURST, clock.tick_hours, rng)
    electricity_kw = STEADY_SHARE * expected_kw + appliances_kw
    hot_water_kw = _bursts(level * _hot_water_kw(archetype, clock), HOT_WATER_BURST, clock.tick_hours, rng)
    return _mean_profiles(
        archetype,
        clock,
        [delay_h],
        electricity_kw,
        hot_water_kw,
        np.broadcast_to(raised_k, len(conditions.times)),
    )


def _power_kw(archetype: Archetype, clock: Clock, kwh_per_m2: float, rhythm: Rhythm) -> np.ndarray:
    return kwh_per_m2 * archetype.floor_area_m2 / _HOURS_PER_YEAR * clock.shape(rhythm)


def _electricity_kw(archetype: Archetype, clock: Clock) -> np.ndarray:
    kwh_per_m2 = archetype.equipment_kwh_per_m2 + archetype.lighting_kwh_per_m2 + archetype.fans_kwh_per_m2
    return _power_kw(archetype, clock, kwh_per_m2, archetype.usage.electricity)


def _hot_water_kw(archetype: Archetype, clock: Clock) -> np.ndarray:
    return _power_kw(archetype, clock, archetype.hot_water_kwh_per_m2, archetype.usage.hot_water)


def _gains_kw(archetype: Archetype, clock: Clock) -> np.ndarray:
    """Return the heat that equipment, lighting, people and the sun give the rooms."""
    indoors = archetype.equipment_gain_share * archetype.equipment_kwh_per_m2 + archetype.lighting_kwh_per_m2
    return (
        _power_kw(archetype, clock, indoors, archetype.usage.electricity)
        + _power_kw(archetype, clock, archetype.people_kwh_per_m2, archetype.usage.people)
        + archetype.solar_aperture_m2 * clock.irradiance / 1000
    )


def _mean_profiles(
    archetype: Archetype,
    clock: Clock,
    delays_h: Sequence[float | np.ndarray],
    electricity_kw: np.ndarray,
    hot_water_kw: np.ndarray,
    raised_k: np.ndarray,
) -> Profiles:
    """Simulate one building for each delay of the thermostat's hours, and return their mean."""
    thermostat = archetype.thermostat
    gains_kw = _gains_kw(archetype, clock)
    totals = np.zeros((4, len(gains_kw)))
    for delay_h in delays_h:
        comfort = clock.comfort_share(thermostat, delay_h)
        net_kw, indoor_c = net_heat(archetype, clock, gains_kw, comfort, raised_k[clock.step])
        heat_kw = np.maximum(net_kw, 0)
        setpoint_c = thermostat.setback_c + comfort * (thermostat.comfort_c - thermostat.setback_c)
        setpoint_c += raised_k[clock.step]
        lowest_c = indoor_c if thermostat.lower_limit == "reference" else np.minimum(indoor_c, setpoint_c)
        totals += heat_kw, indoor_c, lowest_c, comfort
    heat_kw, indoor_c, lowest_c, comfort = totals / len(delays_h)

    highest_c = thermostat.max_setback_c + comfort * (thermostat.max_c - thermostat.max_setback_c)
    air_heating_k = np.maximum(SUPPLY_AIR_C - clock.outdoor_c, 0)
    ventilation_kw = comfort * archetype.ventilation_w_per_k * air_heating_k / 1000
    cooling_k = np.maximum(clock.outdoor_c - COOLING_FROM_C, 0)
    cooling_kw = comfort * archetype.cooling_w_per_k * cooling_k / 1000
    return Profiles(
        reference_heat_kw=np.minimum(clock.step_means(heat_kw), archetype.heater_kw),  # against rounding
        reference_temperature=clock.step_ends(indoor_c),
        min_temperature=clock.step_ends(lowest_c),
        max_temperature=clock.step_ends(highest_c),
        electricity_kw=clock.step_means(electricity_kw + cooling_kw),
        fixed_heat_kw=clock.step_means(hot_water_kw + ventilation_kw),
        hot_water_kw=clock.step_means(hot_water_kw),
    )


def _bursts(mean_kw: np.ndarray, burst: _Burst, tick_hours: float, rng: np.random.Generator) -> np.ndarray:
    """Draw a Poisson process of equal bursts whose expected power is `mean_kw`. Return each tick's mean."""
    ticks = len(mean_kw)
    counts = rng.poisson(mean_kw * tick_hours / (burst.power_kw * burst.hours))
    tick_of_burst = np.repeat(np.arange(ticks), counts)
    middles = tick_of_burst + rng.random(len(tick_of_burst))
    half_length = burst.hours / tick_hours / 2

    def mean_number_passed(moments: np.ndarray) -> np.ndarray:
        tick, fraction = np.divmod(np.clip(moments, 0, ticks), 1)
        passed_at_end = np.cumsum(np.bincount(tick.astype(int), minlength=ticks + 1))
        return (passed_at_end - np.bincount(tick.astype(int), fraction, ticks + 1))[:-1]

    running = mean_number_passed(middles - half_length) - mean_number_passed(middles + half_length)
    return burst.power_kw * np.maximum(running, 0)
