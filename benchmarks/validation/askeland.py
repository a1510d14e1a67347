"""Thermal mass against a battery, the archetype mix, short steps and a wrong heat loss."""

from pathlib import Path
from typing import Any

import numpy as np
from page import beside, change, table

import neighbourhood as nb
from buildings.thermal import Thermal
from neighbourhood.case.build import vary
from neighbourhood.parallel import Workers
from neighbourhood.studies.battery import PAPERS_BATTERY

# Table 3 of the paper, as U, τ1, τ2 and α. It misprints the 96 W/K as 108.
THERMAL = {
    "true": {"tek87": (120, 32.7, 0.252, 0.83), "ph": (50, 90.6, 0.431, 0.90)},
    "+20 %": {"tek87": (144, 25.5, 0.249, 0.80), "ph": (60, 73.1, 0.430, 0.88)},
    "−20 %": {"tek87": (96, 43.6, 0.254, 0.86), "ph": (40, 116.8, 0.432, 0.92)},
}
APRIL = {
    "time.start": "2019-04-01",
    "time.end": "2019-05-01",
    "grid.import_fee": 0.00488 + 0.01979,
    "grid.demand_charge.rate_per_kw": 2.88,
}
# Tables 4 and 6: each row's decimals, January's four ways and April's two.
PUBLISHED: dict[str, tuple[int, list[float], list[float]]] = {
    "Cost, EUR": (0, [3188.4, 2787.4, 2787.4, 2696.4], [240.4, 235.6]),
    "Peak, kW": (1, [58.4, 34.9, 37.9, 31.9], [27.9, 24.9]),
    "Import, kWh": (0, [21319, 22121, 21559, 21878], [5066, 4906]),
    "Export, kWh": (0, [0, 0, 0, 0], [4310, 3978]),
    "TEK87 thermal loading, kWh": (0, [0, 975, 0, 209], [0, 335]),
    "PH thermal loading, kWh": (0, [0, 3380, 0, 1621], [0, 0]),
    "TEK87 preheating loss, kWh": (0, [0, 188, 0, 25], [0, 103]),
    "PH preheating loss, kWh": (0, [0, 614, 0, 259], [0, 0]),
    "TEK87 mean rise, K": (2, [0, 0.42, 0, 0.06], [0, 0.24]),
    "PH mean rise, K": (2, [0, 1.13, 0, 0.47], [0, 0]),
}


def _thermal(which: str) -> dict[str, Any]:
    keys = ("u_w_per_k", "tau1_h", "tau2_h", "alpha")
    return {
        f"buildings.{name}.thermal": dict(zip(keys, row, strict=True)) for name, row in THERMAL[which].items()
    }


def _january(data: Path) -> nb.Case:
    oslo, houses = data / "oslo-2019-2022.csv", data / "houses-2019-2022.csv"
    buildings = {
        name: {
            "count": count,
            "heater_kw": heater_kw,
            "electricity_kw": 0.35,
            "fixed_heat_kw": fixed_kw,
            "reference_heat_kw": {"file": houses, "column": f"{name}_heat"},
            "reference_temperature": {"file": houses, "column": f"{name}_temperature"},
        }
        for name, count, heater_kw, fixed_kw in (("tek87", 5, 4.44, 0.52), ("ph", 5 * 2.93, 1.57, 0.22))
    }
    case = {
        "time": {"start": "2019-01-01", "end": "2019-02-01", "zone": "Europe/Oslo", "cyclic": True},
        "grid": {
            "price": {"file": oslo, "column": "price", "scale": 0.128},
            "import_fee": 0.00875 + 0.01979,
            "demand_charge": {"rate_per_kw": 18.75, "counts": "both"},
        },
        "buildings": buildings,
        "pv": {
            "roofs": {"capacity_kw": 100, "profile": {"file": oslo, "column": "irradiance", "scale": 0.0009}}
        },
    }
    return nb.load_case(case, _thermal("true"))


def _figures(result: nb.Result) -> list[float]:
    keys = ("thermal_loading_kwh", "preheating_loss_kwh", "mean_temperature_rise_k")
    groups = [group[key] for key in keys for group in result.indicators["buildings"].values()]
    return [result.cost, result.peak_kw, result.import_kwh, result.export_kwh, *groups]


