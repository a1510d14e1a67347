"""Groups of buildings, whose thermal mass stores heat as a deviation from the reference temperature.

The model is that of Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of
the building thermal mass in energy system optimization" (2023), written as two modes, which is exact at any
step. The extra heat is what one building adds to its reference, and U is in kW/K.

The bounds are min(Tmin − Tref, 0) ≤ deviation ≤ max(Tmax − Tref, headroom) and
0 ≤ reference heat + extra heat ≤ max(heater, reference heat), so following the reference is always allowed. A
mode never decays to exactly 0: without headroom, one warm day would forbid all earlier preheating. Both modes
start at 0, and the slow one ends at 0 or above. In the reference, the extra heat is 0.
"""

from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import PrivateAttr

from buildings.archetypes import Archetype
from buildings.thermal import Thermal
from neighbourhood.assets.building_defaults import archetype_at, find_use_factor, with_archetype
from neighbourhood.assets.building_keys import RESPONSE_KEYS, BuildingKeys
from neighbourhood.assets.metered import MeteredLoad
from neighbourhood.assets.metered_defaults import with_meter
from neighbourhood.core.asset import Account, BandPlot, Output, Ownership, SeriesByName
from neighbourhood.core.expressions import Variable
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.core.thermal_modes import ThermalMass

if TYPE_CHECKING:
    from neighbourhood.core.builder import Balance, Model

_DEFAULT_MAX_TEMPERATURE_C = 24
_M2_PER_APARTMENT = 70


def comfort_limits(path: AssetPath) -> tuple[str, str, str]:
    """The names of the comfort band's two ends, and of the rule on how the horizon ends."""
    return f"{path}.min_temperature", f"{path}.max_temperature", f"{path} ends no colder than its reference"


