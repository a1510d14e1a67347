"""Cooling of a group of buildings, whose thermal mass can be cooled in advance.

The reference cooling is a given series, or else what holds the archetype's rooms at its `airing_c` while it is too
warm outdoors for windows to do that. The thermal model is that of the group's heating, mirrored: the deviation is
how much cooler the rooms are than they would otherwise be, from 0 to `precool_k`. The model is linear, so the indoor
temperature is the group's own less this deviation. The cooler runs only on days on which the reference does.

It rejects cooling·(1 + 1/COP) as heat. Any part of that may go to `boreholes`, and the rest goes to the air.
"""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import PrivateAttr

from buildings.profiles.reference import COOLING_FROM_C, cooling_profile
from buildings.thermal import Thermal
from neighbourhood.assets.boreholes import check_field_exists, ground_tally
from neighbourhood.assets.buildings import Building
from neighbourhood.core.asset import Account, FlexibleAsset, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression
from neighbourhood.core.fields import Amount, Cop, Flag, Number, Power, key
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.core.thermal_modes import ThermalMass
from neighbourhood.errors import InputError


class Cooling(FlexibleAsset):
    """A cooler in each building of a group. Every value is for one building."""

    dimension = "cooler"
    ownership = Ownership.WITH_BUILDING
    outputs = {
        "cooling_kw": Output("kW", "Heat taken from the rooms."),
        "electricity_kw": Output("kW", "cooling / cop."),
        "deviation_k": Output("K", "By how much it makes the rooms cooler than the reference does."),
        "to_ground_kw": Output("kW", "Rejected heat that goes to the boreholes."),
    }
    equations = {
        "slow_mode": "as for buildings, with the extra cooling in the place of the extra heat",
        "fast_mode": "likewise",
        "rejected": "to_ground ≤ cooling·(1 + 1/cop), where it names boreholes",
    }
    examples = {"in_homes": {"building": "homes", "reference_kw": 1, "boreholes": "field"}}

    building: str = key("The group of buildings that it cools.")
    reference_kw: Power = key("Cooling without flexibility. Default: by the archetype's thermostat.", None)
    airing_below_c: Number = key(
        "For that default: outdoors up to this, windows do the cooling.", COOLING_FROM_C
    )
    cop: Cop = key("Cooling for each unit of electricity; the default is our assumption.", 4)
    capacity_kw: Amount | None = key(
        "Largest cooling, unless the reference is more. Default: the heater's.", None
    )
    precool_k: Amount = key("How much cooler than the reference the rooms may be.", 2)
    boreholes: str | None = key("The boreholes that may take its rejected heat.", None)
    flexible: Flag = key("If false, follow the reference.", True)

    # These follow from the group.
    _count: float = PrivateAttr(0)
    _thermal: Thermal | None = PrivateAttr(None)

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        groups = defaults.site.assets_of(Building)
        if self.building not in groups:
            raise InputError(
                f"building: there is no group {self.building!r}. {suggest(self.building, groups)}"
            )
        check_field_exists(self.boreholes, defaults.site)
        if AssetPath("buildings", self.building) in defaults.failed:
            return self
        group = groups[self.building]
        cooler = self.replace(capacity_kw=group.heater_kw if self.capacity_kw is None else self.capacity_kw)
        cooler._count = group.count
        cooler._thermal = None if group.thermal is None else group.thermal.response()
        if not needs_default(self.reference_kw):
            return cooler
        if group.archetype is None:
            raise InputError(f"needs reference_kw, since buildings.{self.building} has no archetype. Add it.")
        [outdoor_c] = defaults.require_weather("cooling without reference_kw", "temperature")
        surplus_kw = cooling_profile(group.own_archetype, defaults.site.conditions())
        return defaults.fill(cooler, reference_kw=np.where(outdoor_c > self.airing_below_c, surplus_kw, 0))

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        coolers = [name for name, other in site.assets_of(Cooling).items() if other.building == self.building]
        if coolers[0] != path.name:
            yield f"{path}.building: {self.building} is cooled by cooling.{coolers[0]} already. Keep one."

    def uses_key(self, name: str) -> bool:
        if name == "airing_below_c":
            return "reference_kw" not in self.given_keys
        return super().uses_key(name) and not (self._thermal is None and name in ("capacity_kw", "precool_k"))

    @property
    def is_flexible(self) -> bool:
        return super().is_flexible and self._thermal is not None

    def add_to(self, model: Model, path: AssetPath) -> None:
        model.add_load("electricity", self.units * self.reference_kw / self.cop)
        cooling_kw: Expression | np.ndarray = self.reference_kw
        most_kw = self.reference_kw
        if self.is_flexible:
            assert self._thermal is not None and self.capacity_kw is not None
            day = model.timeline.day
            is_cooling_day = np.bincount(day, self.reference_kw)[day] > 0
            most_kw = np.maximum(self.capacity_kw * is_cooling_day, self.reference_kw)
            extra = model.add_variable(f"{path}.extra_kw", -self.reference_kw, most_kw - self.reference_kw)
            model.add_flow("electricity", extra, self.units / self.cop)
            no_warmer = f"{path} keeps the rooms no warmer than its reference"
            mass = ThermalMass(
                thermal=self._thermal,
                count=self.units,
                largest_kw=self.capacity_kw,
                band_k=(0, self.precool_k),
                limit_names=(no_warmer, f"{path}.precool_k", f"{path} ends no warmer than its reference"),
            )
            mass.add_to(model, path, extra)
            cooling_kw = extra + self.reference_kw
        if self.boreholes is not None:
            heat_per_cooling = 1 + 1 / self.cop
            to_ground = model.add_variable(f"{path}.to_ground_kw", 0, heat_per_cooling * most_kw)
            model.add_flow(ground_tally(self.boreholes), to_ground, -self.units)
            if self.is_flexible:
                model.add_constraint(f"{path}.rejected", to_ground - cooling_kw * heat_per_cooling <= 0)

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        nothing = np.zeros(site.timeline.size)
        cooling_kw = self.units * (self.reference_kw + variables.get(f"{path}.extra_kw", nothing))
        return {
            "cooling_kw": cooling_kw,
            "electricity_kw": cooling_kw / self.cop,
            "deviation_k": variables.get(f"{path}.deviation_k", nothing),
            "to_ground_kw": self.units * variables.get(f"{path}.to_ground_kw", nothing),
        }

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(electricity_kw=outputs["electricity_kw"])

    @property
    def units(self) -> float:
        return self._count

    @property
    def host_group(self) -> str:
        return self.building

    def scaled(self, factor: float) -> Self:
        copy = self.replace()
        copy._count = self._count * factor
        return copy
