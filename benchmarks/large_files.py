"""Large synthetic files: a region's readings, long and wide tables, and a town's footprints."""

import runpy
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from neighbourhood import examples
from neighbourhood.case.yaml_text import dump_yaml

HOMES = 20
CORNERS = 12
SUBSTATIONS_IN_TOWN = 100


def write_region(folder: Path, substations: int) -> Path:
    """The case file, with a year of hourly readings in one wide table for each substation.

    The ratings are drawn so that few overload as they are, and about a fifth with cars in a cold spell.
    """
    recipe = runpy.run_path(str(examples.folder() / "make_region.py"))
    temperature = recipe["outdoor_temperature"]()
    rng = np.random.default_rng(1)
    (folder / "readings").mkdir()
    names = [f"S{number}" for number in range(substations)]
    meters = 7_000_000 + np.arange(substations * HOMES).reshape(-1, HOMES)
    ratings = []
    for name, own in zip(names, meters, strict=True):
        wide = recipe["home_readings"](temperature, list(own), rng)
        ratings.append(round(wide.sum(axis=1).max() * rng.uniform(0.98, 4)))
        wide.reset_index().to_csv(folder / f"readings/{name}.csv", index=False)
    pd.DataFrame({"substation": names, "limit_kva": ratings}).to_csv(folder / "substations.csv", index=False)
    pd.DataFrame({"meter": meters.ravel(), "substation": np.repeat(names, HOMES)}).to_csv(
        folder / "meters.csv", index=False
    )
    year = str(examples.folder() / examples.YEAR_FILE)
    case = {
        "currency": "NOK",
        "time": {"start": "2025-01-01", "end": "2026-01-01", "zone": "Europe/Oslo", "country": "NO"},
        "weather": {"temperature": {"file": year, "column": "temperature"}},
        "grid": {"price": {"file": year, "column": "price"}},
        "region": {
            "substations": "substations.csv",
            "meters": "meters.csv",
            "readings": {"file": "readings", "unit": "kWh"},
        },
    }
    (folder / "case.yaml").write_text(dump_yaml(case), encoding="utf-8")
    return folder / "case.yaml"


def long_table(path: Path) -> dict[str, Any]:
    """Write ten years of quarter-hourly prices as CSV or xlsx. Returns a case that reads the last week."""
    times = pd.date_range("2015-01-01", "2025-01-01", freq="15min", inclusive="left", name="time (UTC)")
    prices = np.random.default_rng(0).uniform(0, 200, times.size).round(2)
    table = pd.DataFrame({"price (EUR/MWh)": prices}, times)
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path)
    return {
        "currency": "EUR",
        "time": {"start": "2024-12-25", "end": "2025-01-01", "zone": "UTC"},
        "grid": {"price": {"file": str(path), "column": "price"}},
        "buildings": {"shed": {"electricity_kw": 1}},
    }


def wide_table(path: Path, columns: int) -> dict[str, Any]:
    """Write a week's readings of so many meters. Returns a case that reads them all."""
    times = pd.date_range("2025-01-06", periods=168, freq="h", tz="UTC", name="time")
    loads = np.random.default_rng(0).uniform(0, 9, (times.size, columns)).round(3)
    names = [f"meter {number} (kWh)" for number in range(columns)]
    pd.DataFrame(loads, times, names).to_csv(path)
    return {
        "time": {"start": "2025-01-06", "end": "2025-01-13", "zone": "UTC"},
        "grid": {"price": 0.1},
        "buildings": {
            f"home {number}": {"electricity_kw": {"file": str(path), "column": name}}
            for number, name in enumerate(names)
        },
    }


def write_town(folder: Path, count: int) -> None:
    """Footprints 40 m apart with OpenStreetMap's patchy attributes. One in fifty crosses itself."""
    rng = np.random.default_rng(0)
    side = int(np.ceil(np.sqrt(count)))
    middles = 40.0 * np.column_stack(np.divmod(np.arange(count), side)) + [595_000, 6_640_000]
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    radii = rng.uniform(3, 16, (count, 1, 1)) * rng.uniform(0.9, 1.1, (count, CORNERS, 1))
    corners = middles[:, None] + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    corners[::50, [0, 5]] = corners[::50, [5, 0]]
    attributes = {
        "building": rng.choice(["yes", "house", "apartments", "garage", "school", "office"], count),
        "building:levels": np.where(rng.random(count) < 0.4, rng.integers(1, 7, count).astype(str), ""),
        "start_date": np.where(rng.random(count) < 0.3, rng.integers(1900, 2026, count).astype(str), ""),
    }
    town = gpd.GeoDataFrame(attributes, geometry=shapely.polygons(corners), crs=25832).to_crs(4326)
    town.to_file(folder / "town.geojson")
    points = shapely.points(rng.choice(middles, SUBSTATIONS_IN_TOWN))
    gpd.GeoSeries(points, crs=25832).to_file(folder / "substations.gpkg")