class Building(BuildingKeys):
    """A group of equal buildings. Every value but `count` is for one of them."""

    dimension = "building"
    ownership = Ownership.WITH_BUILDING
    outputs = {
        "electricity_kw": Output("kW", "Appliances, light and electric heating."),
        "heat_kw": Output("kW", "All its heat, from whichever supply."),
        "extra_heat_kw": Output("kW", "Space heat above the reference's; negative if below."),
        "deviation_k": Output("K", "The indoor temperature above the reference's."),
        "temperature": Output("°C", "Indoors, where the reference temperature is known."),
        "min_temperature": Output("°C", "The lower end of the comfort band, likewise."),
        "max_temperature": Output("°C", "The upper end of the comfort band, likewise."),
        "setpoint_c": Output("°C", "What a flexible group's thermostats must be set to in the step."),
        "power_cap_kw": Output(
            "kW",
            "The most that the group may then draw, with its heating giving way: "
            "all its electricity, or all its heat if that is from the network.",
        ),
    }
    equations = {
        "slow_mode": "slow[t] = a₁·slow[t−1] + g₁·extra_heat[t], with a₁ = exp(−Δ/τ₁) and g₁ = (1 − a₁)·α/U",
        "fast_mode": "fast[t] = a₂·fast[t−1] + g₂·extra_heat[t], with τ₂ and 1 − α; deviation = slow + fast",
        "too_warm": "discomfort ≥ deviation, where discomfort has a price",
        "too_cold": "discomfort ≥ −deviation, likewise",
    }
    plots = (
        BandPlot(
            title="Indoors",
            output="temperature",
            band="comfort band",
            lower="min_temperature",
            upper="max_temperature",
            ranked_by="heat_kw",
            selection="Of {count:,} groups of buildings, the {shown} that use most heat are shown.",
        ),
    )
    sized_by = frozenset(
        {"archetype", "floor_area_m2", "yearly_kwh", "use_percentile", *RESPONSE_KEYS, "diversity"}
        | {
            "thermal",
            "heater_kw",
            "metered_kw",
            "metered_temperature",
            "thermal_from_meter",
            "cop",
            "heat_pump",
        }
    )
    examples = {
        "electric": {"archetype": "house_TEK87", "count": 2, "discomfort_price": 0.001},
        "on_network": {"archetype": "house_TEK87", "supply": "network"},
    }

    _archetype: Archetype | None = PrivateAttr(None)
    _hot_water_kw: np.ndarray | None = PrivateAttr(None)
    _use_factor: float = PrivateAttr(1.0)  # by which yearly_kwh or use_percentile scales the archetype
    _metered: MeteredLoad | None = PrivateAttr(None)

    # Reading the case

    def with_metered(self, load: MeteredLoad) -> Self:
        """A copy that has this load in the place of all its readings and their weather."""
        group = self.replace(metered_kw=load.read_kw, metered_temperature=None)
        group._metered = load
        return group

    @property
    def metered(self) -> MeteredLoad | None:
        """What its meter's readings show, if it has any."""
        return self._metered

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        """Each series comes from the first of these that has it: the case, the meter, the archetype."""
        group = defaults.fill(self, cop=defaults.cop_of(self.heat_pump))
        usual = defaults.usual.get(path)
        assert usual is None or isinstance(usual, Building)
        if self.metered:
            group = with_meter(group, self.metered, defaults, usual)
        if group.archetype is not None and not group.takes_thermal_from_meter:
            group._use_factor = usual._use_factor if usual else find_use_factor(group, path, defaults)
            archetype = archetype_at(group, defaults, group._use_factor)
            group, hot_water_kw = with_archetype(group, archetype, path, defaults)
            group._archetype = archetype
            usual_kw = usual.hot_water_kw if usual else None  # scenarios share it, which saves memory
            is_usual = (
                usual_kw is not None and hot_water_kw is not None and np.array_equal(usual_kw, hot_water_kw)
            )
            group._hot_water_kw = usual_kw if is_usual else hot_water_kw
        elif group.archetype is not None:
            group._archetype = archetype_at(group, defaults, 1.0)
        group = defaults.fill(group, electricity_kw=0, fixed_heat_kw=0, reference_heat_kw=0)
        group = defaults.fill(group, max_temperature=_DEFAULT_MAX_TEMPERATURE_C, cop=1)
        if needs_default(group.reference_temperature):
            return group
        return defaults.fill(group, min_temperature=group.reference_temperature)

    @property
    def own_archetype(self) -> Archetype:
        """Its archetype, with the area, use, thermal parameters, heater and set points that the case gives it."""
        assert self._archetype is not None
        return self._archetype

    @property
    def hot_water_kw(self) -> np.ndarray | None:
        """One building's hot water, which is a part of `fixed_heat_kw`. None unless that is the archetype's."""
        return self._hot_water_kw

    @property
    def total_dwellings(self) -> float:
        """Those of all its buildings."""
        if self.dwellings is not None:
            return self.count * self.dwellings
        if self._archetype is not None and self._archetype.category == "apartments":
            return self.count * max(self._archetype.floor_area_m2 / _M2_PER_APARTMENT, 1)
        return self.count

    # The model

    @property
    def is_flexible(self) -> bool:
        return super().is_flexible and self.thermal is not None

    def comfort_band(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest deviation, in kelvins. Following the reference is always allowed."""
        assert self.reference_temperature is not None and self.min_temperature is not None
        lowest = np.minimum(self.min_temperature - self.reference_temperature, 0)
        highest = np.maximum(self.max_temperature - self.reference_temperature, self.headroom)
        return lowest, highest

    def spare_heat_kw(self) -> np.ndarray:
        """What one building's heater can add to the reference."""
        assert self.heater_kw is not None
        return np.maximum(self.heater_kw - self.reference_heat_kw, 0)

    @property
    def response(self) -> Thermal:
        """How a flexible building's temperature answers extra heat."""
        assert self.thermal is not None
        return self.thermal.response()

    def add_to(self, model: "Model", path: AssetPath) -> None:
        network: Balance = "heat" if self.supply == "network" else "electricity"
        model.add_forecast_load(f"{path}.electricity_kw", self.count * self.electricity_kw)
        model.add_load(network, self.count * (self.reference_heat_kw + self.fixed_heat_kw) / self.cop)
        if not self.is_flexible:
            return
        extra_heat = model.add_variable(
            f"{path}.extra_heat_kw", -self.reference_heat_kw, self.spare_heat_kw()
        )
        model.add_flow(network, extra_heat, self.count / self.cop)
        deviation = self._add_thermal_mass(model, path, extra_heat)
        if self.discomfort_price:
            discomfort = model.add_variable(f"{path}.discomfort_k")
            model.add_constraint(f"{path}.too_warm", discomfort - deviation >= 0)
            model.add_constraint(f"{path}.too_cold", discomfort + deviation >= 0)
            model.add_cost(discomfort, self.discomfort_price * self.count * model.step_hours)

    def _add_thermal_mass(self, model: "Model", path: AssetPath, extra_heat: Variable) -> Variable:
        """Add both modes, and return their sum, the deviation."""
        assert self.heater_kw is not None
        mass = ThermalMass(
            thermal=self.response,
            count=self.count,
            largest_kw=self.heater_kw,
            band_k=self.comfort_band(),
            limit_names=comfort_limits(path),
        )
        return mass.add_to(model, path, extra_heat)

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        nothing = np.zeros(site.timeline.size)
        extra_heat_kw = self.count * variables.get(f"{path}.extra_heat_kw", nothing)
        heat_kw = self.count * (self.reference_heat_kw + self.fixed_heat_kw) + extra_heat_kw
        heating_kw = heat_kw / self.cop if self.supply == "electric" else nothing
        deviation_k = variables.get(f"{path}.deviation_k", nothing)
        outputs = {
            "electricity_kw": self.count * self.electricity_kw + heating_kw,
            "heat_kw": heat_kw,
            "extra_heat_kw": extra_heat_kw,
            "deviation_k": deviation_k,
        }
        if self.reference_temperature is not None:
            lowest_k, highest_k = self.comfort_band()
            outputs["temperature"] = self.reference_temperature + deviation_k
            outputs["min_temperature"] = self.reference_temperature + lowest_k
            outputs["max_temperature"] = self.reference_temperature + highest_k
        if self.is_flexible:
            outputs["setpoint_c"] = outputs["temperature"]
            # This is the planned power. `results/power_caps.py` adds the room under the peaks.
            outputs["power_cap_kw"] = outputs["heat_kw" if self.supply == "network" else "electricity_kw"]
        return outputs

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        kelvin_hours = np.abs(outputs["deviation_k"]).sum() * site.timeline.step_hours
        return Account(
            electricity_kw=outputs["electricity_kw"],
            heat_kw=outputs["heat_kw"] if self.supply == "network" else 0.0,
            discomfort=self.discomfort_price * self.count * kelvin_hours,
        )

    # Sizes

    @property
    def is_random(self) -> bool:
        return self.habits is not None and self.habits is not False

    @property
    def units(self) -> float:
        return self.count

    def scaled(self, factor: float) -> Self:
        return self.replace(count=self.count * factor)