def _kpis(results: dict[str, nb.Result], month: int) -> str:
    ours = np.array([_figures(result) for result in results.values()]).T
    rows = [
        [name, *(beside(theirs, our, decimals) for theirs, our in zip(months[month], row, strict=True))]
        for (name, (decimals, *months)), row in zip(PUBLISHED.items(), ours, strict=True)
    ]
    return table(["", *map(str.capitalize, results)], rows)


def _spikes(january: nb.Case, workers: Workers) -> str:
    steps, days = ("1h", "15min", "3min", "72s"), {"time.start": "2019-01-23", "time.end": "2019-01-25"}
    results = workers.map(nb.solve, [(vary(january, days | {"time.step": step}),) for step in steps])
    rows = [
        [step, f"{one.cost:.1f}", f"{one.peak_kw:.1f}", f"{float(one.schedule['import_kw'].max()):.1f}"]
        for step, one in zip(steps, results, strict=True)
    ]
    return table(["Step", "Cost, EUR", "Highest hour, kW", "Highest step, kW"], rows)


def _wrong_heat_loss(january: nb.Case, workers: Workers) -> str:
    plans = workers.map(nb.solve, [(vary(january, _thermal(which)),) for which in THERMAL])
    rows = []
    for which, plan in zip(THERMAL, plans, strict=True):
        cells = [which, f"{plan.cost:,.0f}"]
        for name, house in january.buildings.items():
            extra = plan.schedule["building_extra_heat_kw"].sel(building=name).to_numpy() / house.count
            # The plan is cyclic, so the house is run through it three times and the last is kept.
            rise = Thermal(*THERMAL["true"][name]).respond(np.tile(extra, 3), 1)[-extra.size :]
            room = np.maximum(house.max_temperature - house.reference_temperature, house.headroom)
            cells += [f"{(-rise).clip(0).sum():.1f}", f"{(rise - room).clip(0).sum():.1f}"]
            cells.append(f"{max((-rise).max(), (rise - room).max(), 0):.2f}")
        rows.append(cells)
    kinds = ("too cold, K·h", "too warm, K·h", "worst, K")
    return table(["U in the plan", "Cost, EUR", *(f"{h} {k}" for h in ("TEK87", "PH") for k in kinds)], rows)


def figures(data: Path, workers: Workers) -> dict[str, Any]:
    january = _january(data)
    battery = nb.battery_equivalent(january, workers=workers)
    four_weeks = nb.battery_equivalent(vary(january, {"time.end": "2019-01-29"}), workers=workers)
    rigid = nb.load_case(january, {f"buildings.{name}.flexible": False for name in january.buildings})
    papers = nb.solve(nb.load_case(rigid, {"batteries.papers": PAPERS_BATTERY | {"capacity_kwh": 79.1}}))
    mixes = nb.mix(january, workers=workers)
    spring = nb.load_case(january, APRIL)
    factor = nb.mix(spring, points=2, workers=workers).summary["scaling_factor"]
    spring = nb.load_case(spring, {"buildings.ph.count": 5 * factor})
    april = {"neither": nb.solve(spring, reference=True), "thermal mass": nb.solve(spring)}
    neither, thermal = battery.results["neither"], battery.results["thermal mass"]
    costs, peaks = mixes.table["cost"], mixes.table["peak_kw"]
    return {
        "january": _kpis(battery.results, 0),
        "january_saving": -change(thermal.cost, neither.cost),
        "january_peak_cut": -change(thermal.peak_kw, neither.peak_kw),
        "battery_kwh": battery.summary["capacity_kwh"],
        "four_weeks_kwh": four_weeks.summary["capacity_kwh"],
        "papers_share": 100 * (neither.cost - papers.cost) / (neither.cost - thermal.cost),
        "april": _kpis(april, 1),
        "april_saving": -change(april["thermal mass"].cost, april["neither"].cost),
        "january_factor": mixes.summary["scaling_factor"],
        "april_factor": factor,
        "mix": table(
            ["PH share, %", *(f"{100 * share:.0f}" for share in costs.index)],
            [
                ["Cost, EUR", *(f"{cost:,.0f}" for cost in costs)],
                ["Peak, kW", *(f"{kw:.1f}" for kw in peaks)],
            ],
        ),
        "best_mix": 100 * mixes.summary["best_share"],
        "spikes": _spikes(january, workers),
        "wrong_heat_loss": _wrong_heat_loss(january, workers),
    }
