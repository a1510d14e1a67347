"""What a schedule costs, by plain arithmetic that knows nothing of the optimiser."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.assets import Store
from neighbourhood.case.schema import Case
from neighbourhood.case.settings import DemandCharge
from neighbourhood.case.timeline import HOUR, Timeline, firsts, group_means

BILL_PARTS = ("import", "support", "export", "heat", "demand_charge")


def daily_peaks(timeline: Timeline, power_kw: np.ndarray, settlement: pd.Timedelta) -> np.ndarray:
    period = timeline.periods(settlement)
    return np.maximum.reduceat(group_means(power_kw, period), firsts(timeline.day[firsts(period)]))


def settlement_of(case: Case) -> pd.Timedelta:
    return case.grid.demand_charge.settlement if case.grid.demand_charge else HOUR


def _by_month(timeline: Timeline, daily: np.ndarray) -> list[np.ndarray]:
    return np.split(daily, firsts(timeline.month[firsts(timeline.day)])[1:])


def _billed_kw(timeline: Timeline, charge: DemandCharge, counted_kw: np.ndarray) -> np.ndarray:
    months, so_far = (
        _by_month(timeline, daily_peaks(timeline, counted_kw, charge.settlement)),
        charge.peak_so_far_kw,
    )
    if isinstance(so_far, list):
        months[0], so_far = np.append(months[0], so_far), 0
    levels = np.array([np.sort(peaks)[-charge.peaks :].mean() for peaks in months])
    levels[0] = max(levels[0], so_far)
    return levels


def _demand_fees(timeline: Timeline, charge: DemandCharge, billed_kw: np.ndarray) -> np.ndarray:
    if charge.rate_per_kw is not None:
        return charge.rate_per_kw[firsts(timeline.month)] * billed_kw
    starts, fees = np.array([(step.from_kw, step.fee) for step in charge.steps or []]).T
    return fees[np.searchsorted(starts, billed_kw + 1e-9, side="right") - 1]


def _support(case: Case, imported_kwh: np.ndarray) -> np.ndarray:
    """What the state pays in each step, before VAT."""
    support, month = case.grid.support, case.timeline.month
    if support is None:
        return np.zeros(month.size)
    if support.cap_kwh is not None:
        before = np.cumsum(imported_kwh) - imported_kwh
        imported_kwh = np.clip(support.cap_kwh - (before - before[firsts(month)][month]), 0, imported_kwh)
    above = case.grid.price - support.threshold
    return support.share * (above if support.symmetric else above.clip(0)) * imported_kwh


def _from_sources(case: Case, schedule: xr.Dataset, key: str) -> np.ndarray:
    """Each step's sum over the heat sources of heat × their price or CO2 factor."""
    if not case.heat_sources:
        return np.zeros(case.timeline.size)
    factors = np.column_stack([getattr(source, key) for source in case.heat_sources.values()])
    return (schedule["heat_source_heat_kw"].to_numpy() * factors).sum(axis=1) * case.timeline.step_hours


def emitted_kg(case: Case, schedule: xr.Dataset) -> np.ndarray:
    net_kwh = (schedule["import_kw"].to_numpy() - schedule["export_kw"].to_numpy()) * case.timeline.step_hours
    return net_kwh * case.grid.co2_kg_per_kwh + _from_sources(case, schedule, "co2_kg_per_kwh")


def energy_costs(case: Case, schedule: xr.Dataset) -> dict[str, np.ndarray]:
    """The parts of the bill that arise step by step."""
    grid = case.grid
    imported, exported = (
        schedule[name].to_numpy() * case.timeline.step_hours for name in ("import_kw", "export_kw")
    )
    return {
        "import": imported * (grid.price + grid.import_fee) * (1 + grid.vat),
        "support": -_support(case, imported) * (1 + grid.vat),
        "export": -exported * (grid.export_price - grid.export_fee),
        "heat": _from_sources(case, schedule, "price"),
    }


def monthly_bill(case: Case, schedule: xr.Dataset) -> pd.DataFrame:
    """For each month its energy, peaks, CO2, and the bill with its parts. Income is negative."""
    grid, timeline = case.grid, case.timeline
    import_kw, export_kw = schedule["import_kw"].to_numpy(), schedule["export_kw"].to_numpy()
    by_step = {
        "import_kwh": import_kw * timeline.step_hours,
        "export_kwh": export_kw * timeline.step_hours,
        "co2_kg": emitted_kg(case, schedule),
        **energy_costs(case, schedule),
    }
    columns = {name: np.bincount(timeline.month, values) for name, values in by_step.items()}
    peak_kw = np.array(
        [days.max() for days in _by_month(timeline, daily_peaks(timeline, import_kw, settlement_of(case)))]
    )
    billed_kw, fees = peak_kw, np.zeros(peak_kw.size)
    if charge := grid.demand_charge:
        billed_kw = _billed_kw(timeline, charge, import_kw + export_kw * (charge.counts == "both"))
        fees = _demand_fees(timeline, charge, billed_kw) * (1 + grid.vat)
    columns |= {"demand_charge": fees, "peak_kw": peak_kw, "billed_kw": billed_kw}
    columns["bill"] = np.sum([columns[part] for part in BILL_PARTS], axis=0)
    return pd.DataFrame(columns, pd.Index(timeline.month_names, name="month"))


def inventories(case: Case, monthly: pd.DataFrame) -> dict[str, float]:
    """CO2 and net import at the horizon's end, counted from their targets' start."""
    sums = {
        "co2_kg": monthly["co2_kg"].sum(),
        "net_import_kwh": (monthly["import_kwh"] - monthly["export_kwh"]).sum(),
    }
    return {name: float(sums[name] + (target.start if target else 0)) for name, target in case.targets}


def other_costs(
    case: Case, schedule: xr.Dataset, monthly: pd.DataFrame, sizes: Mapping[str, float]
) -> dict[str, float]:
    """What the optimiser weighs besides the bill."""
    costs, reached = (
        dict.fromkeys(("penalty", "discomfort", "investment", "end_value"), 0.0),
        inventories(case, monthly),
    )
    for name, target in case.targets:
        if target and target.penalty:
            costs["penalty"] += target.penalty * max(reached[name] - target.limit, 0)
    for index, building in enumerate(case.buildings.values()):
        kelvin_hours = (
            np.abs(schedule["building_deviation_k"].to_numpy()[:, index]).sum() * case.timeline.step_hours
        )
        costs["discomfort"] += building.discomfort_price * building.count * kelvin_hours
    for path, size in case.sizes().items():
        costs["investment"] += sizes[path] * size.cost_per_year * case.timeline.years
    stores: dict[str, Mapping[str, Store]] = {
        "battery": case.batteries,
        "heat_store": case.heat_stores,
        "vehicle": case.vehicles,
    }
    for dimension, items in stores.items():
        for index, store in enumerate(items.values() if not case.time.cyclic else []):
            costs["end_value"] -= (
                store.end_value_per_kwh * schedule[f"{dimension}_level_kwh"].to_numpy()[-1, index]
            )
    return costs
