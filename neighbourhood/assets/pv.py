"""Solar panels, with their output given or computed from the weather through pvlib.

Irradiance that a file gives for a tilted plane, such as PVGIS's G(i), is used as it is, and that plane is
the default for `tilt` and `azimuth`. For panels that face otherwise it is converted, with a warning.

The output follows the models of PVGIS: reflection by Martin and Ruiz, the cell's temperature by Faiman, and the
efficiency of crystalline silicon by Huld and others. `snow_loss` and `soiling_loss` are taken from the profile,
whether it is given or computed. For a computed one, snow by default takes up to 60 % after a week of frost.
Curtailment is chosen at least cost in the reference too.
"""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field

from neighbourhood.core.asset import Account, Asset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.daylight import faces_as, irradiance_on
from neighbourhood.core.fields import Flag, Fraction, Number, Share, Yield, key
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.core.sizing import Capacity, Size, capacity_range, scaled_capacity
from neighbourhood.core.store import OWN_GENERATION
from neighbourhood.core.sun import doubts_about_sunshine
from neighbourhood.core.timeline import DAY
from neighbourhood.tables.sunlight import Plane, Sunlight

_RATED_CELL_C = 25.0  # the cell temperature at which panels are rated
_HEAT_LOSS_W_PER_M2K = (26.9, 6.2)  # Faiman's coefficients in PVGIS: in still air, and for each m/s of wind
_WIND_M_PER_S = 1.0  # at the panels; our assumption
# Our assumptions on snow: the share that it takes by the last week's mean °C, and what is left of that by the tilt.
_SNOW_DAYS = 7
_SNOW_BY_TEMPERATURE = ((-3, 3), (0.6, 0))
_SNOW_BY_TILT = ((40, 80), (1, 0))
_SOUTH = 180
_NORTH = 0


