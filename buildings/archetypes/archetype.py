"""What an archetype holds. The field names are the keys of an archetype file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from buildings.errors import BuildingError
from buildings.thermal import Thermal

__all__ = ["Archetype", "Rhythm", "Thermostat", "Usage"]

Amount = Annotated[float, Field(ge=0)]
Hour = Annotated[float, Field(ge=0, le=24)]
Indoor = Annotated[float, Field(ge=0, le=40)]
Day = Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)]


@dataclass(frozen=True, kw_only=True)
class Thermostat:
    """Comfort between two local hours, setback otherwise; equal hours mean setback all day."""

    comfort_c: Indoor
    setback_c: Indoor
    workdays: tuple[Hour, Hour]
    other_days: tuple[Hour, Hour]
    spread_h: Annotated[float, Field(ge=0, le=6)]  # standard deviation of those hours between buildings
    lower_limit: Literal["reference", "setpoint"]
    max_c: Indoor
    max_setback_c: Indoor
    airing_c: Indoor  # windows or cooling keep the reference from rising above this

    def __post_init__(self) -> None:
        if not self.setback_c <= self.comfort_c <= min(self.max_c, self.airing_c):
            raise BuildingError("comfort_c must be at least setback_c, and at most max_c and airing_c.")
        if self.max_setback_c < self.setback_c:
            raise BuildingError("max_setback_c must be at least setback_c.")
        if any(start > end for start, end in (self.workdays, self.other_days)):
            raise BuildingError("Give the hours of comfort as [from, to] within one day, such as [7, 23].")


@dataclass(frozen=True, kw_only=True)
class Rhythm:
    """Relative weights by local hour. Midwinter lies `winter_excess` above the mean, midsummer below."""

    workdays: Day
    other_days: Day
    winter_excess: Annotated[float, Field(ge=-1, le=1)] = 0.0

    def __post_init__(self) -> None:
        if not any(self.workdays + self.other_days):
            raise BuildingError("All weights are 0. To leave a load out, set its yearly need to 0 instead.")


@dataclass(frozen=True, kw_only=True)
class Usage:
    """When the building is used. `closed` lists first and last days, as MM-DD, that count as other days."""

    electricity: Rhythm
    hot_water: Rhythm
    people: Rhythm
    closed: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        for day in (day for period in self.closed for day in period):
            try:
                date.fromisoformat(f"2024-{day}")
            except ValueError:
                raise BuildingError(f"closed has {day!r}. Write days as MM-DD, such as 06-22.") from None


@dataclass(frozen=True, kw_only=True)
class Archetype:
    """One typical building. Needs in kWh per m² are for a year; `sources` says where each key came from."""

    __pydantic_config__ = {"extra": "forbid", "allow_inf_nan": False}  # noqa: RUF012

    floor_area_m2: Annotated[float, Field(gt=0)]
    thermal: Thermal
    heater_kw: Amount
    thermostat: Thermostat
    usage: Usage
    equipment_kwh_per_m2: Amount
    lighting_kwh_per_m2: Amount
    fans_kwh_per_m2: Amount
    hot_water_kwh_per_m2: Amount
    people_kwh_per_m2: Amount
    equipment_gain_share: Annotated[float, Field(ge=0, le=1)]
    solar_aperture_m2: Amount
    ventilation_w_per_k: Amount = 0.0
    cooling_w_per_k: Amount = 0.0
    space_heat_kwh_per_m2: Amount | None = None  # what it was calibrated to; the profiles do not use it
    category: str | None = None  # with `built`, what a map's buildings are matched by
    built: tuple[int, int] | None = None
    description: str = ""
    caution: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)

    def scaled(self, floor_area_m2: float) -> "Archetype":
        """The same building in another size: powers grow with the area, time constants stay."""
        if not 0 < floor_area_m2 < float("inf"):
            raise BuildingError(f"floor_area_m2 is {floor_area_m2:g}. Give one building's area, above 0.")
        factor = floor_area_m2 / self.floor_area_m2
        return replace(
            self,
            floor_area_m2=floor_area_m2,
            thermal=replace(self.thermal, u_w_per_k=self.thermal.u_w_per_k * factor),
            heater_kw=self.heater_kw * factor,
            solar_aperture_m2=self.solar_aperture_m2 * factor,
            ventilation_w_per_k=self.ventilation_w_per_k * factor,
            cooling_w_per_k=self.cooling_w_per_k * factor,
        )
