"""The keys that describe a group of buildings, and the checks that they fit together."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from buildings.thermal import Thermal
from neighbourhood.core.asset import Asset, FlexibleAsset
from neighbourhood.core.fields import (
    Amount,
    Cop,
    Flag,
    MeteredPower,
    MeteredTemperature,
    Number,
    Part,
    Positive,
    Power,
    Share,
    SignedPower,
    Temperature,
    key,
    one_or_many,
)
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.weather import HeatPump, NewHeatPump
from neighbourhood.errors import InputError

RESPONSE_KEYS = ("time_constant_h", "fast_time_constant_h", "fast_share")
_THERMAL_KEYS = ("heater_kw", "reference_temperature", "min_temperature", "max_temperature", "headroom")
_Seed = Annotated[int, Field(strict=True, ge=0)]


class ThermalKeys(Part):
    """The second-order response of the indoor temperature to extra heat."""

    u_w_per_k: Positive = key("Heat loss of one building, W/K.")
    tau1_h: Positive = key("Slow time constant, hours.")
    tau2_h: Positive = key("Fast time constant, hours.")
    alpha: Share = key("The slow mode's share of the response.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.response()  # Thermal knows which parameters go together
        return self

    def response(self) -> Thermal:
        return Thermal(**dict(self))


class BuildingKeys(FlexibleAsset):
    """What a case may say of a group of buildings."""

    count: Amount = key("Number of buildings; need not be whole.", 1)
    archetype: str | None = key("Fills in whatever is not given, with profiles from the weather.", None)
    floor_area_m2: Positive | None = key("Scales the archetype to this heated floor area.", None)
    yearly_kwh: Positive | None = key("Scales the archetype to this yearly delivered energy.", None)
    use_percentile: Annotated[Number, Field(ge=1, le=99)] | None = key(
        "A typical building's place among its type, by use. Default: the average.", None
    )
    time_constant_h: Annotated[Number, Field(ge=1, le=1000)] | None = key(
        "Replaces the slow time constant of an archetype or a meter.", None
    )
    fast_time_constant_h: Annotated[Number, Field(ge=0.05, le=12)] | None = key(
        "Likewise the fast one.", None
    )
    fast_share: Annotated[Number, Field(ge=0, le=0.9)] | None = key(
        "Likewise the fast mode's share, 1 − α.", None
    )
    diversity: Flag = key("Spread the archetype's habits, as in a real group.", True)
    habits: Annotated[Flag | _Seed, one_or_many(_Seed, Flag, bool)] | None = key(
        "Draw one building's own hours and bursts of use from the archetype. Each number gives another, and "
        "`false` the group's mean. Default: drawn for a building that has a meter of its own.",
        None,
    )
    dwellings: Amount | None = key(
        "Each has its own cap on support. Default: 1, or one for each 70 m² of an archetype of apartments.",
        None,
    )
    thermal: ThermalKeys | None = key("Without it the building is a plain load.", None)
    heater_kw: Amount | None = key("Largest heat output; needed with `thermal`.", None)
    electricity_kw: SignedPower = key("Appliances and light. Default: the archetype's, or 0.", None)
    fixed_heat_kw: Power = key("Hot water and uncontrolled rooms. Default: the archetype's, or 0.", None)
    reference_heat_kw: Power = key("Space heat without flexibility. Default: the archetype's, or 0.", None)
    metered_kw: MeteredPower | None = key(
        "A meter's readings. Their space heat follows the case's weather.", None
    )
    metered_temperature: MeteredTemperature | None = key(
        "Outdoors when it was metered. Default: `weather.metered_temperature`.", None
    )
    thermal_from_meter: Flag | None = key(
        "Derive the heat loss and the heater from `metered_kw`. Default: if it clearly holds heating.", None
    )
    reference_temperature: Temperature | None = key(
        "Indoor temperature without flexibility, °C. An archetype is heated to it.", None
    )
    min_temperature: Temperature | None = key("Default: the reference temperature.", None)
    max_temperature: Temperature = key("Default: the archetype's, or 24.", None)
    headroom: Amount = key("Kelvins above the reference that are always allowed.", 0.1)
    discomfort_price: Amount = key("Cost of one kelvin-hour away from the reference.", 0)
    supply: Literal["electric", "network"] = key("Where the heat comes from.", "electric")
    cop: Cop = key("Heat for each unit of electricity; electric supply only. Default 1.", None)
    heat_pump: HeatPump | None = key("Takes `cop` from the outdoor temperature.", None)
    new_heat_pump: NewHeatPump | None = key("Takes over a metered building's space heating.", None)
    flexible: Flag = key("If false, follow the reference.", True)

    @field_validator("archetype")
    @classmethod
    def _archetype_exists(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name is not None and info.context and name not in info.context.archetypes:
            raise ValueError(f"there is no archetype {name!r}. {suggest(name, info.context.archetypes)}")
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = []
        if self.archetype is None and self.thermal is not None:
            missing = [name for name in ("heater_kw", "reference_temperature") if name not in self.given_keys]
            problems += [f"thermal needs {name} too. Add it, or name an archetype." for name in missing]
        if self.archetype is None and "floor_area_m2" in self.given_keys:
            problems.append("floor_area_m2 scales an archetype. Name one, or leave the area out.")
        if self.archetype is None and self.habits is not None and self.habits is not False:
            problems.append("habits are drawn from an archetype. Name one, or leave them out.")
        problems += self._scale_problems()
        if self.supply == "network" and self.given_keys & {"cop", "heat_pump", "new_heat_pump"}:
            problems.append("cop and heat_pump are for electric supply. Put them on a heat source.")
        if problems:
            raise InputError(problems)
        return self

    def _scale_problems(self) -> Iterator[str]:
        scales = [name for name in ("yearly_kwh", "use_percentile") if name in self.given_keys]
        if scales and self.archetype is None:
            yield f"{scales[0]} scales an archetype. Name one, such as house, or leave it out."
        if len(levels := scales + ["metered_kw"] * ("metered_kw" in self.given_keys)) > 1:
            yield f"{' and '.join(levels)} each say how much the building uses. Keep one."
        for name in ("metered_temperature", "thermal_from_meter", "new_heat_pump"):
            if (
                name in self.given_keys
                and dict(self)[name] is not False
                and "metered_kw" not in self.given_keys
            ):
                yield f"{name} needs metered_kw. Add the meter's readings."
        changes = [name for name in RESPONSE_KEYS if name in self.given_keys]
        if self.thermal is not None and (self.thermal_from_meter or changes):
            other = "thermal_from_meter" if self.thermal_from_meter else changes[0]
            yield f"thermal and {other} both give the thermal response. Keep one."
        elif changes and self.archetype is None and not self.takes_thermal_from_meter:
            yield f"{changes[0]} needs an archetype or metered_kw. Add one, or leave it out."

    @property
    def takes_thermal_from_meter(self) -> bool:
        """Whether its thermal response, if it has any, is its meter's and not an archetype's or the case's."""
        is_open = "thermal" not in self.given_keys and self.thermal_from_meter is not False
        return is_open and "metered_kw" in self.given_keys

    def changed_response(self, usual: Thermal) -> Thermal:
        """An archetype's or a meter's response, with the time constants and the fast share that the case gives."""
        tau2_h = self.fast_time_constant_h or usual.tau2_h
        alpha = usual.alpha if self.fast_share is None else 1 - self.fast_share
        return Thermal(usual.u_w_per_k, max(self.time_constant_h or usual.tau1_h, tau2_h), tau2_h, alpha)

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        if "min_temperature" in self.given_keys and np.all(self.max_temperature < self.min_temperature):
            yield f"{path}.min_temperature: is above max_temperature. Swap them."
        if self.supply != "network" or not (
            self.count and np.any(self.reference_heat_kw + self.fixed_heat_kw)
        ):
            return
        if not any(isinstance(other, Asset) and other.feeds_heat_network for other in site.assets.values()):
            yield f"{path}.supply: is network, but nothing feeds it. Add one under heat_sources."

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        own_loads = sorted(self.given_keys & {"electricity_kw", "fixed_heat_kw", "reference_heat_kw"})
        if self.yearly_kwh is not None and own_loads:
            yield (
                f"{path}.yearly_kwh: scales the archetype's loads, and {' and '.join(own_loads)} then changes them, "
                "so the building uses another amount."
            )

    def uses_key(self, name: str) -> bool:
        return super().uses_key(name) and not (self.thermal is None and name in _THERMAL_KEYS)
