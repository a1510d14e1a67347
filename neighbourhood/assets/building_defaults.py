"""What a group of buildings takes from its archetype, where the case does not give it."""

import zlib
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np

from buildings.archetypes import Archetype
from buildings.profiles import Conditions, Profiles, reference_profiles, sample_profiles
from buildings.profiles.reference import USE_SPREAD
from neighbourhood.assets import building_scale
from neighbourhood.assets.building_keys import BuildingKeys, ThermalKeys
from neighbourhood.core.series import Deferred
from neighbourhood.core.site import AssetPath, Defaults, needs_default
from neighbourhood.errors import InputError

Group = TypeVar("Group", bound=BuildingKeys)

# A yearly use that is so many times the archetype's, or so small a part, is probably in the wrong unit.
_UNUSUAL_USE_FACTOR = 4
_UNUSUAL_SIZE_FACTOR = 25


def find_use_factor(given: BuildingKeys, path: AssetPath, defaults: Defaults) -> float:
    """The factor by which `yearly_kwh` or `use_percentile` scales the archetype."""
    assert given.archetype is not None
    site = defaults.site
    if given.use_percentile is not None:
        spread = defaults.archetypes[given.archetype].spread
        if spread is None:
            raise InputError(
                f"use_percentile needs a measured spread, which {given.archetype} lacks. "
                "Name a typical building, such as house or school."
            )
        return spread.factor(given.use_percentile)
    if given.yearly_kwh is None:
        return 1.0
    if not building_scale.has_own_year(site) and not building_scale.is_near_normal_year(site):
        defaults.warnings.append(
            "yearly_kwh is taken as the use in a normal year of Oslo's, since the case has less than a year of "
            "weather. In a colder place the loads then come out too high, and in a milder one too low."
        )

    def cop_in(year: Conditions) -> np.ndarray | float:
        if needs_default(given.cop):
            return 1.0
        if building_scale.has_own_year(site):
            return given.cop
        if given.heat_pump is not None and "cop" not in given.given_keys:
            return given.heat_pump.cop(year.outdoor_c)
        return float(given.cop.mean())

    def scaled(factor: float) -> Archetype:
        return archetype_at(given, defaults, factor)

    tanks = [dict(asset) for place, asset in site.assets.items() if place.section == "hot_water_tanks"]
    tank_share = sum(tank["share"] for tank in tanks if tank["building"] == path.name)
    factor = building_scale.factor_for_yearly_use(
        given.yearly_kwh, scaled, site, cop_in, diversity=given.diversity, tank_share=min(tank_share, 1)
    )
    if given.floor_area_m2 and not 1 / _UNUSUAL_USE_FACTOR < factor < _UNUSUAL_USE_FACTOR:
        defaults.warnings.append(
            f"{path}.yearly_kwh: is {given.yearly_kwh / given.floor_area_m2:,.3g} kWh/m², {factor:.2g} times the "
            f"use of {given.archetype}. Check that it is in kWh, and for one building."
        )
    elif not given.floor_area_m2 and not 1 / _UNUSUAL_SIZE_FACTOR < factor < _UNUSUAL_SIZE_FACTOR:
        defaults.warnings.append(
            f"{path}.yearly_kwh: is {factor:.2g} times the use of {given.archetype}. Check that it is in kWh, "
            "and for one building, or give floor_area_m2."
        )
    return factor


def archetype_at(given: BuildingKeys, defaults: Defaults, use_factor: float) -> Archetype:
    """The group's archetype, changed by the case's keys and scaled to use `use_factor` times as much energy.

    A yearly use without an area changes the building's size. Otherwise its size and mass stay.
    """
    assert given.archetype is not None
    archetype = defaults.archetypes[given.archetype]
    if given.floor_area_m2 is not None:
        archetype = archetype.scaled(given.floor_area_m2)
    if given.yearly_kwh is not None and given.floor_area_m2 is None:
        archetype = archetype.scaled(archetype.floor_area_m2 * use_factor)
    elif use_factor != 1:
        archetype = archetype.with_use(use_factor)
    thermal = given.changed_response(archetype.thermal) if given.thermal is None else given.thermal.response()
    archetype = replace(archetype, thermal=thermal)
    if given.heater_kw is not None:
        archetype = replace(archetype, heater_kw=given.heater_kw)
    if (setpoint_c := _own_setpoint_c(given, defaults)) is not None:
        thermostat = archetype.thermostat
        comfort_c = float(setpoint_c.mean())
        keeps_setback = isinstance(given.reference_temperature, Deferred)
        setback_c = comfort_c - keeps_setback * (thermostat.comfort_c - thermostat.setback_c)
        thermostat = replace(
            thermostat,
            comfort_c=comfort_c,
            setback_c=setback_c,
            max_c=max(thermostat.max_c, comfort_c),
            max_setback_c=max(thermostat.max_setback_c, setback_c),
            airing_c=max(thermostat.airing_c, comfort_c),
        )
        archetype = replace(archetype, thermostat=thermostat)
    return archetype


