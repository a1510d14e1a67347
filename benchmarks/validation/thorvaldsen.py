"""One home under a demand charge, a CO2 target and with a seasonal store."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from page import beside, change, table

import neighbourhood as nb
from neighbourhood.parallel import Workers

RATE = 7.2075  # EUR for each kW and month
# Our assumptions, where the papers' data are not public.
LOAD_KW = [0.5] * 6 + [1.0, 1.6, 1.2] + [0.7] * 7 + [1.3, 1.8, 1.8, 1.6, 1.4, 1.2, 0.9, 0.6]
THERMAL = {"u_w_per_k": 100, "tau1_h": 32.7, "tau2_h": 0.252, "alpha": 0.83}
GAINS_KW = 0.8
SPREAD = {"buildings.home.reference_heat_kw.scale": 0.15, "buildings.home.electricity_kw.scale": 0.15}
STORE = {"capacity_kwh": 0, "charge_kw": 3, "discharge_kw": 3, "loss_per_hour": 0.00005}

STRATEGIES = {  # Table I of the first paper: cost and peak
    "ignore-peak": (178.6, 10.0),
    "minimise-peak": (131.6, 3.23),
    "policy": (131.2, 3.24),
    "pinned-foresight": (130.4, 3.22),
    "foresight": (126.5, 2.69),
}
ASSETS = {  # Table 2 of the second: cost under the demand charge and under the energy-only tariff
    "none": (187.79, 167.8),
    "only vehicles.car": (160.28, 165.8),
    "only buildings.home": (168.88, 156.65),
    "only batteries.wall": (171.88, 167.38),
}
PENALTIES = {0: (459.7, 146.5), 0.1: (462.7, 66.5), 0.5: (477.2, 6.0), 1: (480.5, 0.71), 10: (481.7, 0.0045)}
SEASONAL = [(1336.17, 209.53), (1275.15, 159.36), (1026.50, 187.07), (950.78, 128.03)]  # Table 4.1


def _home(data: Path, start: str, end: str, changes: dict[str, Any]) -> nb.Case:
    """Its reference holds 22 °C, as far as the radiator can."""
    oslo, time = data / "oslo-2019-2022.csv", {"start": start, "end": end, "zone": "Europe/Oslo"}
    weather = {"temperature": {"file": oslo, "column": "temperature"}}
    outdoors = nb.load_case({"time": time, "weather": weather, "grid": {"price": 1}}).weather.temperature
    home = {
        "thermal": THERMAL,
        "heater_kw": 3,
        "electricity_kw": {"by_hour": LOAD_KW},
        "reference_heat_kw": np.clip(THERMAL["u_w_per_k"] / 1000 * (22 - outdoors) - GAINS_KW, 0, 3),
        "reference_temperature": 22,
        "min_temperature": 20,
    }
    one_way = {"charge_efficiency": 0.85**0.5, "discharge_efficiency": 0.85**0.5}
    levels = {"min_level": 0.2, "max_level": 0.9, "start_level": 0.6, "departure_level": 0.6}
    case = {
        "time": time,
        "grid": {
            "price": {"file": oslo, "column": "price", "scale": 0.125},
            "export_price": {"file": oslo, "column": "price", "scale": 0.1},
            "import_fee": 0.00625,
            "import_limit_kw": 10,
            "demand_charge": {"rate_per_kw": RATE},
        },
        "buildings": {"home": home},
        "pv": {
            "roof": {"capacity_kw": 4.65, "profile": {"file": oslo, "column": "irradiance", "scale": 0.00095}}
        },
        "batteries": {
            "wall": {"capacity_kwh": 5, "charge_kw": 2.5, "discharge_kw": 2.5, "min_level": 0.1, **one_way}
        },
        "vehicles": {
            "car": {"capacity_kwh": 24, "charge_kw": 3.7, "away": "09:00-17:00", "driving_kw": 1.02, **levels}
        },
    }
    return nb.load_case(case, changes)


def _strategies(data: Path, workers: Workers) -> str:
    case = _home(data, "2019-01-01", "2019-02-01", {"uncertainty.spread": SPREAD, "policy.method": "grid"})
    found = nb.compare(nb.train(case, workers=workers), 8, strategies=list(STRATEGIES), workers=workers).table
    rows = [
        [
            f"`{name}`",
            beside(cost, found.loc[name, "cost"]),
            beside(change(cost, STRATEGIES["policy"][0]), change(*found.loc[[name, "policy"], "cost"])),
            beside(peak_kw, found.loc[name, "peak_kw"], 2),
        ]
        for name, (cost, peak_kw) in STRATEGIES.items()
    ]
    return table(["Strategy", "Cost, EUR", "Against the policy, %", "Peak, kW"], rows)


def _assets(january: nb.Case, workers: Workers) -> str:
    runs = nb.asset_worth(january, energy_only_fee=0.024 + 0.02425, workers=workers).tables["Runs"]
    rows = []
    for name, published in ASSETS.items():
        cells = [name.split(".")[0]]
        for at, tariff in enumerate(("demand charge", "energy only")):
            cost, passive = (runs.loc[(tariff, one), "cost"] for one in (name, "none"))
            saving = -change(published[at], ASSETS["none"][at])
            cells += [beside(published[at], cost), beside(saving, -change(cost, passive))]
        rows.append(cells)
    return table(["Flexible", "Demand charge, EUR", "Saving, %", "Energy only, EUR", "Saving, %"], rows)


def _rates(january: nb.Case, workers: Workers) -> str:
    factors = [0.2, 0.5, 1, 2, 4]
    rows = []
    for low, high in ((20, 24), (21, 23)):
        values = {
            "buildings.home.min_temperature": [low],
            "buildings.home.max_temperature": [high],
            "batteries.wall.flexible": [False],
            "vehicles.car.flexible": [False],
            "grid.demand_charge.rate_per_kw.scale": factors,
        }
        peaks = nb.sweep(january, values, workers=workers).table["peak_kw"]
        rows.append([f"Peak with {low}-{high} °C, kW", *(f"{kw:.2f}" for kw in peaks)])
    return table(["Times the rate", *map(str, factors)], rows)


def _emissions(data: Path, workers: Workers) -> str:
    changes = {
        "grid.import_fee": 0.03572,
        "grid.import_limit_kw": None,
        "grid.demand_charge": None,
        "grid.co2_kg_per_kwh": {"file": data / "oslo-2019-2022.csv", "column": "co2", "unit": "g/kWh"},
        "pv.roof.capacity_kw": 18.6,
        "batteries.wall.capacity_kwh": 10,
        "targets.co2_kg": {"limit": 0, "penalty": 0},
    }
    clean = _home(data, "2021-01-01", "2022-01-01", changes)
    price = pd.Series(clean.grid.price).clip(lower=0)
    factor = 0.2 * price / price.rolling(24 * 28, center=True, min_periods=1).mean()
    fossil = nb.load_case(clean, {"grid.co2_kg_per_kwh": factor})
    ours, dirty = (
        nb.sweep(case, {"targets.co2_kg.penalty": list(PENALTIES)}, workers=workers).table
        for case in (clean, fossil)
    )
    rows = [
        [
            f"{penalty:g}",
            beside(bill, ours.loc[penalty, "bill"]),
            beside(kg, ours.loc[penalty, "co2_kg"]),
            beside(None, dirty.loc[penalty, "bill"]),
            beside(None, dirty.loc[penalty, "co2_kg"]),
        ]
        for penalty, (bill, kg) in PENALTIES.items()
    ]
    return table(
        ["Penalty, EUR/kg", "Clean: bill, EUR", "CO₂, kg", "Fossil-heavy: bill, EUR", "CO₂, kg"], rows
    )


def _seasonal(data: Path, workers: Workers) -> str:
    changes = {
        "time.cyclic": True,
        "grid.import_fee": 0.024 + 0.00625,
        "grid.demand_charge.rate_per_kw": {"by_month": [13.375] * 4 + [4.458] * 6 + [13.375] * 2},
        "buildings.home.supply": "network",
        "heat_sources.pump": {"capacity_kw": 4, "cop": 3},
        "heat_stores.pit": STORE,
    }
    values = {"pv.roof.capacity_kw": [0, 4.65], "heat_stores.pit.capacity_kwh": [0, 5000]}
    runs = nb.sweep(_home(data, "2019-01-01", "2020-01-01", changes), values, workers=workers).summary["runs"]
    ours = [(run["cost"], run["costs"]["demand_charge"]) for run in runs]
    rows = []
    for at, name in enumerate(("No PV, no store", "No PV, store", "PV, no store", "PV, store")):
        cells = [name]
        for part in (0, 1):
            theirs, our = (-change(one[at][part], one[at - at % 2][part]) for one in (SEASONAL, ours))
            cells += [beside(SEASONAL[at][part], ours[at][part], 0), beside(theirs, our) if at % 2 else ""]
        rows.append(cells)
    return table(["", "Cost, EUR", "The store saves, %", "Demand charge, EUR", "The store saves, %"], rows)


def figures(data: Path, workers: Workers) -> dict[str, Any]:
    january = _home(data, "2019-01-01", "2019-02-01", {"grid.import_fee": 0.024 + 0.00625})
    return {
        "strategies": _strategies(data, workers),
        "assets": _assets(january, workers),
        "rates": _rates(january, workers),
        "emissions": _emissions(data, workers),
        "seasonal": _seasonal(data, workers),
    }
