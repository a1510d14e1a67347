"""Figures that describe a schedule. docs/results.md gives their formulas."""

from typing import Any

import numpy as np
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import group_means
from neighbourhood.results.bill import settlement_of
from neighbourhood.results.schedule import total


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 1e-9 else None


def indicators(case: Case, schedule: xr.Dataset) -> dict[str, Any]:
    hours, price = case.timeline.step_hours, case.grid.price
    imported, exported = schedule["import_kw"].to_numpy(), schedule["export_kw"].to_numpy()
    period = case.timeline.periods(settlement_of(case))
    generated = total(schedule, "pv_output_kw")
    self_used = np.maximum(generated - exported, 0).sum()
    band = np.digitize(price, np.array([1, 2]) * max(price.max(), 0) / 3)
    by_band = np.bincount(band, (imported - exported) * hours, 3)
    charged = total(schedule, "battery_charge_kw").sum() * hours
    buildings = {}
    for index, name in enumerate(case.buildings):
        series = {
            key: schedule[f"building_{key}"].to_numpy()[:, index]
            for key in ("electricity_kw", "heat_kw", "extra_heat_kw", "deviation_k")
        }
        buildings[name] = {
            "electricity_kwh": float(series["electricity_kw"].sum() * hours),
            "heat_kwh": float(series["heat_kw"].sum() * hours),
            "thermal_loading_kwh": float(series["extra_heat_kw"].clip(0).sum() * hours),
            "preheating_loss_kwh": float(series["extra_heat_kw"].sum() * hours),
            "mean_temperature_rise_k": float(series["deviation_k"].mean()),
        }
    return {
        "peak_export_kw": float(group_means(exported, period).max()),
        "utilisation_share": _ratio(imported.mean(), group_means(imported, period).max()),
        "mean_import_price_per_kwh": _ratio(imported @ price, imported.sum()),
        "mean_export_price_per_kwh": _ratio(exported @ case.grid.export_price, exported.sum()),
        **{
            f"{name}_price_kwh": float(kwh)
            for name, kwh in zip(("low", "medium", "high"), by_band, strict=True)
        },
        "pv_kwh": float(generated.sum() * hours),
        "curtailed_kwh": float(total(schedule, "pv_curtailed_kw").sum() * hours),
        "self_consumed_kwh": float(self_used * hours),
        "self_consumption_share": _ratio(self_used, generated.sum()),
        "self_generation_share": _ratio(self_used, self_used + imported.sum()),
        "battery_charging_kwh": float(charged),
        "battery_loss_kwh": float(
            charged
            - total(schedule, "battery_discharge_kw").sum() * hours
            - _battery_gain_kwh(case, schedule)
        ),
        "buildings": buildings,
    }


def _battery_gain_kwh(case: Case, schedule: xr.Dataset) -> float:
    """How much more the batteries hold at the end than at the start, which the first step gives away."""
    gain, hours = 0.0, case.timeline.step_hours
    for index, battery in enumerate(case.batteries.values()):
        level, charge, discharge = (
            schedule[f"battery_{key}"].to_numpy()[:, index]
            for key in ("level_kwh", "charge_kw", "discharge_kw")
        )
        added = hours * (charge[0] * battery.charge_efficiency - discharge[0] / battery.discharge_efficiency)
        gain += level[-1] - (level[0] - added) / (1 - battery.loss_per_hour) ** hours
    return gain
