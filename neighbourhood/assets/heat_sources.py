"""Heat pumps, boilers and district heating on the heat network.

They cost Σ Δ·heat·price and any demand charge, and are dispatched at least cost in the reference too. A heat pump's
COP follows the lift from its source to its supply, by the curves of Staffell and others. With `carnot_share` it is
carnot_share·(supply + 273.15) / max(lift, 20 K). The source is the outdoor air, or a liquid if it has a
`source_temperature` or `boreholes`. From boreholes it takes heat·(1 − 1/COP).
"""

from collections.abc import Iterator
from typing import Self

import numpy as np

from neighbourhood.assets import heat_demand_charge
from neighbourhood.assets.boreholes import Boreholes, check_field_exists, ground_tally
from neighbourhood.assets.heat_demand_charge import HeatDemandCharge
from neighbourhood.core.asset import Account, Asset, HighestRates, Output, Ownership, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.fields import Cop, Emission, Price, Temperature, key
from neighbourhood.core.site import AssetPath, Defaults, Site, needs_default
from neighbourhood.core.sizing import PowerCapacity, Size, scaled_capacity
from neighbourhood.core.weather import HeatPump
from neighbourhood.errors import InputError


class HeatSource(Asset):
    """A heat pump, boiler, or district heating connection on the heat network."""

    dimension = "heat_source"
    ownership = Ownership.COMMON
    feeds_heat_network = True
    dispatched_in_reference = True
    outputs = {
        "heat_kw": Output("kW", "Given to the heat network."),
        "electricity_kw": Output("kW", "heat / cop, or 0 without a COP."),
    }
    equations = {
        "available": "heat ≤ capacity, where the capacity is chosen; else this is a bound",
        **heat_demand_charge.EQUATIONS,
    }
    examples = {
        "heat_pump": {"capacity_kw": {"max": 10, "yearly_cost": 50}, "heat_pump": {"supply_c": 55}},
        "boiler": {"capacity_kw": 20, "price": 0.9, "co2_kg_per_kwh": 0.2},
        "district": {"capacity_kw": 3, "price": 0.1, "demand_charge": {"rate_per_kw": 2}},
        "ground": {"capacity_kw": 1, "heat_pump": {}, "boreholes": "field"},
    }

    capacity_kw: PowerCapacity = key("kW of heat, or a range to choose from.")
    cop: Cop | None = key("If given, the source draws heat / cop as electricity.", None)
    heat_pump: HeatPump | None = key("Takes `cop` from the temperature of its source.", None)
    source_temperature: Temperature | None = key(
        "Of a heat pump's source, °C. Default: the boreholes' fluid under the case's loads, or else outdoors.",
        None,
    )
    boreholes: str | None = key("The boreholes from which a heat pump takes its heat.", None)
    price: Price = key("For each kWh of heat; no VAT is added.", 0)
    co2_kg_per_kwh: Emission = key("For each kWh of heat.", 0)
    demand_charge: HeatDemandCharge | None = key("Default: none.", None)

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        check_field_exists(self.boreholes, defaults.site)
        if self.boreholes is not None and self.heat_pump is None and self.cop is None:
            raise InputError("only a heat pump takes heat from boreholes. Add heat_pump, or cop.")
        if self.heat_pump is None:
            return self
        source = self
        if self.boreholes is not None:
            field = defaults.site.assets_of(Boreholes)[self.boreholes]
            source = defaults.fill(self, source_temperature=field.expected_fluid_c)
        if needs_default(source.source_temperature):
            return defaults.fill(source, cop=defaults.cop_of(self.heat_pump))
        assert source.source_temperature is not None
        return defaults.fill(source, cop=self.heat_pump.cop(source.source_temperature, ground=True))

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        if self.demand_charge is not None:
            yield from (f"{path}.demand_charge.{text}" for text in self.demand_charge.problems(site.timeline))

    @property
    def uses_electricity(self) -> bool:
        return self.cop is not None

    def uses_key(self, name: str) -> bool:
        return name != "source_temperature" or self.heat_pump is not None

    def add_to(self, model: Model, path: AssetPath) -> None:
        if isinstance(self.capacity_kw, Size):
            heat = model.add_variable(f"{path}.heat_kw", 0, self.capacity_kw.max)
            capacity = model.add_capacity(f"{path}.capacity_kw", "kW", self.capacity_kw)
            model.add_constraint(f"{path}.available", heat - capacity <= 0)
        else:
            heat = model.add_variable(f"{path}.heat_kw", 0, self.capacity_kw)
        model.add_flow("heat", heat, -1)
        model.add_flow("co2_kg", heat, self.co2_kg_per_kwh)
        model.add_cost(heat, model.step_hours * self.price)
        if self.cop is not None:
            model.add_flow("electricity", heat, 1 / self.cop)
            if self.boreholes is not None:
                model.add_flow(ground_tally(self.boreholes), heat, np.maximum(1 - 1 / self.cop, 0))
        if self.demand_charge is not None:
            self.demand_charge.add_to(model, path, heat)

    def highest_rates(self) -> HighestRates:
        for_peak = self.demand_charge.highest_rate_per_kwh if self.demand_charge else 0
        return HighestRates(
            price_per_kwh=np.abs(self.price).max() + for_peak,
            co2_kg_per_kwh=np.abs(self.co2_kg_per_kwh).max(),
        )

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        heat_kw = variables[f"{path}.heat_kw"]
        electricity_kw = np.zeros_like(heat_kw) if self.cop is None else heat_kw / self.cop
        return {"heat_kw": heat_kw, "electricity_kw": electricity_kw}

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        heat_kwh = outputs["heat_kw"] * site.timeline.step_hours
        fees = self.demand_charge.fees(outputs["heat_kw"], site.timeline) if self.demand_charge else 0
        return Account(
            electricity_kw=outputs["electricity_kw"],
            heat_kw=-outputs["heat_kw"],
            purchases=heat_kwh * self.price + fees,
            emitted_kg=heat_kwh * self.co2_kg_per_kwh,
        )

    def scaled(self, factor: float) -> Self:
        return self.replace(capacity_kw=scaled_capacity(self.capacity_kw, factor))
