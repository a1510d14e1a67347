"""Solar collectors on the heat network, with their output from the weather.

One square metre gives max(η₀·K·G − a₁·ΔT − a₂·ΔT², 0) watts. G is the irradiance on the collectors, found as for
PV, and ΔT is `fluid_c` less the outdoor temperature. K = 1 − b₀·(1/cos θ − 1) is the incidence-angle modifier. The
defaults are our assumptions for flat plates. Heat that nothing takes is let go. They are dispatched at least cost in
the reference too.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from neighbourhood.core.asset import Account, Asset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.daylight import irradiance_on
from neighbourhood.core.fields import Amount, Number, Share, Yield, key
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.core.sizing import Capacity, Size, capacity_range, scaled_capacity

_WATTS_PER_KW = 1000
_KEYS_OF_THE_CURVE = (
    "tilt",
    "azimuth",
    "optical_efficiency",
    "angle_loss",
    "loss_w_per_m2k",
    "loss_w_per_m2k2",
    "fluid_c",
)


class SolarCollector(Asset):
    """Solar collectors that feed the heat network."""

    dimension = "solar_collector"
    ownership = Ownership.COMMON
    feeds_heat_network = True
    dispatched_in_reference = True
    outputs = {
        "heat_kw": Output("kW", "Given to the heat network."),
        "unused_kw": Output("kW", "What they could have given besides."),
    }
    equations = {"available": "heat ≤ area·profile, where the area is chosen; else this is a bound"}
    examples = {"known": {"area_m2": 5, "fluid_c": 30}, "chosen": {"area_m2": {"max": 10, "yearly_cost": 5}}}

    area_m2: Capacity = key("Collector area, or a range to choose from.")
    profile: Yield = key("kW of heat for each m². Default: from the weather.", None)
    tilt: Annotated[Number, Field(ge=0, le=90)] = key("Degrees from horizontal.", 45)
    azimuth: Annotated[Number, Field(ge=0, le=360)] | None = key(
        "Degrees from north. Default: towards the equator.", None
    )
    optical_efficiency: Share = key("η₀ of the efficiency curve.", 0.75)
    angle_loss: Share = key("b₀ of the incidence-angle modifier; 0.1 leaves 94 % at 50°.", 0.1)
    loss_w_per_m2k: Amount = key("a₁ of that curve.", 3.5)
    loss_w_per_m2k2: Amount = key("a₂ of that curve.", 0.015)
    fluid_c: Annotated[Number, Field(ge=-20, le=200)] = key(
        "The fluid's mean temperature in the collectors.", 50
    )

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        if not needs_default(self.profile):
            return self
        latitude, _, outdoor_c, _ = defaults.require_weather(
            "a collector without a profile", "latitude", "longitude", "temperature", "irradiance"
        )
        if defaults.sunlight and defaults.sunlight.plane:
            defaults.warnings.append(
                f"{path}: weather.irradiance is that on a tilted plane, and suits the collectors only roughly. "
                "Give global horizontal irradiance."
            )
        towards_equator = 180 if latitude >= 0 else 0
        azimuth = towards_equator if self.azimuth is None else self.azimuth
        irradiance = irradiance_on(self.tilt, azimuth, defaults.site, defaults.sunlight, self._transmitted)
        above_air_k = np.maximum(self.fluid_c - outdoor_c, 0)[:, None]
        lost = self.loss_w_per_m2k * above_air_k + self.loss_w_per_m2k2 * above_air_k**2
        watts = np.maximum(self.optical_efficiency * irradiance - lost, 0)
        return defaults.fill(self, profile=watts.mean(axis=1) / _WATTS_PER_KW)

    def _transmitted(self, angle: np.ndarray) -> np.ndarray:
        import pvlib

        return pvlib.iam.ashrae(angle, self.angle_loss)

    @property
    def uses_electricity(self) -> bool:
        return False

    def uses_key(self, name: str) -> bool:
        return not (name in _KEYS_OF_THE_CURVE and "profile" in self.given_keys)

    def add_to(self, model: Model, path: AssetPath) -> None:
        heat = model.add_variable(f"{path}.heat_kw", 0, capacity_range(self.area_m2)[1] * self.profile)
        model.add_flow("heat", heat, -1)
        if isinstance(self.area_m2, Size):
            area = model.add_capacity(f"{path}.area_m2", "m²", self.area_m2)
            model.add_constraint(f"{path}.available", heat - area * self.profile <= 0)

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        area_m2 = variables[f"{path}.area_m2"][0] if isinstance(self.area_m2, Size) else self.area_m2
        heat_kw = variables[f"{path}.heat_kw"]
        return {"heat_kw": heat_kw, "unused_kw": np.maximum(area_m2 * self.profile - heat_kw, 0)}

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(heat_kw=-outputs["heat_kw"])

    def scaled(self, factor: float) -> Self:
        return self.replace(area_m2=scaled_capacity(self.area_m2, factor))