def _own_setpoint_c(given: BuildingKeys, defaults: Defaults) -> np.ndarray | None:
    """The temperature to which the case has the archetype heated, if it names one and leaves the heat to us."""
    assert given.archetype is not None
    temperature = given.reference_temperature
    if temperature is None or not needs_default(given.reference_heat_kw):
        return None
    if not isinstance(temperature, Deferred):
        return temperature
    comfort_c = defaults.archetypes[given.archetype].thermostat.comfort_c
    return temperature.resolve(np.full(defaults.site.timeline.size, comfort_c))


def _profiles(given: BuildingKeys, archetype: Archetype, path: AssetPath, defaults: Defaults) -> Profiles:
    """Those of the group's average building, or of one that is drawn."""
    conditions = defaults.site.conditions()
    setpoint_c = _own_setpoint_c(given, defaults)
    raised_k = 0.0 if setpoint_c is None else setpoint_c - archetype.thermostat.comfort_c
    if given.habits is False or (given.habits is None and path not in defaults.with_own_meter):
        return reference_profiles(archetype, conditions, diversity=given.diversity, raised_k=raised_k)
    is_numbered = given.habits is not None and given.habits is not True
    seed = given.habits if is_numbered else zlib.crc32(path.name.encode())
    keeps_use = not is_numbered or given.yearly_kwh is not None or given.use_percentile is not None
    use_spread = 0 if keeps_use else USE_SPREAD
    return sample_profiles(
        archetype, conditions, np.random.default_rng(seed), use_spread=use_spread, raised_k=raised_k
    )


def with_archetype(
    given: Group, archetype: Archetype, path: AssetPath, defaults: Defaults
) -> tuple[Group, np.ndarray | None]:
    """Fill in what is left from the archetype.

    It also returns one building's hot water, which is scaled as the case scales `fixed_heat_kw`, of which it is a
    part. That is None if the case gives its own fixed heat.
    """
    thermal = ThermalKeys.model_construct(**asdict(archetype.thermal))
    group = given.replace(thermal=thermal, heater_kw=archetype.heater_kw)
    if archetype.caution and given.flexible:
        defaults.warnings.append(archetype.caution)

    has_own_temperature = not needs_default(given.reference_temperature)
    has_own_heating = has_own_temperature and not needs_default(given.reference_heat_kw)
    if has_own_heating and not needs_default(given.electricity_kw) and not needs_default(given.fixed_heat_kw):
        return group, None
    # Appliances and hot water follow the calendar alone, so only space heating needs the weather.
    if not has_own_heating or defaults.site.weather.temperature is not None:
        defaults.require_weather(f"archetype {given.archetype}", "temperature")
        defaults.weather_used.add("irradiance")
        if defaults.sunlight and defaults.sunlight.plane:
            defaults.warnings.append(
                "weather.irradiance is that on a tilted plane, but archetypes take it for horizontal. "
                "Give a column of global horizontal irradiance, such as PVGIS's G(h)."
            )
        if defaults.site.weather.irradiance is None:
            defaults.warnings.append(
                "weather.irradiance is not given, so archetypes get no heat from the sun."
            )

    profiles = _profiles(given, archetype, path, defaults)
    series = dict(vars(profiles))
    hot_water_kw = series.pop("hot_water_kw")
    if has_own_temperature or np.array_equal(profiles.min_temperature, profiles.reference_temperature):
        del series["min_temperature"]  # it follows the group's reference temperature instead
    if not has_own_temperature and _own_setpoint_c(given, defaults) is not None:
        group = group.replace(reference_temperature=None)  # the change has gone into the set points
    group = defaults.fill(group, **series)
    if not needs_default(given.fixed_heat_kw):
        return group, None
    usual_kw = profiles.fixed_heat_kw
    factor = np.divide(group.fixed_heat_kw, usual_kw, out=np.zeros(usual_kw.size), where=usual_kw > 0)
    return group, factor * hot_water_kw
