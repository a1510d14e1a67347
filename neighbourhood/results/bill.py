"""What a schedule costs, by plain arithmetic that knows nothing of the optimiser."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Account
from neighbourhood.core.sizing import HOURS_PER_YEAR
from neighbourhood.lp.layout import EXTENSION_COST
from neighbourhood.results.feeder import feeder_flows
from neighbourhood.results.meter_bill import MeterBill, monthly_peaks
from neighbourhood.results.schedule import meter_flows_kw, outputs_by_asset
from neighbourhood.results.source import source_flow
from neighbourhood.results.stored_heat import heat_price

BILL_PARTS = ("import", "support", "export", "heat", "demand_charge")
_MONEY_DECIMALS = 6  # the rest is the solver's noise


class Bill:
    """The costs of one schedule of a case. Income is negative, and money is in the case's currency.

    `sizes` gives the chosen capacities by dotted path. Without them, their costs and their CO2 are left out.
    """

    def __init__(self, case: Case, schedule: xr.Dataset, sizes: Mapping[str, float] | None = None) -> None:
        self.case = case
        self.schedule = schedule
        self.sizes = sizes or {}
        self.chosen = [(size, sizes[path]) for path, size in case.sizes().items()] if sizes else []
        self.import_kw = schedule["import_kw"].to_numpy()
        self.export_kw = schedule["export_kw"].to_numpy()
        self.import_kwh = self.import_kw * case.timeline.step_hours
        self.export_kwh = self.export_kw * case.timeline.step_hours
        self.extension_cost = float(
            np.sum(schedule.get(EXTENSION_COST, 0.0))
        )  # only its optimiser knows this
        flows_kw = meter_flows_kw(schedule)
        self.meters = [
            MeterBill(case.timeline, metering, *(flow / metering.count for flow in flows_kw[metering.name]))
            for metering in case.meterings()
        ]
        site = case.site
        outputs = outputs_by_asset(schedule)
        self.accounts: list[Account] = [
            asset.account(outputs[path], site) for path, asset in case.assets().items()
        ]

    @cached_property
    def co2_by_source(self) -> dict[str, np.ndarray]:
        """The CO2 of each step, in kg, by the fields of `Co2Account`."""
        each_step = np.ones(self.import_kwh.size)
        yearly_kg = sum(size.co2_kg_per_year * size.added(capacity) for size, capacity in self.chosen)
        return {
            "grid_kg": self.import_kwh * self.case.grid.co2_kg_per_kwh,
            "heat_kg": each_step * sum(account.emitted_kg for account in self.accounts),
            "embodied_kg": each_step * yearly_kg * self.case.timeline.step_hours / HOURS_PER_YEAR,
            "export_kg": -self.export_kwh * self.case.grid.co2_kg_per_kwh,
        }

    @cached_property
    def emitted_kg(self) -> np.ndarray:
        """The CO2 of each step. Export counts against import."""
        return np.sum(list(self.co2_by_source.values()), axis=0)

    @cached_property
    def energy_costs(self) -> dict[str, np.ndarray]:
        """The parts of the bill that arise step by step."""
        nothing = np.zeros(self.import_kwh.size)
        costs = {
            part: sum((meter.metering.count * meter.energy_costs[part] for meter in self.meters), nothing)
            for part in self.meters[0].energy_costs
        }
        return costs | {"heat": nothing + sum(account.purchases for account in self.accounts)}

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """For each month its energy, peaks, CO2, and the bill with its parts."""
        timeline = self.case.timeline
        by_step = {"import_kwh": self.import_kwh, "export_kwh": self.export_kwh, "co2_kg": self.emitted_kg}
        columns = {
            name: np.bincount(timeline.month, values)
            for name, values in (by_step | self.energy_costs).items()
        }
        columns |= {
            "demand_charge": np.sum([meter.metering.count * meter.fees for meter in self.meters], axis=0),
            "peak_kw": monthly_peaks(timeline, self.import_kw, self.case.grid.peak_period),
            "billed_kw": np.sum([meter.metering.count * meter.billed_kw for meter in self.meters], axis=0),
        }
        columns["bill"] = np.sum([columns[part] for part in BILL_PARTS], axis=0)
        return pd.DataFrame(columns, pd.Index(timeline.month_names, name="month"))

    @cached_property
    def inventories(self) -> dict[str, float]:
        """CO2 and net import at the horizon's end, counted from their targets' start."""
        sums = {
            "co2_kg": float(self.monthly["co2_kg"].sum()),
            "net_import_kwh": float((self.monthly["import_kwh"] - self.monthly["export_kwh"]).sum()),
        }
        for name, target in self.case.targets.by_inventory().items():
            sums[name] += target.start
        return sums

    @cached_property
    def overload_kwh(self) -> float:
        """The energy that flows beyond the connection's limits, if that has a price."""
        if not self.case.grid.overload_price_per_kwh:
            return 0.0
        source = source_flow(self.case, self.schedule, feeder_flows(self.case, self.schedule))
        return source.summary().overload_kwh if source else 0.0

    @cached_property
    def stored_energy_value(self) -> float:
        """What the energy is worth that stores without an end value gain over the horizon."""
        return round(sum(self._stored_energy_values), _MONEY_DECIMALS) + 0.0

    @cached_property
    def _stored_energy_values(self) -> list[float]:
        """The same for each asset.

        Electricity counts at the mean price of import, and heat at the price of the heat that it replaces.
        """
        buying_prices = self.case.buying_prices()
        has_heat = any(account.stored_heat_kwh for account in self.accounts)
        price = heat_price(self.case, outputs_by_asset(self.schedule), self.sizes) if has_heat else 0.0
        return [
            float(account.stored_electricity_kwh * buying.mean() + account.stored_heat_kwh * price)
            for account, buying in zip(self.accounts, buying_prices, strict=True)
        ]

    def own_costs(self) -> np.ndarray:
        """For each asset, all that it costs besides its electricity, such as oil, less what it has stored."""
        case = self.case
        costs = []
        for (path, asset), account in zip(case.assets().items(), self.accounts, strict=True):
            equipment = sum(
                size.yearly_total(self.sizes[f"{path}.{name}"]) * size.years_in(case.timeline)
                for name, size in asset.sizes().items()
                if self.sizes
            )
            costs.append(
                np.sum(account.purchases)
                + account.operating
                + account.discomfort
                - account.end_value
                + equipment
            )
        return np.array(costs, float) - self._stored_energy_values

    def costs_by_meter(self) -> dict[str, float]:
        """For one meter of each name: its bill, and the own costs of the assets behind it."""
        costs = {meter.metering.name: meter.total for meter in self.meters}
        counts = {meter.metering.name: meter.metering.count for meter in self.meters}
        for asset, own in zip(self.case.assets().values(), self.own_costs().tolist(), strict=True):
            if (meter := self.case.meter_of(asset)) in costs:
                costs[meter] += own / counts[meter]
        return costs

    def other_costs(self) -> dict[str, float]:
        """What the optimiser weighs besides the bill."""
        penalties = [
            target.penalty * max(self.inventories[name] - target.limit, 0)
            for name, target in self.case.targets.by_inventory().items()
            if target.penalty
        ]
        timeline = self.case.timeline
        equipment = sum(size.yearly_total(chosen) * size.years_in(timeline) for size, chosen in self.chosen)
        upkeep = sum(size.yearly_upkeep(chosen) * size.years_in(timeline) for size, chosen in self.chosen)
        return {
            "penalty": float(sum(penalties)),
            "operating": float(sum(account.operating for account in self.accounts)),
            "overload": (self.case.grid.overload_price_per_kwh or 0) * self.overload_kwh,
            "discomfort": float(sum(account.discomfort for account in self.accounts)),
            "extension": self.extension_cost,
            "investment": float(equipment - upkeep),
            "upkeep": float(upkeep),
            "end_value": 0.0 - float(sum(account.end_value for account in self.accounts)),
        }
