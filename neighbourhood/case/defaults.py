"""Defaults that follow from other keys: archetypes, the weather and the price."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from buildings.errors import BuildingError
from buildings.profiles import Conditions, heat_pump_cop, reference_profiles, split_metered
from buildings.thermal import Thermal
from neighbourhood.case.assets import Building, HeatPump, HeatSource, Pv, ThermalKeys
from neighbourhood.case.fields import Part, leaves
from neighbourhood.case.schema import Case
from neighbourhood.case.series import Context, Deferred
from neighbourhood.case.solar import pv_profile
from neighbourhood.errors import InputError

AnyPart = TypeVar("AnyPart", bound=Part)


def conditions_of(case: Case) -> Conditions:
    """The case's weather and calendar as `buildings` takes them; needs an outdoor temperature."""
    assert case.weather.temperature is not None
    timeline, sun = case.timeline, case.weather.irradiance
    return Conditions(
        times=timeline.local,
        step_hours=timeline.step_hours,
        outdoor_c=case.weather.temperature,
        irradiance=np.zeros(timeline.size) if sun is None else np.maximum(sun, 0),
        workday=timeline.workday,
    )


def archetype_of(building: Building, library: Any) -> Any:
    """The building's archetype, with the area, thermal parameters and heater that the case gives it."""
    archetype = library[building.archetype]
    if building.floor_area_m2 is not None:
        archetype = archetype.scaled(building.floor_area_m2)
    if building.thermal is not None:
        archetype = replace(archetype, thermal=Thermal(**dict(building.thermal)))
    return archetype if building.heater_kw is None else replace(archetype, heater_kw=building.heater_kw)


def _is_open(value: Any) -> bool:
    return value is None or isinstance(value, Deferred)


@dataclass
class Filler:
    """Fills in a case, and notes which weather it used and what the user should know."""

    case: Case
    context: Context
    weather_used: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def filled(self) -> Case:
        case, problems = self.case, self.unresolved(self.case.weather, "weather")
        if problems or (problems := self.unresolved(case.grid.price, "grid.price")):
            raise InputError(problems)
        changes: dict[str, Any] = {"grid": self.fill(case.grid, export_price=case.grid.price)}
        for section, fill in (("buildings", self.building), ("pv", self.pv), ("heat_sources", self.source)):
            changes[section] = {}
            for name, item in getattr(case, section).items():
                try:
                    changes[section][name] = fill(item)
                except (ValueError, BuildingError) as error:
                    problems.append(f"{section}.{name}: {error}")
        case = case.but(**changes)
        if problems := problems + self.unresolved(case):
            raise InputError(problems)
        return case

    @staticmethod
    def unresolved(node: Any, path: str = "") -> list[str]:
        return [
            f"{place}: is not given, so there is nothing to scale or add to. Give it a value."
            for place, value in leaves(node, path)
            if isinstance(value, Deferred)
        ]

    def fill(self, part: AnyPart, **defaults: Any) -> AnyPart:
        changes = {}
        for name, default in defaults.items():
            if _is_open(value := getattr(part, name)) and default is not None:
                series = np.broadcast_to(np.asarray(default, dtype=float), self.case.timeline.size)
                try:
                    changes[name] = series if value is None else value.resolve(series)
                except ValueError as error:
                    raise InputError(f"{name} {error}") from None
        return part.but(**changes)

    def weather(self, user: str, *names: str) -> list[Any]:
        values = [getattr(self.case.weather, name) for name in names]
        if missing := [f"weather.{name}" for name, value in zip(names, values, strict=True) if value is None]:
            raise ValueError(f"{user} needs {' and '.join(missing)}. Add what is missing under weather.")
        self.weather_used.update(names)
        return values

    def cop(self, pump: HeatPump | None) -> np.ndarray | None:
        if pump is None:
            return None
        [outdoors] = self.weather("heat_pump", "temperature")
        return heat_pump_cop(outdoors, pump.supply_c, pump.carnot_share)

    def building(self, building: Building) -> Building:
        building = self.fill(building, cop=self.cop(building.heat_pump))
        if building.metered_kw is not None and not isinstance(building.metered_kw, Deferred):
            self.weather("metered_kw", "temperature")
            fixed, heating = split_metered(building.metered_kw, conditions_of(self.case))
            cop = building.cop if isinstance(building.cop, np.ndarray) else 1
            building = self.fill(
                building, electricity_kw=fixed, reference_heat_kw=heating * cop, fixed_heat_kw=0
            )
        if building.archetype is not None:
            building = self.from_archetype(building)
        building = self.fill(
            building, electricity_kw=0, fixed_heat_kw=0, reference_heat_kw=0, max_temperature=24, cop=1
        )
        known = building.reference_temperature
        return building if _is_open(known) else self.fill(building, min_temperature=known)

    def from_archetype(self, building: Building) -> Building:
        archetype = archetype_of(building, self.context.archetypes)
        own_reference = not _is_open(building.reference_temperature)
        building = building.but(
            thermal=ThermalKeys.model_construct(**asdict(archetype.thermal)), heater_kw=archetype.heater_kw
        )
        if archetype.caution and building.flexible:
            self.warnings.append(archetype.caution)
        loads = (building.reference_heat_kw, building.electricity_kw, building.fixed_heat_kw)
        if own_reference and not any(map(_is_open, loads)):
            return building
        conditions = self.case
        if (
            own_reference
            and not _is_open(building.reference_heat_kw)
            and self.case.weather.temperature is None
        ):
            # Appliances and hot water follow the calendar alone, so any weather will do.
            conditions = self.case.but(weather=self.fill(self.case.weather, temperature=0))
        else:
            self.weather(f"archetype {building.archetype}", "temperature")
            self.weather_used.add("irradiance")
            if self.case.weather.irradiance is None:
                self.warnings.append(
                    "weather.irradiance is not given, so archetypes get no heat from the sun."
                )
        profiles = reference_profiles(archetype, conditions_of(conditions), diversity=building.diversity)
        defaults = dict(vars(profiles))
        follows_reference = np.array_equal(profiles.min_temperature, profiles.reference_temperature)
        if own_reference or follows_reference:
            del defaults["min_temperature"]
        return self.fill(building, **defaults)

    def pv(self, pv: Pv) -> Pv:
        if not _is_open(pv.profile):
            if pv.model_fields_set & {"tilt", "azimuth", "losses"}:
                self.warnings.append("PV with a profile does not use tilt, azimuth or losses.")
            return pv
        latitude, longitude, irradiance = self.weather(
            "PV without a profile", "latitude", "longitude", "irradiance"
        )
        self.weather_used.add("temperature")
        temperature = self.case.weather.temperature
        return self.fill(
            pv, profile=pv_profile(pv, self.case.timeline, latitude, longitude, irradiance, temperature)
        )

    def source(self, source: HeatSource) -> HeatSource:
        return self.fill(source, cop=self.cop(source.heat_pump))
