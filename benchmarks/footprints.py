"""Time and peak memory of `neighbourhood stock` on a town. Run: python benchmarks/footprints.py [COUNT]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

VERB = "import typer; from neighbourhood.cli.building_verbs import stock; typer.run(stock)"
CORNERS, SUBSTATIONS = 12, 100


def write_town(folder: Path, count: int) -> None:
    """Footprints 40 m apart with OpenStreetMap's patchy attributes. One in fifty crosses itself."""
    import geopandas as gpd
    import numpy as np
    import shapely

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
    town.to_file(folder / "town.gpkg")
    points = shapely.points(rng.choice(middles, SUBSTATIONS))
    gpd.GeoSeries(points, crs=25832).to_file(folder / "substations.gpkg")


def measure(label: str, folder: Path, *words: str) -> None:
    command = [sys.executable, "-c", VERB, *words, "--out", label, "--json"]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"{label}: {json.loads(output)['buildings']:,} footprints in {time.perf_counter() - started:.1f} s "
        f"({usage.ru_utime + usage.ru_stime:.1f} s of CPU), {megabytes:.0f} MB"
    )


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, because a child's peak memory starts from its parent's.
        writer = get_context("spawn").Process(target=write_town, args=(folder, count))
        writer.start()
        writer.join()
        measure("GeoJSON", folder, "town.geojson")
        measure("GeoPackage", folder, "town.gpkg")
        measure(
            f"GeoJSON, {SUBSTATIONS} substations", folder, "town.geojson", "--substations", "substations.gpkg"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