class Pv(Asset):
    """Solar panels."""

    dimension = "pv"
    ownership = Ownership.DIVIDED
    dispatched_in_reference = True
    outputs = {
        "output_kw": Output("kW", "Given to the network."),
        "curtailed_kw": Output("kW", "What it could have given besides."),
    }
    equations = {
        "available": "output ≤ capacity·profile, where the capacity is chosen; else this is a bound",
        "curtailment": "output ≥ (1 − max_curtailment)·capacity·profile, likewise",
    }
    examples = {
        "known": {"capacity_kw": 5, "tilt": 30},
        "chosen": {"capacity_kw": {"max": 10, "yearly_cost": 20}, "max_curtailment": 0.5},
    }

    capacity_kw: Capacity = key("Rated power, or a range to choose from.")
    profile: Yield = key("kW for each kW of capacity. Default: from the weather.", None)
    tilt: Annotated[Number, Field(ge=0, le=90)] = key("Degrees from horizontal.", 0)
    azimuth: Annotated[Number, Field(ge=0, le=360)] = key(
        "Degrees from north; 180 is south. South of the equator the default is 0.", _SOUTH
    )
    losses: Share = key("System losses of a profile from the weather, as in PVGIS.", 0.14)
    snow_loss: Fraction | None = key(
        "The share of the output that snow takes. Default: by the temperature, or 0 with a `profile`.", None
    )
    soiling_loss: Fraction = key("The share of the rest that dirt takes.", 0)
    curtailable: Flag = key("Whether output may be cut.", True)
    max_curtailment: Share = key("The share of each step's output that may be cut.", 1)

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        clean = self._with_clean_profile(path, defaults)
        snow_loss = defaults.fill(self, snow_loss=self._usual_snow_loss(defaults.site)).snow_loss
        assert snow_loss is not None
        clean = clean if self.snow_loss is None else clean.replace(snow_loss=snow_loss)
        return clean.replace(profile=clean.profile * (1 - snow_loss) * (1 - self.soiling_loss))

    def _usual_snow_loss(self, site: Site) -> np.ndarray | float:
        if not needs_default(self.profile) or site.weather.temperature is None:
            return 0.0
        steps = max(_SNOW_DAYS * DAY // site.timeline.step, 1)
        recent_c = pd.Series(site.weather.temperature).rolling(steps, min_periods=1).mean()
        return np.interp(recent_c, *_SNOW_BY_TEMPERATURE) * np.interp(self.tilt, *_SNOW_BY_TILT)

    def _with_clean_profile(self, path: AssetPath, defaults: Defaults) -> Self:
        if not needs_default(self.profile):
            if self.given_keys & {"tilt", "azimuth", "losses"}:
                defaults.warnings.append("PV with a profile does not use tilt, azimuth or losses.")
            return self
        defaults.require_weather("PV without a profile", "latitude", "longitude", "irradiance")
        defaults.weather_used.add("temperature")
        panels = self
        latitude = defaults.site.weather.latitude or 0
        if latitude < 0 and self.tilt and "azimuth" not in self.given_keys:
            panels = self.replace(azimuth=_NORTH)
        sunlight = defaults.sunlight
        plane = sunlight.plane if sunlight else None
        if plane:
            panels = self._on_plane(plane, path, defaults)
        profile = panels._profile_from_weather(defaults.site, sunlight)
        return defaults.fill(self if plane else panels, profile=profile)

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        if "profile" in self.given_keys:
            yield from doubts_about_sunshine(f"{path}.profile", self.profile, site)
        if "max_curtailment" in self.given_keys and not self.curtailable:
            yield f"{path}.max_curtailment: does not apply, since curtailable is false."

    def _on_plane(self, plane: Plane, path: AssetPath, defaults: Defaults) -> Self:
        """The panels under irradiance that was given for a tilted plane, whose angles are their defaults."""
        given = self.given_keys & {"tilt", "azimuth"}
        if plane.tilt is None or plane.azimuth is None:
            if given:
                defaults.warnings.append(
                    f"{path}: weather.irradiance is that on a tilted plane, which is taken to be the panels' "
                    "own. Remove tilt and azimuth, or give global horizontal irradiance."
                )
            return self
        panels = self.replace(**{name: getattr(plane, name) for name in {"tilt", "azimuth"} - given})
        if not faces_as(panels.tilt, panels.azimuth, plane):
            defaults.warnings.append(
                f"{path}: weather.irradiance is for a tilt of {plane.tilt:g}° and an azimuth of "
                f"{plane.azimuth:g}°, and is converted to these panels only roughly. Give global horizontal "
                "irradiance, or a file for their own plane."
            )
        return panels

    def _profile_from_weather(self, site: Site, sunlight: Sunlight | None) -> np.ndarray:
        """kW for each kW of capacity."""
        import pvlib

        on_cells = irradiance_on(self.tilt, self.azimuth, site, sunlight, pvlib.iam.martin_ruiz)
        cell_c = _RATED_CELL_C
        if site.weather.temperature is not None:
            outdoor_c = site.weather.temperature[:, None]
            cell_c = pvlib.temperature.faiman(on_cells, outdoor_c, _WIND_M_PER_S, *_HEAT_LOSS_W_PER_M2K)
        output = pvlib.pvarray.huld(on_cells, cell_c, 1.0, cell_type="cSi") * (1 - self.losses)
        return np.clip(output, 0, 1).mean(axis=1)

    def add_to(self, model: Model, path: AssetPath) -> None:
        kept_share = 1 - self.max_curtailment if self.curtailable else 1
        smallest_kw, largest_kw = capacity_range(self.capacity_kw)
        least_kw = kept_share * smallest_kw * self.profile
        output = model.add_variable(f"{path}.output_kw", least_kw, largest_kw * self.profile)
        model.add_flow("electricity", output, -1)
        model.add_flow(OWN_GENERATION, output)
        model.mark_as_forecast(output, "sun")
        if isinstance(self.capacity_kw, Size):
            available = model.add_capacity(f"{path}.capacity_kw", "kW", self.capacity_kw) * self.profile
            model.add_constraint(f"{path}.available", output - available <= 0)
            if kept_share:
                model.add_constraint(f"{path}.curtailment", output - kept_share * available >= 0)

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        is_chosen = isinstance(self.capacity_kw, Size)
        capacity_kw = variables[f"{path}.capacity_kw"][0] if is_chosen else self.capacity_kw
        output_kw = variables[f"{path}.output_kw"]
        return {"output_kw": output_kw, "curtailed_kw": np.maximum(capacity_kw * self.profile - output_kw, 0)}

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(electricity_kw=-outputs["output_kw"])

    def scaled(self, factor: float) -> Self:
        return self.replace(capacity_kw=scaled_capacity(self.capacity_kw, factor))
