"""How large a building's loads and losses are, from its yearly use."""

from collections.abc import Callable

import numpy as np

from buildings.archetypes import Archetype
from buildings.profiles import Conditions, reference_profiles
from neighbourhood.core import normal_year
from neighbourhood.core.site import Site
from neighbourhood.errors import InputError

# Our assumptions for a metered building without an archetype. The range is that of the shipped archetypes.
METERED_TAU1_H = 30.0
METERED_TAU1_RANGE_H = (12.0, 95.0)
METERED_ALPHA = 0.84  # the mean of the five houses behind FAST_TAU_H
METERED_INDOOR_C = 21.0

_SHORTEST_YEAR = 0.99  # a horizon that lacks a day or three still counts as a year
_NEAR_DEGREES = 1.0  # of latitude and longitude
_TOLERANCE = 1e-5
_MOST_STEPS = 20
_WIDEST_FACTOR = 1e6


def has_own_year(site: Site) -> bool:
    """Whether the case's weather covers a whole year."""
    return site.timeline.years >= _SHORTEST_YEAR and site.weather.temperature is not None


def is_near_normal_year(site: Site) -> bool:
    """Whether the case says that it lies where the normal year's weather is from."""
    latitude, longitude = site.weather.latitude, site.weather.longitude
    if latitude is None or longitude is None:
        return False
    return max(abs(latitude - normal_year.LATITUDE), abs(longitude - normal_year.LONGITUDE)) < _NEAR_DEGREES


def factor_for_yearly_use(
    yearly_kwh: float,
    scaled: Callable[[float], Archetype],
    site: Site,
    cop_in: Callable[[Conditions], np.ndarray | float],
    *,
    diversity: bool,
    tank_share: float,
) -> float:
    """The factor with which `scaled` takes this much electricity and heat in a year.

    The year is the horizon's first, or the normal year if the horizon is shorter. The use is nearly
    proportional to the factor, so the secant method on their logarithms needs two or three steps. Tanks heat
    `tank_share` of the hot water, by resistance.
    """
    year = site.conditions() if has_own_year(site) else normal_year.normal_year()
    steps = round(site.timeline.size / max(site.timeline.years, 1)) if has_own_year(site) else len(year.times)
    cop = cop_in(year)

    def log_excess(log_factor: float) -> float:
        profiles = reference_profiles(scaled(float(np.exp(log_factor))), year, diversity=diversity)
        tanks_kw = tank_share * profiles.hot_water_kw
        heat_kw = profiles.reference_heat_kw + profiles.fixed_heat_kw - tanks_kw
        delivered_kw = profiles.electricity_kw + tanks_kw + heat_kw / cop
        return float(np.log(max(delivered_kw[:steps].sum() * year.step_hours, _TOLERANCE) / yearly_kwh))

    log_factor, slope = 0.0, 1.0
    excess = log_excess(log_factor)
    for _ in range(_MOST_STEPS):
        if abs(excess) < _TOLERANCE:
            return float(np.exp(log_factor))
        change = -excess / slope
        log_factor += change
        if abs(log_factor) > np.log(_WIDEST_FACTOR):
            break
        before, excess = excess, log_excess(log_factor)
        slope = (excess - before) / change or _TOLERANCE
    raise InputError(
        f"no size of its archetype uses yearly_kwh, {yearly_kwh:,g} kWh. Give one building's use in kWh, "
        "and leave out thermal and heater_kw, which fix its heating."
    )
