"""Electric hot-water tanks in a group's buildings.

The tanks take the archetype's hot water out of the group's `fixed_heat_kw`, and add their standing loss. They
heat by resistance, also where the group has a heat pump or is on the heat network. In the reference, a thermostat
reheats the water at full power as soon as any is drawn. A controlled tank starts at the thermostat's setting, and
ends no colder than under the thermostat.

A part of the saving comes from keeping the water cooler, which lowers the loss. `run` tells that part apart. The
default `min_temperature` keeps legionella from growing. Where a large draw takes the thermostat's tank below that
default, the controlled one may be as cold. The model has no stratification, and the loss does not heat the room.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from neighbourhood.assets.buildings import Building
from neighbourhood.assets.metered_defaults import metered_hot_water_kw
from neighbourhood.core.asset import Account, BandPlot, FlexibleAsset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.fields import Amount, Flag, Number, Positive, Power, Share, key
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Limit, State

_KWH_PER_LITRE_KELVIN = 4.186 / 3600  # the heat capacity of water
_WATTS_PER_KW = 1000
_FREEZING_C = 0
_LEGIONELLA_C = 60  # the usual advice for stored water
_BOILING_C = 100
_ROUNDING = 1e-9
_MOST_TIME_TOO_COLD = (
    0.2  # the share in which a tank may be below the default min_temperature after large draws
)

WaterTemperature = Annotated[Number, Field(gt=_FREEZING_C, lt=_BOILING_C)]


class HotWaterTank(FlexibleAsset):
    """Equal, fully mixed electric tanks that supply a group's hot water. The defaults are our assumptions."""

    demand_equation = "balance"
    dimension = "hot_water_tank"
    ownership = Ownership.WITH_BUILDING
    uses_less_by = "keeping hot water cooler than the thermostat does"
    outputs = {
        "electricity_kw": Output("kW", "Taken by the heaters."),
        "draw_kw": Output("kW", "The heat in the water that is drawn."),
        "temperature": Output("°C", "Of the water in each tank."),
        "min_temperature": Output("°C", "Its lower limit."),
        "max_temperature": Output("°C", "Its upper limit."),
    }
    equations = {
        "balance": "T[t] − room = a·(T[t−1] − room) + g·(heater[t] − draw[t]), with a = exp(−Δ·UA/C), "
        "g = (1 − a)/UA, the loss UA and the water's heat capacity C"
    }
    plots = (
        BandPlot(
            title="Hot water",
            output="temperature",
            band="tank's limits",
            lower="min_temperature",
            upper="max_temperature",
            ranked_by="draw_kw",
            selection="Of {count:,} sets of hot-water tanks, the {shown} that supply most are shown.",
        ),
    )
    examples = {"in_homes": {"building": "homes", "share": 0.8}}

    building: str = key("The group of buildings that they stand in.")
    share: Share = key("The share of the group's buildings that have them.", 1)
    per_building: Positive = key("Tanks in each such building, such as one for each flat.", 1)
    volume_l: Positive = key("Litres in one tank.", 200)
    heater_kw: Positive = key("One tank's heater.", 2)
    loss_w_per_k: Amount = key("Standing loss for each kelvin above the room.", 1.5)
    room_temperature: Number = key("Around the tank, °C.", 20)
    reference_temperature: WaterTemperature = key("The thermostat's setting, and the start, °C.", 70)
    min_temperature: WaterTemperature = key("The lowest that the water may have, °C.", _LEGIONELLA_C)
    max_temperature: WaterTemperature = key("The highest, °C.", 80)
    draw_kw: Power = key("Heat drawn from one tank. Default: its part of the building's hot water.", None)
    flexible: Flag = key("If false, the thermostat controls it.", True)

    _count: float = PrivateAttr(0)  # follows from the group's count

    # Reading the case

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "min_temperature" not in self.given_keys:
            self.__dict__["min_temperature"] = min(self.min_temperature, self.reference_temperature)
        if (
            not self.room_temperature
            <= self.min_temperature
            <= self.reference_temperature
            <= self.max_temperature
        ):
            raise ValueError(
                f"room_temperature ({self.room_temperature:g}), min_temperature ({self.min_temperature:g}), "
                f"reference_temperature ({self.reference_temperature:g}) and max_temperature "
                f"({self.max_temperature:g}) must rise in this order. Change the one that is out of place."
            )
        return self

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        """Take the hot water over from the group, so that it is not counted twice."""
        groups = defaults.site.assets_of(Building)
        if self.building not in groups:
            raise InputError(
                f"there is no group of buildings {self.building!r}. {suggest(self.building, groups)}"
            )
        group = groups[self.building]
        group_path = AssetPath("buildings", self.building)
        if group_path in defaults.failed:
            return self
        tanks = self.replace()
        tanks._count = group.count * self.share * self.per_building

        hot_water_kw = group.hot_water_kw
        if hot_water_kw is not None:
            other_heat_kw = np.maximum(group.fixed_heat_kw - self.share * hot_water_kw, 0)
            defaults.update(group_path, group.replace(fixed_heat_kw=other_heat_kw))
            return defaults.fill(tanks, draw_kw=hot_water_kw / self.per_building)
        if needs_default(self.draw_kw) and group.metered:
            hot_water_kw = metered_hot_water_kw(
                group, group.metered, group.dwellings or self.per_building, defaults
            )
            tanks = defaults.fill(tanks, draw_kw=hot_water_kw / self.per_building)
            # The readings hold what the tanks take under their thermostats, with the loss.
            as_metered = tanks.replace(draw_kw=hot_water_kw / self.per_building)
            heaters_kw = self.share * self.per_building * as_metered._under_thermostat(defaults.site)[0]
            other_kw = np.maximum(group.electricity_kw - heaters_kw, np.minimum(group.electricity_kw, 0))
            defaults.update(group_path, group.replace(electricity_kw=other_kw))
            return tanks
        if needs_default(self.draw_kw):
            raise InputError(
                f"needs draw_kw, since the hot water of {group_path} is not an archetype's or a meter's. Add it."
            )
        for load in sorted(group.given_keys & {"fixed_heat_kw", "metered_kw"}):
            defaults.warnings.append(
                f"{path}.draw_kw comes on top of {group_path}.{load}. Leave the hot water out of that."
            )
        return tanks

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        if self.units and self.reference_temperature < _LEGIONELLA_C:
            yield f"{path}.reference_temperature: is below {_LEGIONELLA_C} °C, where legionella can survive."
        elif self.is_flexible and self.min_temperature < _LEGIONELLA_C:
            yield (
                f"{path}.min_temperature: lets the water stay below {_LEGIONELLA_C} °C, where legionella can survive. "
                "The saving does not count heating it up against that."
            )

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        shares = sum(
            tanks.share for tanks in site.assets_of(HotWaterTank).values() if tanks.building == self.building
        )
        if shares > 1 + _ROUNDING:
            yield f"{path}.share: the shares in buildings.{self.building} sum to {shares:g}. Make them at most 1."
        _, temperature = self._under_thermostat(site)
        too_cold = np.flatnonzero(temperature < self.min_temperature - _ROUNDING)
        allowed_share = 0 if "min_temperature" in self.given_keys else _MOST_TIME_TOO_COLD
        if self.units and (
            too_cold.size > allowed_share * temperature.size or temperature.min() < _FREEZING_C
        ):
            yield (
                f"{path}: under its thermostat the water falls below min_temperature at "
                f"{site.timeline.label(too_cold[0])}. Raise volume_l, heater_kw or per_building."
            )

    # The physics, which the model and the reference share

    @property
    def _kwh_per_kelvin(self) -> float:
        return self.volume_l * _KWH_PER_LITRE_KELVIN

    def _step_response(self, step_hours: float) -> tuple[float, float]:
        """The retention a and the gain g, in K/kW, of the balance. They are exact for constant powers."""
        loss_kw_per_k = self.loss_w_per_k / _WATTS_PER_KW
        if loss_kw_per_k == 0:
            return 1.0, step_hours / self._kwh_per_kelvin
        lost_share = -math.expm1(-step_hours * loss_kw_per_k / self._kwh_per_kelvin)
        return 1 - lost_share, lost_share / loss_kw_per_k

    def _under_thermostat(self, site: Site) -> tuple[np.ndarray, np.ndarray]:
        """One tank's heater in kW and its temperature, when it is heated to its setting as fast as it can be."""
        retention, gain = self._step_response(site.timeline.step_hours)
        temperature = self.reference_temperature
        laps = 2 if site.cyclic else 1  # a first lap finds the temperature that a cycle starts from
        for _ in range(laps):
            powers = []
            temperatures = []
            for draw_kw in self.draw_kw.tolist():
                unheated = (
                    self.room_temperature + retention * (temperature - self.room_temperature) - gain * draw_kw
                )
                power_kw = min((self.reference_temperature - unheated) / gain, self.heater_kw)
                temperature = unheated + gain * power_kw
                powers.append(power_kw)
                temperatures.append(temperature)
        return np.array(powers), np.array(temperatures)

    # The model

    def add_to(self, model: Model, path: AssetPath) -> None:
        thermostat_kw, thermostat_temperature = self._under_thermostat(model.site)
        if not self.is_flexible:
            model.add_load("electricity", self.units * thermostat_kw)
            return
        heater = model.add_variable(f"{path}.heater_kw", 0, self.heater_kw)
        model.add_flow("electricity", heater, self.units)

        # It ends no colder than under the thermostat, so that emptying the tanks is never counted as a saving.
        is_last_step = np.arange(model.timeline.size) == model.timeline.size - 1
        must_end_warm = is_last_step & (not model.site.cyclic)
        lowest = np.where(
            must_end_warm, thermostat_temperature, np.minimum(self.min_temperature, thermostat_temperature)
        )
        temperature = model.add_variable(f"{path}.temperature", lowest, self.max_temperature)
        kwh_per_kelvin = self.units * self._kwh_per_kelvin
        ends_warm = Limit(f"{path} ends no colder than its reference", "K", kwh_per_kelvin)
        model.soften(temperature, "lower", Limit(f"{path}.min_temperature", "K", kwh_per_kelvin))
        model.soften(temperature, "lower", ends_warm, where=must_end_warm)
        model.soften(temperature, "upper", Limit(f"{path}.max_temperature", "K", kwh_per_kelvin))

        state = State(
            name=temperature.name,
            unit="°C",
            start=self.reference_temperature,
            pinned_floor=self.reference_temperature,
            limit=ends_warm,
            low=_FREEZING_C,
            high=_BOILING_C,
        )
        before = model.add_state(state, temperature)
        retention, gain = self._step_response(model.step_hours)
        known_change = (1 - retention) * self.room_temperature - gain * self.draw_kw
        model.add_constraint(
            f"{path}.balance", temperature - retention * before - gain * heater == known_change
        )

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        heater_kw, temperature = self._under_thermostat(site)
        lowest = np.minimum(self.min_temperature, temperature)
        if self.is_flexible:
            heater_kw = variables[f"{path}.heater_kw"]
            temperature = variables[f"{path}.temperature"]
        return {
            "electricity_kw": self.units * heater_kw,
            "draw_kw": self.units * self.draw_kw,
            "temperature": temperature,
            "min_temperature": lowest,
            "max_temperature": np.full(temperature.size, self.max_temperature),
        }

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(electricity_kw=outputs["electricity_kw"])

    # Sizes and owners

    @property
    def units(self) -> float:
        return self._count

    def scaled(self, factor: float) -> Self:
        tanks = self.replace()
        tanks._count *= factor
        return tanks

    @property
    def host_group(self) -> str:
        return self.building
