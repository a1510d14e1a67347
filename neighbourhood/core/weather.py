"""The keys of the weather, and of a heat pump whose efficiency follows it."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from buildings.profiles import heat_pump_cop
from neighbourhood.core.fields import Irradiance, MeteredTemperature, Number, Part, Share, Temperature, key


class Weather(Part):
    """Drives archetypes, heat pumps and PV."""

    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = key("Degrees north.", None)
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = key("Degrees east.", None)
    temperature: Temperature | None = key("Outdoors, °C.", None)
    irradiance: Irradiance | None = key("Global horizontal, W/m².", None)
    metered_temperature: MeteredTemperature | None = key(
        "Outdoors when the buildings were metered. Default: `temperature`, before any change to it.", None
    )


class HeatPump(Part):
    """A COP that follows the temperature of the source."""

    supply_c: Number = key("Supply temperature, from 15 to 120 °C.", 35)
    carnot_share: Number | None = key(
        "Share of the ideal COP. Default: the curves of Staffell and others.", None
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.cop(np.zeros(1))  # heat_pump_cop knows the valid ranges
        return self

    def cop(self, source_c: np.ndarray, *, ground: bool = False) -> np.ndarray:
        """The heat for each unit of electricity, from air at these temperatures or else from the `ground`."""
        return heat_pump_cop(source_c, self.supply_c, self.carnot_share, ground=ground)


class NewHeatPump(HeatPump):
    """A heat pump that a metered building did not have when it was metered."""

    heat_share: Share = key("Of the space heat. The rest is made as before.", 1)
