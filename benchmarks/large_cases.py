"""Cases with many groups of buildings, many meters or many nodes."""

from pathlib import Path
from typing import Any

import numpy as np

import neighbourhood as nb
from neighbourhood import examples

HOURS = 31 * 24
KW_FOR_EACH_HOME = 4.6
SIZES = ("capacity_kw", "capacity_kwh", "charge_kw", "discharge_kw")


def many_groups(path: str, groups: int = 20, buildings: int = 10_000) -> dict[str, Any]:
    """Overrides that copy the flexible groups, with parameters drawn within ±20 %, and scale all else to match."""
    case, rng = nb.load_case(path), np.random.default_rng(0)
    document = case.origin.document
    flexible = [name for name, one in case.buildings.items() if one.thermal]
    factor = buildings / sum(case.buildings[name].count for name in flexible)
    overrides: dict[str, Any] = {
        f"buildings.{name}.count": factor * one.count for name, one in case.buildings.items()
    }
    for index in range(groups):
        name, (loss, slow, fast) = flexible[index % len(flexible)], rng.uniform(0.8, 1.2, 3)
        one, written = case.buildings[name], document["buildings"][name]
        thermal = one.thermal.replace(
            u_w_per_k=loss * one.thermal.u_w_per_k,
            tau1_h=slow * one.thermal.tau1_h,
            tau2_h=fast * one.thermal.tau2_h,
        )
        changed = {"count": buildings / groups, "thermal": dict(thermal), "heater_kw": loss * one.heater_kw}
        if "reference_heat_kw" in written:
            changed["reference_heat_kw"] = {"value": written["reference_heat_kw"], "scale": loss}
        overrides[f"buildings.{name if index < len(flexible) else f'group {index}'}"] = written | changed
    for section in ("pv", "batteries", "heat_sources", "heat_stores"):
        for name, keys in document.get(section, {}).items():
            overrides |= {f"{section}.{name}.{key}.scale": factor for key in SIZES if key in keys}
    return overrides | ({"targets.co2_kg.limit.scale": factor} if case.targets.co2_kg else {})


def many_meters(count: int) -> dict[str, Any]:
    """A January for so many homes, each with a synthetic load, a car and its own meter under stepped fees.

    All are behind a transformer that they would overload if each minimised its own bill.
    """
    rng = np.random.default_rng(0)
    names = [f"home {index}" for index in range(count)]
    car = {
        "capacity_kwh": 60,
        "charge_kw": 7.4,
        "driving_kw": 1.2,
        "departure_level": 0.7,
        "start_level": 0.7,
    }
    steps = [{"from_kw": kw, "fee": fee} for kw, fee in [(0, 120), (2, 200), (5, 336), (10, 468), (15, 604)]]
    return {
        "currency": "NOK",
        "time": {"start": "2025-01-01", "end": "2025-02-01", "zone": "Europe/Oslo"},
        "grid": {
            "price": {"file": str(examples.folder() / examples.YEAR_FILE), "column": "price"},
            "import_limit_kw": KW_FOR_EACH_HOME * count,
            "demand_charge": {"peaks": 3, "steps": steps},
        },
        "meters": {name: {} for name in names},
        "buildings": {
            name: {"meter": name, "electricity_kw": rng.gamma(9, rng.uniform(0.1, 0.4), HOURS).tolist()}
            for name in names
        },
        "vehicles": {
            name: {"meter": name, "away": f"07:00-{rng.integers(15, 19)}:00", **car} for name in names
        },
    }


def many_nodes(count: int, folder: Path) -> dict[str, Any]:
    """A day on a random feeder with a load at every node, and a battery that its ratings hold back."""
    rng = np.random.default_rng(0)
    buses = [f"{node} {1 if node else 3} {0.2 / count} 0 0 0 1 1 0 0.4" for node in range(count)]
    branches = [
        f"{rng.integers(max(node - 60, 0), node)} {node} {2.5 / count} {0.8 / count} 0 0.4 0 0 0 0 1"
        for node in range(1, count)
    ]
    tables = f"mpc.baseMVA = 1;\nmpc.bus = [{';'.join(buses)}];\nmpc.branch = [{';'.join(branches)}];\n"
    (folder / "feeder.m").write_text(tables, encoding="utf-8")
    return {
        "time": {"start": "2025-01-06", "end": "2025-01-07"},
        "grid": {"price": [1 + hour % 5 for hour in range(24)], "limit_kva": 600},
        "network": {"file": "feeder.m", "file_loads": 1},
        "meters": {"far": {"node": count - 1}},
        "batteries": {"pack": {"capacity_kwh": 1500, "meter": "far"}},
    }


def many_buildings(
    count: int, seed: int = 0, start: str = "2025-01-01", end: str = "2026-01-01"
) -> dict[str, Any]:
    """So many different homes behind one meter, under a demand charge and the main example's uncertain weather.

    They differ in age, size, time constant, habits and comfort band, and a third have a heat pump.
    """
    rng = np.random.default_rng(seed)
    main = nb.load_case(examples.folder() / "main.yaml").origin.document

    def column(name: str) -> dict[str, str]:
        return {"file": str(examples.folder() / examples.YEAR_FILE), "column": name}

    def home(index: int) -> dict[str, Any]:
        keys = {
            "archetype": f"house_TEK{rng.choice(['49', '69', '87', '97', '07', '10', '17'])}",
            "floor_area_m2": rng.uniform(80, 250),
            "time_constant_h": float(np.exp(rng.uniform(np.log(15), np.log(90)))),
            "habits": count * seed + index,
            "max_temperature": rng.uniform(23, 25),
        }
        keys |= {"min_temperature": {"add": -rng.uniform(0.5, 1.5)}} if rng.random() < 1 / 4 else {}
        return keys | ({"heat_pump": {}} if rng.random() < 1 / 3 else {})

    return {
        "currency": "NOK",
        "time": main["time"] | {"start": start, "end": end},
        "weather": {"temperature": column("temperature"), "irradiance": column("irradiance")},
        "grid": {
            "price": column("price"),
            "import_fee": 0.25,
            "demand_charge": main["grid"]["demand_charge"],
        },
        "buildings": {f"home {index}": home(index) for index in range(count)},
        "uncertainty": main["uncertainty"],
    }
