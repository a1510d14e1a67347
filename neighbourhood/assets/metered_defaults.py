"""What a group of buildings, and a tank in it, take from its meter."""

from dataclasses import asdict

import numpy as np

from buildings.calibration import FAST_TAU_H
from buildings.profiles import hot_water_profile
from buildings.thermal import Thermal
from neighbourhood.assets.building_defaults import Group, archetype_at
from neighbourhood.assets.building_keys import BuildingKeys, ThermalKeys
from neighbourhood.assets.building_scale import METERED_ALPHA, METERED_INDOOR_C, METERED_TAU1_H
from neighbourhood.assets.metered import LEAST_FLEXIBLE_SHARE, MeteredLoad
from neighbourhood.core.site import Defaults, needs_default

_WATTS_PER_KW = 1000
_HOT_WATER_SHARE = 0.5  # our assumption: the most of a meter's load, but for space heating, that is hot water
_ASSUMED_TIME_CONSTANT = (
    f"metered_kw: a meter cannot show how long a building keeps its heat, so {METERED_TAU1_H:g} h is assumed. "
    "`neighbourhood spread` gives the range that this leaves. If you know it, give time_constant_h or an archetype."
)


def with_meter(given: Group, load: MeteredLoad, defaults: Defaults, usual: BuildingKeys | None) -> Group:
    """Fill in the meter's loads and, unless the case takes it from elsewhere, its thermal response."""
    [outdoor_c] = defaults.require_weather("metered_kw", "temperature")
    group = defaults.fill(
        given, electricity_kw=load.other_kw, reference_heat_kw=load.heat_kw, fixed_heat_kw=0
    )
    if pump := given.new_heat_pump:
        old_cop = 1 if needs_default(given.cop) else given.cop
        group = group.replace(
            cop=1 / (pump.heat_share / pump.cop(outdoor_c) + (1 - pump.heat_share) / old_cop)
        )
    if not given.takes_thermal_from_meter:
        return group

    archetype = None if given.archetype is None else archetype_at(given, defaults, 1.0)
    if usual:
        group = group.replace(thermal=usual.thermal, heater_kw=usual.heater_kw)
    elif load.heating_share > (0 if given.thermal_from_meter else LEAST_FLEXIBLE_SHARE):
        u_w_per_k = _WATTS_PER_KW * load.fit.slope_kw_per_k
        if archetype is None:
            thermal = given.changed_response(Thermal(u_w_per_k, METERED_TAU1_H, FAST_TAU_H, METERED_ALPHA))
        else:
            thermal = Thermal(**asdict(archetype.thermal) | {"u_w_per_k": u_w_per_k})
        heater_kw = load.heater_kw if given.heater_kw is None else given.heater_kw
        group = group.replace(thermal=ThermalKeys.model_construct(**asdict(thermal)), heater_kw=heater_kw)
        if given.flexible and given.time_constant_h is None and archetype is None:
            defaults.warnings.append(_ASSUMED_TIME_CONSTANT)
    if group.thermal is None:
        return group
    if archetype is None:
        return defaults.fill(group, reference_temperature=METERED_INDOOR_C)
    thermostat = archetype.thermostat
    return defaults.fill(group, reference_temperature=thermostat.comfort_c, max_temperature=thermostat.max_c)


def metered_hot_water_kw(
    group: BuildingKeys, load: MeteredLoad, dwellings: float, defaults: Defaults
) -> np.ndarray:
    """That of its archetype, or of a typical house for each dwelling, as far as the readings have room for it."""
    if group.archetype is None:
        usual_kw = dwellings * hot_water_profile(defaults.archetypes["house"], defaults.site.conditions())
    else:
        usual_kw = hot_water_profile(archetype_at(group, defaults, 1.0), defaults.site.conditions())
    return np.minimum(usual_kw, _HOT_WATER_SHARE * np.maximum(load.other_kw, 0))
